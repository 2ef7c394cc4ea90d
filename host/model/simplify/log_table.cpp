#include "host/model/simplify/log_table.hpp"

#include <algorithm>
#include <numeric>

#include "symmetry/graph.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

/// The offset of every entry of `shape`, where `step(variable, value)` is what that value adds.
template <class Step>
std::vector<uint32_t> summed_offsets(const LogTable& shape, const Step& step) {
  std::vector<uint32_t> offsets(shape.entries());
  size_t filled = 1;
  for (size_t place = shape.scope.size(); place-- != 0; filled *= shape.sizes[place]) {
    for (uint32_t value = shape.sizes[place]; value-- != 0;) {
      const uint32_t added = step(shape.scope[place], value);
      for (size_t at = 0; at < filled; ++at) offsets[value * filled + at] = offsets[at] + added;
    }
  }
  return offsets;
}

uint32_t stride_of(const LogTable& table, uint32_t variable) {
  uint32_t stride = 1;
  for (size_t place = table.scope.size(); place-- != 0; stride *= table.sizes[place]) {
    if (table.scope[place] == variable) return stride;
  }
  return 0;
}

}  // namespace

size_t LogTable::place_of(uint32_t variable) const {
  return std::ranges::find(scope, variable) - scope.begin();
}

size_t LogTable::entries() const {
  return std::accumulate(sizes.begin(), sizes.end(), size_t{1}, std::multiplies<>());
}

bool LogTable::has_zero() const { return std::ranges::find(logs, kImpossible) != logs.end(); }

void LogTable::widen(const LogTable& other) {
  for (size_t place = 0; place < other.scope.size(); ++place) {
    if (place_of(other.scope[place]) != scope.size()) continue;
    scope.push_back(other.scope[place]);
    sizes.push_back(other.sizes[place]);
  }
}

void LogTable::put_last(uint32_t variable) {
  const auto place = static_cast<std::ptrdiff_t>(place_of(variable));
  for (auto* items : {&scope, &sizes})
    std::rotate(items->begin() + place, items->begin() + place + 1, items->end());
}

std::vector<uint32_t> LogTable::offsets_for(const LogTable& shape) const {
  return summed_offsets(shape, [this](uint32_t variable, uint32_t value) {
    return value * stride_of(*this, variable);
  });
}

void LogTable::multiply(const LogTable& other) {
  const std::vector<uint32_t> offsets = other.offsets_for(*this);
  logs.resize(offsets.size());
  for (size_t at = 0; at < logs.size(); ++at) logs[at] += other.logs[offsets[at]];
}

LogTable LogTable::substituted(uint32_t from, uint32_t to, std::span<const uint32_t> values) const {
  LogTable result{scope, sizes, {}};
  result.put_last(from);
  result.scope.pop_back();
  result.sizes.pop_back();
  result.widen({{to}, {static_cast<uint32_t>(values.size())}, {}});
  const auto step = [&](uint32_t variable, uint32_t value) {
    return (variable == from ? 0 : value * stride_of(*this, variable)) +
           (variable == to ? values[value] * stride_of(*this, from) : 0);
  };
  for (const uint32_t offset : summed_offsets(result, step)) result.logs.push_back(logs[offset]);
  return result;
}

LogTable LogTable::divide_by_power_sum(uint32_t power) {
  LogTable sums{{scope.begin(), scope.end() - 1}, {sizes.begin(), sizes.end() - 1}, {}};
  sums.logs.reserve(logs.size() / sizes.back());
  for (size_t first = 0; first < logs.size(); first += sizes.back()) {
    const std::span row(&logs[first], sizes.back());
    const double largest = std::ranges::max(row);
    if (largest == kImpossible) {
      sums.logs.push_back(kImpossible);
      continue;
    }
    // A smaller term is lost in the rounding of the sum, which is at least 1.
    constexpr double kLostInRounding = -40;
    double sum = 0;
    for (double& entry : row) {
      entry -= largest;
      if (power * entry > kLostInRounding) sum += entry == 0 ? 1 : std::exp(power * entry);
    }
    const double log_root = std::log(sum) / power;
    sums.logs.push_back(largest + log_root);
    for (double& entry : row) entry -= log_root;
  }
  return sums;
}

TableModel as_tables(const FactorGraph& tables) {
  const std::vector<uint32_t> all = symmetry::identity(tables.variables());
  TableModel model{
      .domains = domains_of(tables, all), .open = all, .tables = {}, .constant = tables.constant};
  std::erase_if(model.open, [&](uint32_t variable) { return !tables.is_free(variable); });
  for (const Factor& factor : tables.factors()) {
    const std::vector<uint32_t> scope = tables.scope(factor);
    model.tables.push_back({scope, domains_of(tables, scope), tables.tables()[factor.table]});
  }
  return model;
}

std::vector<std::vector<uint32_t>> TableModel::components() const {
  std::vector<symmetry::Edge> links;
  for (const LogTable& table : tables) {
    for (size_t place = 1; place < table.scope.size(); ++place)
      links.emplace_back(table.scope[0], table.scope[place]);
  }
  auto parts = symmetry::components(symmetry::Graph::from_edges(domains.size(), links));
  std::erase_if(parts,
                [this](const auto& part) { return !std::ranges::binary_search(open, part[0]); });
  for (std::vector<uint32_t>& part : parts) std::ranges::sort(part);
  return parts;
}

std::vector<FactorGraph> TableModel::split(const std::vector<std::vector<uint32_t>>& groups) const {
  std::vector<FactorGraph> graphs(groups.size());
  std::vector<FactorGraph*> homes(domains.size());
  std::vector<uint32_t> places(domains.size());
  for (size_t group = 0; group < groups.size(); ++group) {
    for (const uint32_t variable : groups[group]) {
      homes[variable] = &graphs[group];
      places[variable] = graphs[group].variables();
      graphs[group].add_variables(1, domains[variable]);
    }
  }
  for (const LogTable& table : tables) {
    std::vector<uint32_t> scope = table.scope;
    for (uint32_t& variable : scope) variable = places[variable];
    if (FactorGraph* const home = homes[table.scope[0]]) home->add_table(scope, table.logs);
  }
  return graphs;
}

}  // namespace orbitmc
