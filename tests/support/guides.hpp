// Guides with tables so small that their weights vary, on models small enough to enumerate.
#pragma once

#include "host/methods/annealing/annealer.hpp"
#include "host/methods/guided/guides.hpp"
#include "host/methods/guided/mini_buckets.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {

/// The steps from each position of a path to the next. All but the first end at a waypoint.
inline std::vector<PathStep> steps_through(Path& path, const std::vector<double>& positions) {
  std::vector<PathStep> steps;
  for (size_t end = 1; end < positions.size(); ++end) {
    steps.push_back({.from = path.law_at(positions[end - 1]),
                     .to = path.law_at(positions[end]),
                     .is_waypoint = end > 1,
                     .is_last = end + 1 == positions.size()});
  }
  return steps;
}

inline Guide poor_guide(const Model& model, bool looks_ahead) {
  const Peeled peeled = peel(simplify(*model.factors, [] {}).model, [] {});
  return make_guide(
      {peeled.core, peeled.core.open, peeled.core.constant, 4, looks_ahead, &peeled.conditionals},
      [] {});
}

/// A stage for each site.
inline AnnealPlan site_by_site(const Guide& guide, uint32_t replicas, uint32_t population) {
  AnnealPlan plan{{}, replicas, population};
  for (uint32_t site = 0; site <= guide.weighed; ++site)
    plan.path.push_back(static_cast<double>(site) / guide.weighed);
  return plan;
}

/// Each replica's ln Z, and then the states of all the particles.
inline std::pair<std::vector<double>, State> run_particles(Rig& rig, bool looks_ahead,
                                                           uint32_t replicas, uint32_t population) {
  Particles guided(poor_guide(rig.model, looks_ahead), 4, rig.context);
  const AnnealPlan plan = site_by_site(guided.guide, replicas, population);
  const Annealed annealed = anneal_to_states(guided, plan, annealing_spec(guided, plan)).value();
  SimplifiedModel tables(rig.model, [] {});
  return {annealed.sums.ln_z(),
          Guides(rig.target, tables, "", true).lifted_states(guided, annealed.states)};
}

}  // namespace orbitmc::test
