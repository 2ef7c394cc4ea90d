// A factor as a dense table of log-weights, and the few operations from which simplification and
// mini-buckets are made.
#pragma once

#include <vector>

#include "host/model/factor_graph.hpp"

namespace orbitmc {

struct LogTable {
  /// The variables may be in any order, and the last changes fastest.
  std::vector<uint32_t> scope, sizes;
  std::vector<double> logs;

  /// The size of the scope if the variable is not in it.
  [[nodiscard]] size_t place_of(uint32_t variable) const;
  [[nodiscard]] size_t entries() const;
  [[nodiscard]] bool has_zero() const;
  /// Adds to the scope what it lacks of another's, and leaves the logs alone.
  void widen(const LogTable& other);
  /// Moves a variable to the end of the scope, and leaves the logs alone.
  void put_last(uint32_t variable);

  /// Returns this table's offset for each entry of `shape`. A variable that `shape` lacks is at
  /// value 0.
  [[nodiscard]] std::vector<uint32_t> offsets_for(const LogTable& shape) const;
  /// The scope must hold all of the other's.
  void multiply(const LogTable& other);
  /// Substitutes values[`to`] for `from`, where `to` may be that variable, or another in or out of
  /// the scope.
  [[nodiscard]] LogTable substituted(uint32_t from, uint32_t to,
                                     std::span<const uint32_t> values) const;

  /// Sums the last variable out of the weights to the power `power`, and takes that root of the
  /// sums. This table becomes the quotient of the two, whose weights are at most 1.
  LogTable divide_by_power_sum(uint32_t power);
};

/// Tables on some of the variables, which are numbered from 0.
struct TableModel {
  std::vector<uint32_t> domains;
  /// These variables are still to be summed over, and are in ascending order.
  std::vector<uint32_t> open;
  std::vector<LogTable> tables;
  double constant = 0;  ///< This is kImpossible if no state has a weight.

  /// The open variables of each independent part.
  [[nodiscard]] std::vector<std::vector<uint32_t>> components() const;
  /// A factor graph for each group of whole components, numbered by their places in it. They lack
  /// the constant.
  [[nodiscard]] std::vector<FactorGraph> split(
      const std::vector<std::vector<uint32_t>>& groups) const;
};

/// The factors must be conditioned and tabulated.
TableModel as_tables(const FactorGraph& tables);

}  // namespace orbitmc
