#include "host/model/hardening.hpp"

#include <algorithm>

#include "host/model/rewrites.hpp"

namespace orbitmc {
namespace {

/// How far each of a factor's possible outcomes is below its best, in ascending order.
std::vector<double> costs_of(const FactorGraph& graph, const Factor& factor) {
  std::vector<double> costs = factor.kind == Factor::Kind::kTable
                                  ? graph.tables()[factor.table]
                                  : std::vector{factor.outcomes.if_true, factor.outcomes.if_false};
  const double best = std::ranges::max(costs);
  std::erase(costs, kImpossible);
  for (double& cost : costs) cost = best - cost;
  std::ranges::sort(costs);
  return costs;
}

/// The largest cost that outweighs all the smaller ones together.
std::optional<double> dominant_cost(const FactorGraph& graph) {
  constexpr double kLostInRounding = 40;
  // Each is a cost, and what it adds to the next smaller one of its factor.
  std::vector<std::pair<double, double>> steps;
  for (const Factor& factor : graph.factors()) {
    const std::vector<double> costs = costs_of(graph, factor);
    for (size_t at = 1; at < costs.size(); ++at) {
      if (costs[at] > costs[at - 1]) steps.emplace_back(costs[at], costs[at] - costs[at - 1]);
    }
  }
  std::ranges::sort(steps);

  double outweighed = kLostInRounding;
  for (uint32_t variable = 0; variable < graph.variables(); ++variable)
    outweighed += std::log(graph.domain(variable));
  std::optional<double> dominant;
  for (const auto& [cost, added] : steps) {
    if (cost > outweighed) dominant = cost;
    outweighed += added;
  }
  return dominant;
}

}  // namespace

std::optional<FactorGraph> with_costliest_forbidden(const FactorGraph& graph) {
  const std::optional<double> least = dominant_cost(graph);
  if (!least) return std::nullopt;
  FactorGraph result = without_factors(graph);
  for (const Factor& factor : graph.factors()) {
    if (factor.kind == Factor::Kind::kTable) {
      FactorGraph::Table logs = graph.tables()[factor.table];
      const double best = std::ranges::max(logs);
      std::ranges::replace_if(
          logs, [&](double log) { return best - log >= *least; }, kImpossible);
      result.add_table(graph.items(factor), std::move(logs));
    } else if (factor.outcomes.gap() >= *least) {
      result.add_formula(graph.expression(factor), {.if_true = factor.outcomes.if_true});
    } else if (-factor.outcomes.gap() >= *least) {
      Expression opposite = graph.expression(factor);
      opposite.negate();
      result.add_formula(std::move(opposite), {.if_true = factor.outcomes.if_false});
    } else {
      result.add_formula(graph.expression(factor), factor.outcomes);
    }
  }
  return result;
}

}  // namespace orbitmc
