// Guides with tables so small that their weights vary, on models small enough to enumerate.
#pragma once

#include "host/analysis/annealing/annealer.hpp"
#include "host/analysis/guided/guides.hpp"
#include "host/analysis/guided/mini_buckets.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {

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
  const ChainRange range{
      .streams = {rig.target.context.seed}, .count = replicas * population, .unit = population};
  const auto particles = guided.make_population(kSweep, range);
  Phase phase(rig.monitor, "", 1);
  Annealer annealer(guided, plan, {}, false);
  annealer.anneal(*particles, range, phase);
  particles->advance(1);
  State states(range.count * guided.sites.layout().words());
  particles->read(states);
  SimplifiedModel tables(rig.model, [] {});
  return {annealer.result().ln_z(),
          Guides(rig.target, tables, "", true).lifted_states(guided, states)};
}

}  // namespace orbitmc::test
