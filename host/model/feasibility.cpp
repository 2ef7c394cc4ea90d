#include "host/model/feasibility.hpp"

#include <cadical.hpp>

#include <algorithm>
#include <exception>

#include "host/model/rewrites.hpp"

namespace orbitmc {
namespace {

/// Carries an exception around the solver, which is not written for them.
struct PollingTerminator final : CaDiCaL::Terminator {
  explicit PollingTerminator(const std::function<void()>& given) : poll(given) {}

  bool terminate() override {
    try {
      if (poll) poll();
    } catch (...) {
      failure = std::current_exception();
    }
    return failure != nullptr;
  }

  const std::function<void()>& poll;
  std::exception_ptr failure;
};

/// Calls `visit(values)` on each entry of weight 0.
template <class Visit>
void for_each_zero(const FactorGraph& graph, const Factor& table, const Visit& visit) {
  const double* log = graph.tables()[table.table].data();
  for_each_entry(domains_of(graph, graph.items(table)), [&](const std::vector<uint32_t>& values) {
    if (*log++ == kImpossible) visit(values);
  });
}

}  // namespace

std::optional<State> find_feasible(const FactorGraph& graph, const State& wished,
                                   std::span<const uint32_t> fixed,
                                   const std::function<void()>& poll, int most_conflicts) {
  if (graph.log_weight(wished.data()) != kImpossible) return wished;
  const StateLayout layout = graph.layout();
  FactorGraph pinned = graph;
  for (const uint32_t variable : fixed)
    pinned.evidence[variable] = layout.get(wished.data(), variable);
  const FactorGraph tables = tabulated(conditioned(pinned));

  // A Boolean is one variable of the solver. Any other has one for each value, and takes the first
  // that holds.
  const auto takes = [&](uint32_t variable, uint32_t value) {
    const auto first = static_cast<int>(tables.point(variable, 0)) + 1;
    return tables.domain(variable) != 2 ? first + static_cast<int>(value)
           : value == 1                 ? first
                                        : -first;
  };
  CaDiCaL::Solver solver;
  solver.set("quiet", 1);
  solver.set("phase", 0);
  // With this option, CaDiCaL 3 makes variables of its own, and refuses any that were not declared.
  solver.set("factor", 0);
  for (uint32_t variable = 0; variable < tables.variables(); ++variable) {
    for (uint32_t value = 0; value < tables.domain(variable); ++value)
      solver.add(takes(variable, value));
    solver.add(0);
  }
  for (const Factor& table : tables.factors()) {
    for_each_zero(tables, table, [&](const std::vector<uint32_t>& values) {
      for (size_t at = 0; at < values.size(); ++at)
        solver.add(-takes(tables.items(table)[at], values[at]));
      solver.add(0);
    });
  }
  PollingTerminator terminator(poll);
  solver.connect_terminator(&terminator);
  solver.limit("conflicts", most_conflicts);
  constexpr int kSatisfiable = 10;
  const int outcome = solver.solve();
  solver.disconnect_terminator();
  if (terminator.failure) std::rethrow_exception(terminator.failure);
  if (outcome != kSatisfiable) return std::nullopt;

  State state = wished;
  for (uint32_t variable = 0; variable < graph.variables(); ++variable) {
    if (!pinned.is_free(variable)) continue;
    const auto holds = [&](int literal) {
      return (solver.val(std::abs(literal)) > 0) == (literal > 0);
    };
    uint32_t value = 0;
    while (!holds(takes(variable, value))) ++value;
    layout.set(state.data(), variable, value);
  }
  return state;
}

// If each variable has a value that it can always move to, every state reaches the one that has
// them all.
bool may_lock(const FactorGraph& graph) {
  std::vector<bool> unsafe(graph.points());
  for (const Factor& factor : graph.factors()) {
    if (!graph.is_hard(factor)) continue;
    const auto items = graph.items(factor);
    if (factor.kind == Factor::Kind::kFormula) return true;
    if (factor.kind == Factor::Kind::kClause) {
      for (const Literal literal : items) unsafe[graph.point(literal / 2, 1 - literal % 2)] = true;
      continue;
    }
    const FactorGraph::Table& logs = graph.tables()[factor.table];
    const std::vector<uint32_t> strides = strides_of(domains_of(graph, items));
    for (size_t at = 0; at < items.size(); ++at) {
      const size_t domain = graph.domain(items[at]);
      for (size_t first = 0; first < logs.size(); ++first) {
        if (first / strides[at] % domain != 0) continue;
        const auto zero = [&](size_t value) {
          return logs[first + value * strides[at]] == kImpossible;
        };
        size_t zeros = 0;
        for (size_t value = 0; value < domain; ++value) zeros += zero(value) ? 1 : 0;
        for (size_t value = 0; value < domain && zeros < domain; ++value) {
          if (zero(value)) unsafe[graph.point(items[at], value)] = true;
        }
      }
    }
  }
  for (uint32_t variable = 0; variable < graph.variables(); ++variable) {
    const auto first = unsafe.begin() + graph.point(variable, 0);
    if (std::count(first, first + graph.domain(variable), false) == 0) return true;
  }
  return false;
}

}  // namespace orbitmc
