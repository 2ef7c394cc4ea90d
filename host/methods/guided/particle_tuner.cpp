#include "host/methods/guided/particle_tuner.hpp"

namespace orbitmc {

// A stage ends after every few sites that change the weights.
AnnealPlan ParticleTuner::first_plan() const {
  const Guide& guide = particles.guide;
  constexpr uint32_t kStageSites = 4;
  // Enough to survive most models, unless that alone would take over a tenth of a second.
  constexpr double kPilotWork = 1e9, kPilotPopulation = 256;
  const double words =
      std::clamp(kPilotWork / kFewestReplicas / (guide.work + 1), 32.0, kPilotPopulation) /
      kernels::kColumnChains;
  AnnealPlan plan{{0}, kFewestReplicas, static_cast<uint32_t>(words) * kernels::kColumnChains};
  for (uint32_t site = 0, weighing = 0; site + 1 < guide.weighed; ++site) {
    if (guide.sites[site].weighs != 0 && ++weighing % kStageSites == 0)
      plan.path.push_back((site + 1.0) / guide.weighed);
  }
  plan.path.push_back(1);
  return plan;
}

Next<AnnealPlan> ParticleTuner::next(Budget budget) const {
  if (!has_run()) return {.plan = first_plan()};
  return within(next_particles(runs(), options_, budget.seconds), budget);
}

std::optional<AnnealRun> ParticleTuner::make(const std::string& name, AnnealPlan plan) {
  std::optional<AnnealRun> run = Tuner::make(name, std::move(plan));
  if (run) run->doubts.add(heavy_tail_of(run->sums));
  return run;
}

}  // namespace orbitmc
