#include <algorithm>
#include <bit>

#include "host/methods/exact/counting.hpp"
#include "kernels/util/state_table.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

struct Table {
  struct Row {
    uint64_t blocked;  ///< a bit for each vertex of the scope
    Circuit::Gate family;
  };

  Scope scope;
  std::vector<Row> rows;

  void widen(const Scope& wider) {
    // Vertices that shift by the same distance move together.
    std::vector<uint64_t> by_shift(wider.size() - scope.size() + 1);
    for (size_t from = 0, to = 0; from < scope.size(); ++from) {
      while (wider[to] != scope[from]) ++to;
      by_shift[to - from] |= uint64_t{1} << from;
    }
    for (Row& row : rows) {
      const uint64_t blocked = std::exchange(row.blocked, 0);
      for (size_t shift = 0; shift < by_shift.size(); ++shift) {
        row.blocked |= (blocked & by_shift[shift]) << shift;
      }
    }
    scope = wider;
  }
};

/// Gathers rows, summing those of one pattern.
class TableBuilder {
 public:
  TableBuilder(Scope scope, Circuit& circuit) : table_{std::move(scope), {}}, circuit_(circuit) {}

  void add(uint64_t blocked, Circuit::Gate family) {
    if (const uint64_t row = row_numbers_.find(&blocked)) {
      table_.rows[row - 1].family = circuit_.sum(table_.rows[row - 1].family, family);
    } else {
      table_.rows.push_back({blocked, family});
      row_numbers_.add(&blocked, table_.rows.size());
    }
  }
  Table take() { return std::move(table_); }

 private:
  Table table_;
  Circuit& circuit_;
  kernels::StateTable<1> row_numbers_;
};

Table join(Table a, Table b, Circuit& circuit) {
  const Scope scope = united(a.scope, b.scope);
  a.widen(scope);
  b.widen(scope);
  TableBuilder joined(scope, circuit);
  for (const Table::Row& left : a.rows) {
    for (const Table::Row& right : b.rows) {
      joined.add(left.blocked | right.blocked, circuit.product(left.family, right.family));
    }
  }
  return joined.take();
}

/// The vertex comes first in `own`, and so in the table.
Table sum_out(Table table, const Scope& own, uint32_t name, Circuit& circuit) {
  const Scope scope = united(table.scope, own);
  table.widen(scope);
  Table neighbours{own, {{(uint64_t{1} << own.size()) - 1, Circuit::kUnit}}};
  neighbours.widen(scope);
  TableBuilder rest({scope.begin() + 1, scope.end()}, circuit);
  for (const Table::Row& row : table.rows) {
    rest.add(row.blocked >> 1, row.family);
    if ((row.blocked & 1) != 0) continue;
    rest.add((row.blocked | neighbours.rows[0].blocked) >> 1,
             circuit.with_vertex(row.family, name));
  }
  return rest.take();
}

/// For each place, how many later ones have a scope at least as wide.
std::vector<uint32_t> wide_places_ahead(const Graph& graph, const VertexOrder& order) {
  std::vector<uint32_t> places;
  for_each_scope(graph, order, [&](const Scope& scope) {
    places.push_back(scope.size());
    return true;
  });
  std::vector<uint32_t> at_least(std::ranges::max(places) + 1);
  for (auto place = places.rbegin(); place != places.rend(); ++place) {
    const uint32_t width = std::exchange(*place, at_least[*place]);
    for (uint32_t narrower = 0; narrower <= width; ++narrower) ++at_least[narrower];
  }
  return places;
}

}  // namespace

std::optional<Circuit::Gate> eliminate(const CountingTask& task, const VertexOrder& order,
                                       uint64_t budget) {
  const VertexOrder place_of = symmetry::inverse(order);
  std::vector<std::vector<Table>> waiting(order.size());  // by the first place of their scopes
  const std::vector<uint32_t> ahead = wide_places_ahead(task.graph, order);
  uint64_t work = 0;
  for (uint32_t place = 0;; ++place) {
    task.poll();
    std::vector<Table> tables = std::move(waiting[place]);
    for (size_t next = 0; next + 1 < tables.size(); next += 2) {
      work += tables[next].rows.size() * tables[next + 1].rows.size();
      if (work > budget) return std::nullopt;
      tables.push_back(join(std::move(tables[next]), std::move(tables[next + 1]), task.circuit));
    }
    Table table = tables.empty() ? Table{{}, {{0, Circuit::kUnit}}} : std::move(tables.back());
    work += table.rows.size();
    // A table to come that is as wide as this one will seldom have under a quarter of its rows.
    const uint64_t foretold = task.patience < 1 ? table.rows.size() * ahead[place] / 4 : 0;
    if (work + foretold > budget) return std::nullopt;
    table = sum_out(std::move(table), own_scope(task.graph, order[place], place_of),
                    task.names[order[place]], task.circuit);
    if (table.scope.empty()) return table.rows[0].family;
    waiting[table.scope[0]].push_back(std::move(table));
  }
}

}  // namespace orbitmc
