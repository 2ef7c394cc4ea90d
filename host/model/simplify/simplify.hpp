// The same distribution on fewer variables and values. Evidence is put in, values that some table
// rules out are removed until none is left to remove (arc consistency, which on clauses is unit
// propagation), and a variable that a constraint ties to another gives way to it. States and counts
// are unchanged.
#pragma once

#include <functional>

#include "host/model/simplify/log_table.hpp"

namespace orbitmc {

/// How a variable of the given model follows from one of the simplified.
struct Origin {
  uint32_t variable = 0;
  /// Each value of that variable maps to one here. With only one, the variable is not open.
  std::vector<uint32_t> values;
};

struct Simplified {
  /// It has the given model's variables, and then those that cut up long formulas.
  TableModel model;
  std::vector<Origin> origins;

  /// The chance of each point of the given model, from `chance(variable, value)` of the open ones.
  [[nodiscard]] std::vector<double> chances(
      const FactorGraph& given, const std::function<double(uint32_t, uint32_t)>& chance) const;
  /// Writes the state of the given model in which each open variable has `value_of(variable)`.
  template <class ValueOf>
  void lift(const ValueOf& value_of, StateLayout layout, uint64_t* state) const {
    for (uint32_t variable = 0; variable < layout.variables; ++variable) {
      const Origin& origin = origins[variable];
      layout.set(state, variable,
                 origin.values[origin.values.size() == 1 ? 0 : value_of(origin.variable)]);
    }
  }
};

Simplified simplify(const FactorGraph& given, const std::function<void()>& poll);

/// Estimates the work of simplifying and of peeling, in bit-sliced updates.
double simplifying_work(double factors, double items);
inline double simplifying_work(const FactorGraph& given) {
  return simplifying_work(static_cast<double>(given.factors().size()),
                          static_cast<double>(given.item_count()));
}

struct Peeled {
  TableModel core;
  /// Each table has the chances of one variable given the rest of its scope, in the order of
  /// summing out.
  std::vector<LogTable> conditionals;
};

/// Sums out each variable that has at most two neighbours, or all of them in one table. That takes
/// away trees, chains, and the nodes of a Bayesian network that no evidence depends on.
Peeled peel(const TableModel& model, const std::function<void()>& poll);

}  // namespace orbitmc
