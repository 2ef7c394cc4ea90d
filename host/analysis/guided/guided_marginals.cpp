#include "host/analysis/guided/guided_marginals.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

std::vector<Estimate> by_orbit(const Guides& guides, const Particles& particles,
                               const Occupancy& occupancy, const symmetry::Orbits& orbits) {
  const ReplicaWeights weights(occupancy.ln_z);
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

}  // namespace

MarginalsResult guided_marginals(const Guides& guides, const ParticleTuner& pilot,
                                 const symmetry::Orbits& orbits, Goal goal,
                                 std::optional<uint64_t> chains) {
  // This is for each site of each particle: drawing it if it has no weight, copying and counting
  // it.
  constexpr double kCountedSiteWork = 60;
  Particles& particles = pilot.particles;
  Monitor& monitor = particles.context.monitor;
  const symmetry::Orbits points = symmetry::point_orbits({}, particles.sites.points());
  Escalation escalation(goal, monitor);
  MarginalsResult result;
  result.orbits = orbits;
  std::optional<AnnealPlan> next = pilot.grown(1, chains);
  for (size_t index = 0;; ++index) {
    escalation.pin(fmt::format("particles/{}/plan", index), next);
    result.cut_short = escalation.cut_short();
    if (!next) return result;
    const double begun = monitor.seconds();
    const auto occupancy = tally_occupancy(particles, fmt::format("particles/{}/run", index),
                                           {{*next, 0, 1, 1}, {}}, points, index == 0);
    result.cut_short = !occupancy;
    if (!occupancy) return result;
    result.diagnosis.orbits = by_orbit(guides, particles, *occupancy, orbits);
    result.ln_z = ReplicaWeights(occupancy->ln_z).ln_z();
    result.settings.chains = next->chains();
    result.replicas = next->replicas;
    result.doubts = occupancy->annealing_problems;
    if (chains) return result;
    const auto count = static_cast<double>(next->chains());
    const auto growth = escalation.growth_after(
        {result.diagnosis.largest_error(), result.doubts.empty(),
         particles.work_of(next->load()) + count * kCountedSiteWork * particles.sites.variables(),
         monitor.seconds() - begun});
    next =
        pilot.grown(growth.value_or(1) * count / static_cast<double>(pilot.latest().plan.chains()));
    if (!growth || (*growth > 2 && next->chains() <= result.settings.chains)) next.reset();
  }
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
  const ChainRange range{.streams = path.context.fresh_streams("invariant"),
                         .count = kReplicas * plan.population,
                         .unit = plan.population};
  if (path.context.runtime.capacity({}, path.population_footprint(kSweep, range.count, 0)) < 2)
    return std::nullopt;
  const auto particles = path.make_population(kSweep, range);
  Phase phase(path.context.monitor, "guiding particles",
              static_cast<double>(plan.chains() * plan.steps()));
  Annealer annealer(path, plan, {}, false);
  if (!annealer.anneal(*particles, range, phase) || !annealer.result().problems().empty())
    return std::nullopt;
  particles->advance(1);
  State states(range.count * path.model.layout().words());
  particles->read(states);
  states = guides.lifted_states(path, states);
  std::vector<double> means(kReplicas);
  for (size_t chain = 0; chain < range.count; ++chain)
    means[chain / plan.population] +=
        model.invariant(&states[chain * model.layout().words()]) / plan.population;
  return ReplicaWeights(annealer.result().ln_z()).mean(means);
}

}  // namespace orbitmc
