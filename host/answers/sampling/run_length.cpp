#include "host/answers/sampling/run_length.hpp"

#include <cmath>

#include "host/methods/annealing/tuner.hpp"
#include "host/methods/tallying/start_check.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// In bit-sliced updates: some ten seconds.
constexpr double kSettlingWork = 5e10;

/// One tile of bit-sliced chains. They show a correlation down to about 0.1.
constexpr uint32_t kPilotChains = 512;

/// Whether two looks at the same chains are alike in mean and about independent.
bool has_settled(const std::vector<double>& before, const std::vector<double>& after) {
  const double variances = variance_of(before) + variance_of(after);
  const double shared = covariance(before, after);
  const auto chains = static_cast<double>(before.size());
  const double largest_correlation = 0.05 + 2 / std::sqrt(chains);
  const double change = mean_of(after) - mean_of(before);
  return change * change <= 9 * (variances - 2 * shared) / chains &&
         shared <= largest_correlation * variances / 2;
}

struct Settling {
  uint64_t passes = 1;  ///< over the variables
  bool settled = false;

  void transfer(Archive& archive) { archive("passes", passes, "settled", settled); }
};

/// Doubles the run until it settles.
Settling settle(Target& target, const Sampler& sampler, const State& start) {
  const uint32_t variables = target.model.variables();

  const uint32_t count =
      sampler.updates_all() || (variables <= kMostCheckedVariables && !sampler.costly_steps)
          ? kPilotChains
          : 64;
  const double most_passes =
      std::clamp(kSettlingWork / (count * target.pass_work(sampler)), 8.0, 8192.0);
  const uint64_t pass = sampler.steps_per_pass(target.model);
  const RunSpec spec{.activity = "pilot run",
                     .load = {.sampler = sampler,
                              .chains = static_cast<double>(count),
                              .steps = most_passes * static_cast<double>(pass)},
                     .likely_share = 0,
                     .batching = Batching::kNever,
                     .seconds = target.context.monitor.seconds_left() / 4,
                     .is_resumable = false};
  Settling found;
  Run(target.context, "run-length/settling").go(target, spec, found, [&](Batch& batch) {
    Pacer& pacer = batch.start(starts_at(start));
    pacer.advance_to(pass);
    std::vector<double> before = pacer.chains().invariants();
    while (!found.settled && 2 * static_cast<double>(found.passes) <= most_passes &&
           !batch.progress.out_of_time()) {
      found.passes *= 2;
      pacer.advance_to(found.passes * pass);
      std::vector<double> after = pacer.chains().invariants();
      found.settled = has_settled(before, after);
      before = std::move(after);
    }
    return true;
  });
  return found;
}

}  // namespace

RunLength choose_run_length(Target& target, const Sampler& named, const State& start) {
  // The pilot has few chains, and takes them for independent.
  const Sampler sampler = named.in_order(false);
  const uint32_t variables = target.model.variables();
  const uint64_t pass = sampler.steps_per_pass(target.model);
  const auto [passes, settled] = settle(target, sampler, start);
  // Random scan needs ln n passes merely to visit every variable.
  const auto to_visit_all = static_cast<uint64_t>(std::ceil(std::log(static_cast<double>(pass))));
  const RunLength length{((settled ? 4 : 1) * passes + 2 * to_visit_all) * pass,
                         std::max<uint64_t>(1, passes / 2) * pass};
  Notices problems;
  if (!settled) {
    problems.add(Code::kStartNotForgotten,
                 fmt::format("in a pilot run of {}, the mean {} did not settle",
                             counted(passes * pass, "step"), target.model.invariant_name()));
  } else if (variables > kMostCheckedVariables) {
    problems = unchecked_start(target);
  } else {
    const symmetry::Orbits orbits =
        symmetry::point_orbits(sampler.moves_draws() ? target.symmetries.group().generators()
                                                     : std::vector<symmetry::SparsePermutation>{},
                               target.model.points());
    StartCheck check(target, "run-length/start-check", orbits);
    TallyPlan plan{.replicas = shape_replicas(kPilotChains),
                   .burn_in = length.burn_in,
                   .draws = 2,
                   .thin = length.thin};
    const auto occupancy = tally_occupancy(
        target, "run-length/pilot", plan,
        {.classes = orbits, .sampler = sampler.plain(), .starts = starts_at(start)});
    problems = occupancy ? check.problems(*occupancy, orbits) : unchecked_start(target);
  }
  target.context.warnings.add(
      problems, "", "; the draws may be biased, so try --start annealed, or a longer --burn-in");
  return length;
}

}  // namespace orbitmc
