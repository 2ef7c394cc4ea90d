#include "host/answers/estimators/guided_marginals.hpp"

#include "host/methods/tallying/tallying.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

std::vector<Estimate> by_orbit(const Guides& guides, const Particles& particles,
                               const Occupancy& occupancy, const symmetry::Orbits& orbits) {
  const ReplicaWeights weights(occupancy.annealing.value().ln_z());
  std::vector<double> means(orbits.count() * weights.size());  // [orbit][replica]
  for (size_t replica = 0; replica < weights.size(); ++replica) {
    std::vector<double> chances = occupancy.halves[1][replica].occupied;
    for (double& chance : chances) chance /= occupancy.population;
    chances = guides.lifted_chances(particles, chances);
    for (size_t point = 0; point < chances.size(); ++point)
      means[orbits.orbit_of[point] * weights.size() + replica] +=
          chances[point] / orbits.sizes[orbits.orbit_of[point]];
  }
  std::vector<Estimate> estimates;
  for (size_t orbit = 0; orbit < orbits.count(); ++orbit) {
    Estimate& estimate =
        estimates.emplace_back(weights.mean({&means[orbit * weights.size()], weights.size()}));
    // What was never seen to vary may still do so once in that many particles.
    estimate = {std::clamp(estimate.value, 0.0, 1.0),
                std::max(estimate.std_error, 1 / (weights.effective_count() * occupancy.population *
                                                  orbits.sizes[orbit]))};
  }
  return estimates;
}

class CountedParticles final : public RunSeries<TallyPlan, MarginalsResult> {
 public:
  CountedParticles(const Guides& guides, const ParticleTuner& pilot, const symmetry::Orbits& orbits,
                   Goal goal, std::optional<uint64_t> chains)
      : RunSeries(pilot.particles.context, "particles", goal.time_share),
        guides_(guides),
        pilot_(pilot),
        orbits_(orbits),
        goal_(goal),
        chains_(chains) {}

 private:
  [[nodiscard]] Next<TallyPlan> next(Budget budget) const override {
    const AnnealRun& pilot = pilot_.latest();
    if (!has_run())
      return {.plan = TallyPlan{.replicas = grown_particles(pilot, 1, chains_), .draws = 1}};
    if (chains_) return {};
    const Growth growth = growth_after(latest(), goal_, budget.seconds);
    if (!growth.factor) return {.growth = growth};
    const uint64_t last = latest().plan.replicas.chains();
    AnnealPlan replicas = grown_particles(pilot, *growth.factor * static_cast<double>(last) /
                                                     static_cast<double>(pilot.plan.chains()));
    if (growth.factor > kEvidentGrowth && replicas.chains() <= last) return {};
    return {.plan = TallyPlan{.replicas = std::move(replicas), .draws = 1}, .growth = growth};
  }

  std::optional<Finished<TallyPlan, MarginalsResult>> make(const std::string& name,
                                                           TallyPlan plan) override {
    // This is for each site of each particle: drawing it if it has no weight, copying and counting
    // it.
    constexpr double kCountedSiteWork = 60;
    Particles& particles = pilot_.particles;
    const symmetry::Orbits points = symmetry::point_orbits({}, particles.sites.points());
    const auto occupancy =
        tally_occupancy(particles, name, plan, {.classes = points, .must_finish = !has_run()});
    if (!occupancy) return std::nullopt;
    MarginalsResult result{.settings = {.chains = plan.replicas.chains()},
                           .replicas = plan.replicas.replicas,
                           .ln_z = ReplicaWeights(occupancy->annealing.value().ln_z()).ln_z(),
                           .doubts = occupancy->annealing_doubts()};
    result.diagnosis.orbits = by_orbit(guides_, particles, *occupancy, orbits_);
    const Load load = plan.replicas.load();
    Outcome outcome{.error = result.diagnosis.largest_error(),
                    .work = particles.work_of(load) +
                            load.chains * kCountedSiteWork * particles.sites.variables(),
                    .doubts = result.doubts};
    return {{std::move(outcome), std::move(plan), std::move(result)}};
  }

  const Guides& guides_;
  const ParticleTuner& pilot_;
  const symmetry::Orbits& orbits_;
  Goal goal_;
  std::optional<uint64_t> chains_;
};

}  // namespace

MarginalsResult guided_marginals(const Guides& guides, const ParticleTuner& pilot,
                                 const symmetry::Orbits& orbits, Goal goal,
                                 std::optional<uint64_t> chains) {
  CountedParticles series(guides, pilot, orbits, goal, chains);
  series.grow();
  MarginalsResult result = series.latest().sums;
  result.orbits = orbits;
  result.cut_short = series.is_cut_short();
  return result;
}

std::optional<Estimate> guided_invariant(const Model& model, const Guides& guides,
                                         const ParticleTuner& pilot) {
  // The host weighs each state, and reads about so many items in a tenth of a second.
  constexpr double kMostItems = 1e7;
  constexpr uint32_t kReplicas = 16;
  Particles& path = pilot.particles;
  const double items =
      model.variables() + static_cast<double>(model.factors ? model.factors->item_count() : 0);
  const auto columns = static_cast<uint32_t>(
      std::clamp(kMostItems / items / kReplicas / kernels::kColumnChains, 1.0, 64.0));
  const AnnealPlan plan{pilot.latest().plan.path, kReplicas, columns * kernels::kColumnChains};
  RunSpec spec = annealing_spec(path, plan);
  spec.batching = Batching::kIfItFits;
  const std::optional<Annealed> annealed = anneal_to_states(path, plan, spec);
  if (!annealed || !annealed->sums.doubts().empty()) return std::nullopt;
  const State states = guides.lifted_states(path, annealed->states);
  std::vector<double> means(kReplicas);
  for (size_t chain = 0; chain < plan.chains(); ++chain)
    means[chain / plan.population] +=
        model.invariant(&states[chain * model.layout().words()]) / plan.population;
  return ReplicaWeights(annealed->sums.ln_z()).mean(means);
}

}  // namespace orbitmc
