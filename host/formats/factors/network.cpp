#include "host/formats/factors/network.hpp"

#include <algorithm>

namespace orbitmc {

double worst_row_sum(std::span<const double> logs, size_t values, size_t stride) {
  double worst = 1;
  for (size_t row = 0; row < logs.size() / values; ++row) {
    double sum = 0;
    for (size_t value = 0; value < values; ++value)
      sum += std::exp(logs[(row / stride * values + value) * stride + row % stride]);
    if (sum != 0 && std::abs(sum - 1) > std::abs(worst - 1)) worst = sum;
  }
  return worst;
}

FactorGraph::Table with_child_fastest(const FactorGraph::Table& logs, size_t values) {
  const size_t rows = logs.size() / values;
  FactorGraph::Table turned(logs);
  for (size_t at = 0; at < rows * values; ++at) turned[at] = logs[at % values * rows + at / values];
  return turned;
}

bool takes_agrum_order(const Source& source, TableOrder given, bool is_marked, bool matters,
                       Notices& warnings) {
  if (given != TableOrder::kAuto) return given == TableOrder::kAgrum;
  if (is_marked && matters)
    warnings.add(Code::kTableOrderGuessed,
                 source.name +
                     ": read its tables in aGrUM's order, since it seems to be pyAgrum's; "
                     "--table-order agrum or standard settles that");
  return is_marked;
}

void NetworkBuilder::add_variable(size_t line, const std::string& name,
                                  std::vector<std::string> values) {
  if (name.empty() || !variables_.declare(name))
    reject_at(source_, line, "the name {} is empty or taken; give the variable its own",
              excerpt(name));
  check_graph_size(source_.name, static_cast<double>(variables_.ids().size()), 0);
  if (values.empty() || values.size() > kMaxDomain ||
      model_.factors->points() + values.size() > kMaxPoints)
    reject_at(source_, line, "{} has {}; a variable has from 1 to {}, and all together at most {}",
              excerpt(name), counted(values.size(), "value"), kMaxDomain,
              fmt::group_digits(kMaxPoints));
  NodeTable seen;
  for (const std::string& value : values) {
    if (!seen.declare(value))
      reject_at(source_, line, "{} has the value {} twice", excerpt(name), excerpt(value));
  }
  model_.factors->add_variables(1, values.size());
  model_.value_names.push_back(std::move(values));
  lines_.push_back(line);
  parents_.emplace_back();
}

uint32_t NetworkBuilder::variable(size_t line, const std::string& name) const {
  const auto found = variables_.find(name);
  if (!found) reject_at(source_, line, "there is no variable {}; declare it", excerpt(name));
  return *found;
}

std::vector<uint32_t> NetworkBuilder::family(size_t line,
                                             const std::vector<std::string>& names) const {
  if (names.empty()) reject_at(source_, line, "this table names no variable");
  std::vector<uint32_t> scope;
  double entries = 1;
  for (const std::string& name : names) {
    const uint32_t member = variable(line, name);
    if (std::ranges::count(scope, member) != 0)
      reject_at(source_, line, "{} is twice in one table", excerpt(name));
    entries *= model_.factors->domain(scope.emplace_back(member));
    if (entries > kMaxTableEntries || scope.size() > kMaxScope ||
        entries + static_cast<double>(entries_) > kMaxFactorItems) {
      reject_at(source_, line,
                "this table is over the limit of {} entries and {} variables, or all together over "
                "{} entries",
                fmt::group_digits(kMaxTableEntries), kMaxScope, fmt::group_digits(kMaxFactorItems));
    }
  }
  std::rotate(scope.begin(), scope.begin() + 1, scope.end());
  return scope;
}

size_t NetworkBuilder::size_of(std::span<const uint32_t> family) const {
  size_t entries = 1;
  for (const uint32_t variable : family) entries *= model_.factors->domain(variable);
  return entries;
}

FactorGraph::Table NetworkBuilder::log_chances(size_t line,
                                               const std::vector<std::string>& words) const {
  FactorGraph::Table logs;
  for (const std::string& word : words) {
    const auto log = parse_log_weight(word);
    if (!log) reject_at(source_, line, "expected a probability, found {}", excerpt(word));
    logs.push_back(*log);
  }
  return logs;
}

void NetworkBuilder::fill_rows_of_zeros(size_t line, uint32_t child, FactorGraph::Table& logs) {
  const size_t values = values_of(child).size();
  for (size_t first = 0; first < logs.size(); first += values) {
    const std::span row = std::span(logs).subspan(first, values);
    if (std::ranges::max(row) != kImpossible) continue;
    std::ranges::fill(row, -std::log(static_cast<double>(values)));
    if (!std::exchange(has_rows_of_zeros_, true))
      model_.warnings.add(Code::kRowOfZeros,
                          fmt::format("{}:{}: a row of the table of {} is all zeros; it was taken "
                                      "as uniform, and so is any other such row",
                                      source_.name, line, excerpt(variables_.ids()[child])));
  }
}

void NetworkBuilder::add_table(size_t line, std::span<const uint32_t> family,
                               FactorGraph::Table logs) {
  const uint32_t child = family.back();
  const std::string name = excerpt(variables_.ids()[child]);
  if (parents_[child]) reject_at(source_, line, "{} has a second table; keep one", name);
  if (logs.size() != size_of(family))
    reject_at(source_, line, "the table of {} has {}, and needs {}", name,
              counted(logs.size(), "entry", "entries"), size_of(family));
  parents_[child].emplace(family.begin(), family.end() - 1);
  entries_ += logs.size();
  fill_rows_of_zeros(line, child, logs);
  const size_t values = model_.factors->domain(child);
  if (const double sum = worst_row_sum(logs, values); std::abs(sum - 1) > kRowRounding) {
    if (!std::exchange(has_odd_rows_, true))
      model_.warnings.add(
          Code::kRowNotNormalised,
          fmt::format("{}:{}: a row of the table of {} sums to {:.4g} and not 1, and was taken as "
                      "it stands; check its entries and their order",
                      source_.name, line, name, sum));
  } else {
    for (size_t first = 0; first < logs.size(); first += values) {
      const std::span row = std::span(logs).subspan(first, values);
      const double own = worst_row_sum(row, values);
      // Equal entries stay equal where only a double's own rounding is at fault.
      if (std::abs(own - 1) < 1e-14) continue;
      for (double& log : row) log -= std::log(own);
    }
  }
  model_.factors->add_table(family, std::move(logs));
}

// Takes away variables that have no children left, until none remain.
void NetworkBuilder::check_acyclic() const {
  std::vector<uint32_t> children(parents_.size());
  for (const auto& parents : parents_) {
    for (const uint32_t parent : parents.value()) ++children[parent];
  }
  std::vector<uint32_t> leaves;
  for (uint32_t variable = 0; variable < children.size(); ++variable) {
    if (children[variable] == 0) leaves.push_back(variable);
  }
  for (size_t next = 0; next < leaves.size(); ++next) {
    for (const uint32_t parent : parents_[leaves[next]].value()) {
      if (--children[parent] == 0) leaves.push_back(parent);
    }
  }
  if (leaves.size() == children.size()) return;
  const size_t stuck = std::ranges::max_element(children) - children.begin();
  reject_at(source_, lines_[stuck],
            "{} is on or above a cycle of parents, so this is no Bayesian network",
            excerpt(variables_.ids()[stuck]));
}

Model NetworkBuilder::finish() {
  if (parents_.empty()) reject_at(source_, 1, "the network has no variables");
  for (size_t variable = 0; variable < parents_.size(); ++variable) {
    if (!parents_[variable])
      reject_at(source_, lines_[variable], "{} has no table; the file may be truncated",
                excerpt(variables_.ids()[variable]));
  }
  check_acyclic();
  model_.labels = Labels(variables_.ids());
  return std::move(model_);
}

}  // namespace orbitmc
