#include "host/methods/perfect/meeting_times.hpp"

#include "host/chains/stream_banks.hpp"
#include "host/run/run.hpp"

namespace orbitmc {
namespace {

/// A meeting is noticed up to 4% late, which only raises the bound.
uint64_t next_look(uint64_t step) { return step + 1 + step / 25; }

/// The fewest groups that prove a chance to be at most `chance`, if none of them shows the event.
double groups_to_prove(double chance, double risk) { return std::log(risk) / std::log1p(-chance); }

/// Runs the chains until all have met or the looks are over, and adds those apart at each.
bool count_apart(Batch& batch, std::span<const uint64_t> looks, std::vector<double>& apart) {
  Pacer& pacer = batch.start();
  pacer.chains().open_bounds();
  std::vector<double> sums = apart;
  for (size_t at = 0; at < looks.size(); ++at) {
    if (!pacer.advance_to(looks[at])) return false;
    const auto unmet = batch.range.count - std::ranges::count(pacer.chains().undecided(), 0);
    if (unmet == 0) break;
    sums[at] += static_cast<double>(unmet);
  }
  apart = std::move(sums);
  return true;
}

std::vector<uint64_t> looks_between(uint64_t first, double last) {
  std::vector<uint64_t> looks{first};
  while (static_cast<double>(looks.back()) < last) looks.push_back(next_look(looks.back()));
  return looks;
}

Meetings measure_meetings(Target& target, const Sampler& bounded, double epsilon, double risk,
                          Budget budget) {
  Context& context = target.context;
  const double stop_at = context.monitor.seconds() + budget.seconds;
  const uint32_t group = target.group_chains(bounded);
  // This is what the budget buys of one tile.
  const double tile_steps =
      budget.work /
      target.work_of({.sampler = bounded, .chains = kernels::kTileChains, .steps = 1});
  // Beyond this, the budget would not buy the few groups that prove anything.
  const double most_steps = tile_steps / (bounded.shares_order ? kFewestGroups : 2);
  RunSpec spec{.activity = bounded.name() + ": bounding chains",
               .load = {.sampler = bounded, .chains = kernels::kTileChains, .steps = tile_steps},
               .likely_share = 0.25,
               .batching = Batching::kNever,
               .seconds = budget.seconds};
  Meetings found{.steps = looks_between(bounded.steps_per_pass(target.model), most_steps),
                 .apart = {}};
  found.apart.resize(found.steps.size());
  const auto count_batch = [&](Batch& batch) {
    return count_apart(batch, found.steps, found.apart);
  };
  if (!Run(context).go(target, spec, count_batch) || found.apart.back() != 0) return found;

  // Looks begin where the pilot's first chain met, and go on well past its last.
  const uint64_t first = found.steps[std::ranges::count(found.apart, kernels::kTileChains)];
  const auto last =
      static_cast<double>(found.steps[std::ranges::find(found.apart, 0) - found.apart.begin()]);
  found.steps = looks_between(std::max<uint64_t>(1, first * 3 / 4), 8 * last);
  found.apart.assign(found.steps.size(), 0);
  // Twice the fewest groups leave room for some that have not met. A tile of independent chains is
  // cheap.
  const double wanted = (group == 1 ? 64 : 2) * groups_to_prove(epsilon, risk) * group;
  const double affordable = tile_steps / last * kernels::kTileChains;
  const uint64_t chains = round_up(
      static_cast<uint64_t>(std::max<double>(kFewestGroups * group, std::min(wanted, affordable))),
      kernels::kTileChains);
  // A processor takes its tiles one by one, and stops each batch when its last chain has met.
  spec.most_at_once = round_up(4 * target.busy_chains({bounded}), kernels::kTileChains);
  spec.batching = Batching::kAsNeeded;
  spec.load = {.sampler = bounded, .chains = static_cast<double>(chains), .steps = last};
  spec.likely_share = 0;
  spec.seconds = stop_at - context.monitor.seconds();
  spec.counts_updates = false;
  uint64_t finished = 0;
  Run(context).go(target, spec, [&](Batch& batch) {
    if (!count_batch(batch)) return false;
    finished += batch.range.count;
    return true;
  });
  found.groups = finished / group;
  // The work that counts is each chain's until it met, which no batching changes.
  for (size_t at = 0; at < found.steps.size(); ++at) {
    const uint64_t running = at == 0 ? finished : static_cast<uint64_t>(found.apart[at - 1]);
    context.counts.updates += running * (found.steps[at] - (at == 0 ? 0 : found.steps[at - 1])) *
                              bounded.updates_per_step(target.model);
  }
  for (double& share : found.apart) share /= static_cast<double>(std::max<uint64_t>(1, finished));
  return found;
}

}  // namespace

Meetings time_meetings(Target& target, const Sampler& bounded, double epsilon, double risk,
                       Budget budget) {
  Meetings found;
  Run(target.context, "meetings/" + bounded.name()).compose(found, [&] {
    found = measure_meetings(target, bounded, epsilon, risk, budget);
    return true;
  });
  return found;
}

// The share of a group that is apart lies between 0 and 1, so Hoeffding's bound by the relative
// entropy holds for their mean. Where the groups are too few to prove epsilon itself they prove a
// root of it, since the chance of staying apart for k times as long is at most its k-th power.
std::optional<uint64_t> proven_mixing_time(const Meetings& meetings, double epsilon, double risk) {
  if (meetings.groups == 0) return std::nullopt;
  const auto groups = static_cast<double>(meetings.groups);
  uint64_t rounds = 1;
  while (groups_to_prove(std::pow(epsilon, 1.0 / static_cast<double>(rounds)), risk) > groups)
    ++rounds;
  const double chance = std::pow(epsilon, 1.0 / static_cast<double>(rounds));
  for (size_t at = 0; at < meetings.steps.size(); ++at) {
    const double seen = meetings.apart[at];
    if (seen >= chance) continue;
    const double entropy = (seen == 0 ? 0 : seen * std::log(seen / chance)) +
                           (1 - seen) * std::log((1 - seen) / (1 - chance));
    if (groups * entropy >= -std::log(risk)) return rounds * meetings.steps[at];
  }
  return std::nullopt;
}

}  // namespace orbitmc
