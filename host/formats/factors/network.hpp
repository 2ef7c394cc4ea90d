// A Bayesian network with named variables and values, as its readers build it.
#pragma once

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/node_table.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

/// A conditional table whose rows are further than this from summing to 1 is not merely rounded.
inline constexpr double kRowRounding = 0.02;

/// The sum furthest from 1 among the rows of a table of logarithms. A row has `values` entries,
/// `stride` apart. A row of zeros counts as 1.
double worst_row_sum(std::span<const double> logs, size_t values, size_t stride = 1);

/// Reorders a table whose child changes slowest, so that it changes fastest.
FactorGraph::Table with_child_fastest(const FactorGraph::Table& logs, size_t values);

/// Whether tables are in aGrUM's order. Where that matters and was guessed, a warning says so.
bool takes_agrum_order(const Source& source, TableOrder given, bool is_marked, bool matters,
                       Notices& warnings);

class NetworkBuilder {
 public:
  explicit NetworkBuilder(const Source& source) : source_(source) { model_.factors.emplace(); }

  [[nodiscard]] const Source& source() const { return source_; }

  // `line` is for errors.
  void add_variable(size_t line, const std::string& name, std::vector<std::string> values);
  [[nodiscard]] bool has_variable(const std::string& name) const {
    return variables_.find(name).has_value();
  }
  [[nodiscard]] uint32_t variable(size_t line, const std::string& name) const;
  /// The variables of a table, from the names of its child and then its parents. The child is last.
  [[nodiscard]] std::vector<uint32_t> family(size_t line,
                                             const std::vector<std::string>& names) const;
  /// Its number of entries.
  [[nodiscard]] size_t size_of(std::span<const uint32_t> family) const;
  [[nodiscard]] const std::vector<std::string>& values_of(uint32_t variable) const {
    return model_.value_names[variable];
  }
  [[nodiscard]] FactorGraph::Table log_chances(size_t line,
                                               const std::vector<std::string>& words) const;
  /// The child changes fastest. Rows that miss 1 by rounding are made to sum to it, and rows of
  /// zeros become uniform.
  void add_table(size_t line, std::span<const uint32_t> family, FactorGraph::Table logs);
  Model finish();

 private:
  void check_acyclic() const;
  void fill_rows_of_zeros(size_t line, uint32_t child, FactorGraph::Table& logs);

  const Source& source_;
  Model model_;
  NodeTable variables_;
  std::vector<size_t> lines_;  ///< Each variable has the line of its declaration.
  /// A variable's parents are known once it has a table.
  std::vector<std::optional<std::vector<uint32_t>>> parents_;
  uint64_t entries_ = 0;
  bool has_rows_of_zeros_ = false, has_odd_rows_ = false;  ///< Each is reported once.
};

}  // namespace orbitmc
