#include "host/methods/integration/from_order.hpp"

#include "host/methods/tallying/tallying.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

// Both halves of a run lag on the same side, so they show less of it than two passes do.
constexpr double kLeastSweepsFromOrder = 64;

FromOrder::FromOrder(Target& target, const std::string& name, Goal goal, State best)
    : Integrator(target, name,
                 {.goal = goal, .first_edges = {0, 1}, .least_sweeps = kLeastSweepsFromOrder}),
      best_(std::move(best)),
      classes_{.orbit_of = {}, .sizes = {0, 0}} {
  const Model& model = target.model;
  for (uint32_t point = 0; point < model.points(); ++point) {
    const bool is_best =
        model.layout().get(best_.data(), model.variable_of(point)) == model.value_of(point);
    classes_.orbit_of.push_back(is_best ? 1 : 0);
    ++classes_.sizes[is_best ? 1 : 0];
  }
}

Model FromOrder::pinned(double u) const {
  Model model = target_.model;
  const StateLayout layout = model.layout();
  if (model.is_graph()) model.vertex_weights.resize(model.variables(), 1);
  for (uint32_t variable = 0; variable < model.variables(); ++variable) {
    const uint32_t own = layout.get(best_.data(), variable);
    if (model.is_graph()) {
      model.vertex_weights[variable] *= own == 1 ? 1 / u : u;
      model.heaviest_weight = std::max(model.heaviest_weight, model.vertex_weights[variable]);
    } else {
      FactorGraph::Table logs(model.domain(variable), std::log(u));
      logs[own] = 0;
      model.factors->add_table(std::array{variable}, std::move(logs));
    }
  }
  return model;
}

std::optional<NodeMeans> FromOrder::measure_node(const std::string& name, double u,
                                                 const IntegrationPlan& plan, uint64_t sweeps) {
  const Model field = pinned(u);
  Target target(field, context_, {}, name);
  // These chains come from afar, and not from the node before.
  const uint64_t burn_in = std::max(plan.burn_in(sweeps), sweeps / 3);
  TallyPlan size{.replicas = {.replicas = plan.replicas, .population = plan.population},
                 .burn_in = burn_in,
                 .draws = sweeps - burn_in};
  const auto occupancy =
      tally_occupancy(target, name, size,
                      {.classes = classes_, .starts = starts_at(best_), .must_finish = !has_run()});
  if (!occupancy || (occupancy->draws[0] == 0 && has_run())) return std::nullopt;
  NodeMeans means;
  for (const size_t pass : {0, 1}) {
    // At a time limit, the first half may have had no draws.
    const size_t half = occupancy->draws[0] == 0 ? 1 : pass;
    const auto draws = static_cast<double>(occupancy->draws[half] * plan.population);
    for (const Tally& tally : occupancy->halves[half]) {
      const double strays = field.factors ? 0 : tally.occupied[0] / draws;
      means.passes[pass].push_back((classes_.sizes[1] - tally.occupied[1] / draws + strays) / u);
    }
  }
  return means;
}

std::optional<IntegrationSums> FromOrder::measure(const std::string& name, IntegrationPlan& plan) {
  IntegrationSums sums;
  const bool is_whole = Run(context_, name, plan).compose(sums, [&] {
    for (const QuadratureNode& node : nodes_between(plan.edges)) {
      const size_t index = sums.nodes.size();
      const auto means = measure_node(fmt::format("{}/nodes/{}", name, index), node.x, plan,
                                      2 * plan.sweeps[index]);
      if (!means) return false;
      sums.nodes.push_back(*means);
    }
    return true;
  });
  return is_whole ? std::optional(std::move(sums)) : std::nullopt;
}

}  // namespace orbitmc
