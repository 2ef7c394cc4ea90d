#include "host/formats/factors/noisy_max.hpp"

namespace orbitmc {
namespace {

/// Up to this a table costs little, and it keeps chains free to move.
constexpr double kLargestWholeTable = 4096;

using Chances = std::vector<double>;
/// A cause has the law of its draw for each of its own values.
using Cause = std::vector<Chances>;

/// Gives the law of the earlier of two draws. It only adds, so that a zero stays exact.
Chances earlier_of(const Chances& one, const Chances& other) {
  Chances law(one.size());
  double later_one = 0;
  double later_other = 0;
  for (size_t value = law.size(); value-- > 0;) {
    law[value] = one[value] * (other[value] + later_other) + later_one * other[value];
    later_one += one[value];
    later_other += other[value];
  }
  return law;
}

/// Gives the rows for two causes together, of which the second changes faster.
Cause combined(const Cause& slow, const Cause& fast) {
  Cause rows;
  for (const Chances& one : slow) {
    for (const Chances& other : fast) rows.push_back(earlier_of(one, other));
  }
  return rows;
}

FactorGraph::Table logarithms_of(const Cause& rows) {
  FactorGraph::Table logs;
  for (const Chances& row : rows) {
    for (const double chance : row) logs.push_back(std::log(chance));
  }
  return logs;
}

}  // namespace

uint32_t add_noisy_max(NetworkBuilder& network, size_t line, const std::vector<std::string>& names,
                       const FactorGraph::Table& logs, bool may_add_helpers) {
  const std::vector<std::string> values = network.values_of(network.variable(line, names[0]));
  auto next = logs.begin();
  const auto take_cause = [&](size_t rows) {
    Cause cause(rows, Chances(values.size()));
    for (Chances& row : cause) {
      for (double& chance : row) chance = std::exp(*next++);
    }
    return cause;
  };
  std::vector<Cause> causes;
  auto entries = static_cast<double>(values.size());
  for (size_t parent = 1; parent < names.size(); ++parent) {
    causes.push_back(take_cause(network.values_of(network.variable(line, names[parent])).size()));
    entries *= static_cast<double>(causes.back().size());
  }
  Cause so_far = take_cause(1);
  // A larger table takes gigabytes to make.
  constexpr double kMostEntries = 1 << 24;
  if (!may_add_helpers && entries > kMostEntries)
    reject_at(
        network.source(), line,
        "the best state, or a β other than 1, needs the whole table of the noisy-MAX node {}, "
        "whose {:.3g} entries are over the limit of {}; ask for Z, marginals or draws at β = 1",
        excerpt(names[0]), entries, fmt::group_digits(static_cast<uint64_t>(kMostEntries)));
  if (!may_add_helpers || entries <= kLargestWholeTable || causes.size() <= 2) {
    const std::vector<uint32_t> family = network.family(line, names);
    for (const Cause& cause : causes) so_far = combined(so_far, cause);
    network.add_table(line, family, logarithms_of(so_far));
    return 0;
  }
  std::vector<std::string> family;
  for (size_t step = 1; step <= causes.size(); ++step) {
    const bool is_last = step == causes.size();
    family.insert(family.begin(), is_last ? names[0] : fmt::format("{}~{}", names[0], step));
    family.push_back(names[step]);
    if (!is_last) network.add_variable(line, family[0], values);
    const std::vector<uint32_t> scope = network.family(line, family);
    if (step == 2) {
      so_far.assign(values.size(), Chances(values.size()));
      for (size_t value = 0; value < values.size(); ++value) so_far[value][value] = 1;
    }
    network.add_table(line, scope, logarithms_of(combined(so_far, causes[step - 1])));
    family.resize(1);
  }
  return causes.size() - 1;
}

}  // namespace orbitmc
