#include <algorithm>
#include <bit>
#include <queue>

#include "host/analysis/counting.hpp"
#include "kernels/cpu/state_table.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

/// A wider table would fit the budget only in a graph dense enough for branching.
constexpr size_t kWidestScope = 40;

/// Places in the order, ascending.
using Scope = std::vector<uint32_t>;

Scope united(const Scope& a, const Scope& b) {
  Scope both;
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

/// The vertex at `place`, and its neighbours that come later.
Scope own_scope(const Graph& graph, uint32_t vertex, const VertexOrder& place_of) {
  Scope scope{place_of[vertex]};
  for (const uint32_t neighbour : graph.neighbours(vertex)) {
    if (place_of[neighbour] > place_of[vertex]) scope.push_back(place_of[neighbour]);
  }
  std::sort(scope.begin(), scope.end());
  return scope;
}

size_t widest_scope(const Graph& graph, const VertexOrder& order) {
  const VertexOrder place_of = symmetry::inverse(order);
  std::vector<Scope> inherited(order.size());
  size_t widest = 0;
  for (uint32_t place = 0; place < order.size() && widest <= kWidestScope; ++place) {
    Scope scope =
        united(own_scope(graph, order[place], place_of), std::exchange(inherited[place], {}));
    widest = std::max(widest, scope.size());
    scope.erase(scope.begin());
    if (!scope.empty()) inherited[scope[0]] = united(inherited[scope[0]], scope);
  }
  return widest;
}

/// Always a vertex of least degree, counting the edges that elimination adds. Empty if too wide.
VertexOrder least_degree_order(const Graph& graph) {
  std::vector<std::vector<uint32_t>> around(
      graph.nodes());  // may still list vertices that are gone
  std::vector<uint32_t> degrees(graph.nodes());
  kernels::StateTable<1> added;
  std::priority_queue<Edge, std::vector<Edge>, std::greater<>> queue;  // degree, then vertex
  for (uint32_t vertex = 0; vertex < graph.nodes(); ++vertex) {
    queue.emplace(degrees[vertex] = graph.degree(vertex), vertex);
  }
  std::vector<bool> gone(graph.nodes());
  VertexOrder order;
  while (!queue.empty()) {
    const auto [degree, vertex] = queue.top();
    queue.pop();
    if (gone[vertex] || degree != degrees[vertex]) continue;
    if (degree >= kWidestScope) return {};
    gone[vertex] = true;
    order.push_back(vertex);
    std::vector<uint32_t> rest = std::move(around[vertex]);
    rest.insert(rest.end(), graph.neighbours(vertex).begin(), graph.neighbours(vertex).end());
    std::erase_if(rest, [&](uint32_t other) { return gone[other]; });
    for (const uint32_t u : rest) {
      for (const uint32_t v : rest) {
        const uint64_t pair = uint64_t{u} << 32 | v;
        if (u == v || graph.has_edge(u, v) || added.find(&pair) != 0) continue;
        added.add(&pair, 1);
        around[u].push_back(v);
        ++degrees[u];
      }
      queue.emplace(--degrees[u], u);
    }
  }
  return order;
}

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

}  // namespace

std::vector<VertexOrder> elimination_orders(const Graph& graph) {
  // A file's own order often follows a lattice, and breadth first does where it is lost.
  std::vector<std::pair<size_t, VertexOrder>> by_width;
  for (VertexOrder order : {least_degree_order(graph), symmetry::identity(graph.nodes()),
                            std::move(symmetry::components(graph)[0])}) {
    const size_t width = order.empty() ? SIZE_MAX : widest_scope(graph, order);
    if (width <= kWidestScope) by_width.emplace_back(width, std::move(order));
  }
  std::sort(by_width.begin(), by_width.end());
  by_width.erase(std::unique(by_width.begin(), by_width.end()), by_width.end());
  std::vector<VertexOrder> orders;
  orders.reserve(by_width.size());
  for (auto& [width, order] : by_width) orders.push_back(std::move(order));
  return orders;
}

std::optional<Circuit::Gate> eliminate(const CountingTask& task, const VertexOrder& order,
                                       uint64_t budget) {
  const VertexOrder place_of = symmetry::inverse(order);
  std::vector<std::vector<Table>> waiting(order.size());  // by the first place of their scopes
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
    if (work > budget) return std::nullopt;
    table = sum_out(std::move(table), own_scope(task.graph, order[place], place_of),
                    task.names[order[place]], task.circuit);
    if (table.scope.empty()) return table.rows[0].family;
    waiting[table.scope[0]].push_back(std::move(table));
  }
}

}  // namespace orbitmc
