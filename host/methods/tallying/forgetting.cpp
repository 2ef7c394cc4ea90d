#include "host/methods/tallying/forgetting.hpp"

#include "host/methods/annealing/annealer.hpp"
#include "host/statistics/remembering.hpp"

namespace orbitmc {
namespace {

std::optional<uint64_t> meeting_sweeps(Target& target, const State& annealed) {
  // Comparing the states is cheap beside so many sweeps.
  constexpr uint32_t kSweepsBetween = 8;
  constexpr double kMostWork = 1e10;
  const size_t count = annealed.size() / target.model.layout().words();
  const auto chains = static_cast<double>(count);
  const double most_sweeps = std::min(256.0, kMostWork / (2 * chains * target.sweep_work()));
  const RunSpec spec{.activity = "looking for modes",
                     .load = {.chains = chains, .steps = most_sweeps},
                     .likely_share = 0,
                     .keeps_draws = true,
                     .coupled = true,
                     .sets = 2,
                     .batching = Batching::kIfItFits};
  std::optional<uint64_t> found;
  Run(target.context).go(target, spec, [&](Batch& batch) {
    Pacer& ahead = batch.start(starts_at(annealed));
    Pacer& behind = batch.start(starts_at(target.plain_start()));
    behind.take_along(&ahead);
    bool have_met = false;
    const auto compare = [&](uint32_t draws, uint32_t thin) {
      have_met =
          std::ranges::max(ahead.chains().first_meetings(behind.chains(), draws, thin)) < draws;
    };
    for (uint64_t sweeps = kSweepsBetween; !found && static_cast<double>(sweeps) <= most_sweeps;
         sweeps += kSweepsBetween) {
      if (!behind.keep_to(sweeps, kSweepsBetween, compare)) return false;
      if (have_met) found = sweeps;
    }
    return true;
  });
  return found;
}

}  // namespace

bool have_forgotten(Target& target, const Sampler& sampler, const State& earlier,
                    const State& later, bool up_to_group) {
  const Model& model = target.model;
  const auto forget_orbits = [&] {
    return !remembers(model, earlier, later, target.symmetries.orbits());
  };
  // Moves by the group shuffle what the chains remember, and it shows only in sums over orbits.
  const bool is_shuffled = sampler.moves_clusters() || sampler.proposes();
  if (is_shuffled && !forget_orbits()) return false;
  if (!remembers(model, earlier, later, symmetry::point_orbits({}, model.points()))) return true;
  return up_to_group && (is_shuffled || forget_orbits());
}

bool chains_forget(Target& target, const std::string& name, const Sampler& sampler,
                   const State& states, uint64_t steps) {
  const Model& model = target.model;
  const size_t chains = states.size() / model.layout().words();
  if (chains == 0) return false;
  const RunSpec spec{.activity = "testing whether the chains forget",
                     .load = {.sampler = sampler,
                              .chains = static_cast<double>(chains),
                              .steps = static_cast<double>(steps)},
                     .batching = Batching::kNever,
                     .must_finish = true,
                     .is_resumable = false};
  bool forgets = false;
  Run(target.context, name).go(target, spec, forgets, [&](Batch& batch) {
    Pacer& pacer = batch.start(starts_at(states));
    if (!pacer.advance_to(steps)) return false;
    forgets = have_forgotten(target, sampler, states, pacer.chains().read(), true);
    return true;
  });
  return forgets;
}

State quench(Target& target, Pacer& pacer, uint64_t steps) {
  std::vector<PathStep> path;
  for (uint64_t step = 1; step <= steps; ++step) {
    const Law law = target.law_at(static_cast<double>(step) / static_cast<double>(steps));
    path.push_back({.from = law, .to = law});
  }
  cool(pacer, path);
  pacer.advance_to(steps);
  return pacer.chains().read();
}

bool quenched_chains_forget(Target& target, const std::string& name, const Sampler& sampler,
                            uint64_t steps) {
  constexpr uint64_t kCoolingSteps = 32;
  // Without weights, chains would end with constraints broken.
  if (!target.is_soft()) return false;
  const RunSpec spec{
      .activity = "looking for phases",
      .load = {.chains = kernels::kTileChains, .steps = 2 * kCoolingSteps, .anneals = true},
      .batching = Batching::kIfItFits,
      .counts_updates = false};
  State states;
  Run(target.context).go(target, spec, [&](Batch& batch) {
    states = quench(target, batch.start(), kCoolingSteps);
    return true;
  });
  states.resize(std::min<size_t>(states.size(),
                                 chains_to_test(target.model) * target.model.layout().words()));
  return chains_forget(target, name, sampler, states, steps);
}

// Starts may all be copies of one frozen state, so they are not paired with each other.
std::optional<uint64_t> sweeps_to_forget(Target& target, const std::string& name,
                                         const Starts& starts, uint64_t most) {
  constexpr uint64_t kFirstSweeps = 32;
  if (most < kFirstSweeps) return std::nullopt;
  const State plain = target.plain_start();
  const State states = starts({.streams = {}, .count = kernels::kTileChains});
  State pairs;
  for (size_t at = 0; at < states.size(); at += plain.size()) {
    pairs.insert(pairs.end(), &states[at], &states[at] + plain.size());
    pairs.insert(pairs.end(), plain.begin(), plain.end());
  }
  for (uint64_t sweeps = kFirstSweeps; sweeps <= most; sweeps *= 2) {
    if (chains_forget(target, fmt::format("{}/{}", name, sweeps), kSweep, pairs, sweeps))
      return sweeps;
  }
  return std::nullopt;
}

std::optional<uint64_t> forgetting_sweeps(Target& target, const std::string& name,
                                          const AnnealPlan& brief) {
  // Sixteen replicas would not all end in one of two like modes.
  const AnnealPlan plan{
      .path = brief.path, .replicas = kFewestReplicas, .population = kernels::kColumnChains};
  std::optional<uint64_t> sweeps;
  Run(target.context, name).compose(sweeps, [&] {
    RunSpec spec = annealing_spec(target, plan);
    spec.batching = Batching::kIfItFits;
    if (const auto annealed = anneal_to_states(target, plan, spec))
      sweeps = meeting_sweeps(target, annealed->states);
    return true;
  });
  return sweeps;
}

}  // namespace orbitmc
