#include "host/analysis/integration/from_order.hpp"

#include "host/analysis/estimates/occupancy.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

FromOrder::FromOrder(Target& target, const std::string& name, Goal goal, State best)
    : Integrator(target, name, goal, {0, 1}, {}), best_(std::move(best)) {}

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

std::optional<IntegrationRun> FromOrder::measure(const std::string& name,
                                                 const IntegrationPlan& plan, bool must_finish) {
  const Model& model = target_.model;
  // Class 1 has the points of the best state. A plain graph has no points for its empty vertices.
  symmetry::Orbits classes{std::vector<uint32_t>(model.points()), {0, 0}};
  for (uint32_t point = 0; point < model.points(); ++point)
    ++classes.sizes[classes.orbit_of[point] =
                        model.layout().get(best_.data(), model.variable_of(point)) ==
                                model.value_of(point)
                            ? 1
                            : 0];
  IntegrationRun run;
  for (const QuadratureNode& node : nodes_between(plan.edges)) {
    const std::string own = fmt::format("{}/{}", name, run.nodes.size());
    const Model field = pinned(node.x);
    Target target(field, target_.context, {}, own);
    const uint64_t sweeps = 2 * plan.sweeps[run.nodes.size()];
    // These chains come from afar, and not from the node before.
    const uint64_t burn_in = std::max(plan.burn_in(sweeps), sweeps / 3);
    const OccupancyPlan size{{{{}, plan.replicas, plan.population}, burn_in, sweeps - burn_in, 1},
                             best_};
    const auto occupancy = tally_occupancy(target, fmt::format("nodes/{}", run.nodes.size()), size,
                                           classes, must_finish);
    if (!occupancy || (occupancy->draws[0] == 0 && !must_finish)) return std::nullopt;
    NodeMeans& means = run.nodes.emplace_back();
    for (const size_t pass : {0, 1}) {
      // At a time limit, the first half may have had no draws.
      const size_t half = occupancy->draws[0] == 0 ? 1 : pass;
      const auto draws = static_cast<double>(occupancy->draws[half] * plan.population);
      for (const Tally& tally : occupancy->halves[half]) {
        const double strays = model.factors ? 0 : tally.occupied[0] / draws;
        means.passes[pass].push_back((classes.sizes[1] - tally.occupied[1] / draws + strays) /
                                     node.x);
      }
    }
  }
  return run;
}

}  // namespace orbitmc
