// Clauses, formulas and tables are all factors, and share one representation.
#pragma once

#include <cmath>
#include <unordered_map>

#include "host/model/expression.hpp"
#include "host/model/state.hpp"

namespace orbitmc {

inline constexpr uint32_t kMaxDomain = 1 << 16;
inline constexpr uint32_t kMaxPoints = 100'000'000;
inline constexpr uint64_t kMaxTableEntries = 1 << 26;
/// A table may have this many variables, though few of them can then have two values.
inline constexpr uint32_t kMaxScope = 1000;
inline constexpr uint64_t kMaxGroundings = 30'000'000;
inline constexpr uint64_t kMaxFactorItems = 200'000'000;
inline constexpr double kMaxLogWeight = 1e20;
inline constexpr uint32_t kUnobserved = UINT32_MAX;
/// The logarithm of a weight of 0.
inline constexpr double kImpossible = -INFINITY;

/// What a clause or a formula adds to the log-weight of a state.
struct Outcomes {
  double if_true = 0, if_false = kImpossible;  ///< The first is always finite.

  [[nodiscard]] bool hard() const { return if_false == kImpossible; }
  [[nodiscard]] double gap() const { return if_true - if_false; }
};

struct Factor {
  enum class Kind : uint8_t { kClause, kFormula, kTable };

  Kind kind;
  uint32_t table;  ///< Only a table has this index.
  /// Its items: distinct literals or variables in ascending order, or a formula in postfix.
  uint32_t first_item, item_count;
  Outcomes outcomes;  ///< Only a clause or a formula has these.
};

/// A factor graph has discrete variables, and factors whose logarithms add up to the log-weight of
/// a state. A point is one value of one variable, and points are numbered variable after variable.
class FactorGraph {
 public:
  /// A table holds log-weights, with the last variable of the scope changing fastest.
  using Table = std::vector<double>;

  void add_variables(uint32_t count, uint32_t domain);
  /// Repeated literals count once. A tautology stays a factor, which always holds.
  void add_clause(std::vector<Literal> literals, Outcomes outcomes);
  /// Kept as a clause where it or its negation is one, else as a table where that is small.
  void add_formula(Expression formula, Outcomes outcomes);
  /// Adds the formula as a table, whatever its size.
  void add_truth_table(const Expression& formula, Outcomes outcomes);
  /// The variables must differ, and may be in any order.
  void add_table(std::span<const uint32_t> scope, Table logs);
  /// Multiplies every finite log-weight.
  void scale(double beta);

  [[nodiscard]] uint32_t variables() const { return evidence.size(); }
  [[nodiscard]] uint32_t points() const { return first_points_.back(); }
  [[nodiscard]] const std::vector<uint32_t>& first_points() const { return first_points_; }
  [[nodiscard]] uint32_t point(uint32_t variable, uint32_t value) const {
    return first_points_[variable] + value;
  }
  [[nodiscard]] uint32_t variable_of(uint32_t point) const { return variable_of_[point]; }
  [[nodiscard]] uint32_t domain(uint32_t variable) const {
    return first_points_[variable + 1] - first_points_[variable];
  }
  /// Whether the variable has more than one value left.
  [[nodiscard]] bool is_free(uint32_t variable) const {
    return evidence[variable] == kUnobserved && domain(variable) > 1;
  }
  /// The observed value, or else 0.
  [[nodiscard]] uint32_t first_value(uint32_t variable) const {
    return evidence[variable] == kUnobserved ? 0 : evidence[variable];
  }
  [[nodiscard]] StateLayout layout() const { return {variables(), value_bits_}; }

  [[nodiscard]] const std::vector<Factor>& factors() const { return factors_; }
  [[nodiscard]] size_t item_count() const { return items_.size(); }
  [[nodiscard]] std::span<const uint32_t> items(const Factor& factor) const {
    return {items_.data() + factor.first_item, factor.item_count};
  }
  [[nodiscard]] const std::vector<Table>& tables() const { return tables_; }
  /// Its variables, ascending.
  [[nodiscard]] std::vector<uint32_t> scope(const Factor& factor) const;
  /// The factor must be a clause or a formula.
  [[nodiscard]] Expression expression(const Factor& factor) const;
  [[nodiscard]] bool is_tautology(const Factor& factor) const;
  /// Whether it gives some assignment a weight of 0.
  [[nodiscard]] bool is_hard(const Factor& factor) const;
  /// The largest finite log-weight, in magnitude.
  [[nodiscard]] double largest_log_weight() const;

  [[nodiscard]] double log_weight(const Factor& factor, const uint64_t* state) const;
  /// The state must agree with the evidence.
  [[nodiscard]] double log_weight(const uint64_t* state) const;

  std::vector<uint32_t> evidence;  ///< Each variable has its observed value, or kUnobserved.
  double constant = 0;             ///< This finite number is added to every log-weight.

 private:
  void add(Factor::Kind kind, uint32_t table, std::span<const uint32_t> items, Outcomes outcomes);
  uint32_t intern(Table logs);

  std::vector<uint32_t> first_points_{0}, variable_of_, items_;
  std::vector<Factor> factors_;
  std::vector<Table> tables_;  ///< Factors with equal tables share one.
  std::unordered_multimap<size_t, uint32_t> tables_by_hash_;
  uint32_t value_bits_ = 1;
};

/// Calls `visit(values)` on every assignment of `domains`, in the order of a table's entries.
template <class Visit>
void for_each_entry(std::span<const uint32_t> domains, const Visit& visit) {
  std::vector<uint32_t> values(domains.size());
  for (size_t place = 1; place != 0;) {
    visit(values);
    for (place = values.size(); place != 0 && ++values[place - 1] == domains[place - 1];)
      values[--place] = 0;
  }
}

/// The sizes of those variables.
std::vector<uint32_t> domains_of(const FactorGraph& graph, std::span<const uint32_t> scope);

/// How far apart a table's entries lie, by variable.
std::vector<uint32_t> strides_of(std::span<const uint32_t> domains);

/// Lists, for each variable, the factors that mention it.
struct Incidence {
  explicit Incidence(const FactorGraph& graph);
  [[nodiscard]] std::span<const uint32_t> of(uint32_t variable) const {
    return {factors.data() + starts[variable], starts[variable + 1] - starts[variable]};
  }

  std::vector<uint32_t> starts, factors;
};

}  // namespace orbitmc
