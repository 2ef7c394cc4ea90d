#include "host/analysis/mixing/meeting_times.hpp"

#include "host/chains/stream_banks.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

/// A meeting is noticed up to 4% late, which only raises the bound.
uint64_t next_look(uint64_t step) { return step + 1 + step / 25; }

/// The fewest groups that prove a chance to be at most `chance`, if none of them shows the event.
double groups_to_prove(double chance, double risk) { return std::log(risk) / std::log1p(-chance); }

/// Runs the chains until all have met or the looks are over, and adds those apart at each.
bool count_apart(Target& target, const Sampler& bounded, const ChainRange& range, Phase& phase,
                 std::span<const uint64_t> looks, std::vector<double>& apart) {
  const auto chains = target.make_population(bounded, range);
  chains->open_bounds();
  Pacer pacer(target, *chains, bounded, range.count, phase);
  std::vector<double> sums = apart;
  for (size_t at = 0; at < looks.size(); ++at) {
    if (!pacer.advance_to(looks[at])) return false;
    const auto unmet = range.count - std::ranges::count(chains->undecided(), 0);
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

}  // namespace

Meetings time_meetings(Target& target, const Sampler& bounded, double epsilon, double risk,
                       double work, double seconds) {
  Context& context = target.context;
  const uint32_t group = target.group_chains(bounded);
  const double step_work = target.work_of({bounded, kernels::kTileChains, 1});
  // Beyond this, the budget would not buy the few groups that prove anything.
  const double most_steps = work / step_work / (bounded.shares_order ? kFewestGroups : 2);
  const auto footprint = [&](double chains) {
    return target.population_footprint(bounded, chains, 0);
  };
  target.expect({bounded, kernels::kTileChains, work / step_work / 4});
  context.runtime.require(footprint(kernels::kTileChains), "the bounding chains",
                          "allow more memory");
  Phase phase(context.monitor, bounded.name() + ": bounding chains",
              work / step_work * kernels::kTileChains, seconds);
  Meetings found{0, looks_between(bounded.steps_per_pass(target.model), most_steps), {}};
  found.apart.resize(found.steps.size());
  if (!count_apart(target, bounded, {context.fresh_streams("pilot"), 0, kernels::kTileChains},
                   phase, found.steps, found.apart) ||
      found.apart.back() != 0)
    return found;

  // Looks begin where the pilot's first chain met, and go on well past its last.
  const uint64_t first = found.steps[std::ranges::count(found.apart, kernels::kTileChains)];
  const auto last =
      static_cast<double>(found.steps[std::ranges::find(found.apart, 0) - found.apart.begin()]);
  found.steps = looks_between(std::max<uint64_t>(1, first * 3 / 4), 8 * last);
  found.apart.assign(found.steps.size(), 0);
  // Twice the fewest groups leave room for some that have not met. A tile of independent chains is
  // cheap.
  const double wanted = (group == 1 ? 64 : 2) * groups_to_prove(epsilon, risk) * group;
  const double affordable = work / step_work / last * kernels::kTileChains;
  const uint64_t chains = round_up(
      static_cast<uint64_t>(std::max<double>(kFewestGroups * group, std::min(wanted, affordable))),
      kernels::kTileChains);
  // A processor takes its tiles one by one, and stops each batch when its last chain has met.
  const uint64_t batch = context.batch_size(
      std::min(chains, round_up(4 * target.busy_chains({bounded}), kernels::kTileChains)),
      kernels::kTileChains, footprint);
  ChainRange range{context.fresh_streams()};
  for (; range.first < chains; range.first += range.count) {
    range.count = static_cast<uint32_t>(std::min(batch, chains - range.first));
    const uint64_t updates = context.updates;
    const bool finished = count_apart(target, bounded, range, phase, found.steps, found.apart);
    context.updates = updates;
    if (!finished) break;
  }
  found.groups = range.first / group;
  // The work that counts is each chain's until it met, which no batching changes.
  for (size_t at = 0; at < found.steps.size(); ++at) {
    const uint64_t running = at == 0 ? range.first : static_cast<uint64_t>(found.apart[at - 1]);
    context.updates += running * (found.steps[at] - (at == 0 ? 0 : found.steps[at - 1])) *
                       bounded.updates_per_step(target.model);
  }
  for (double& share : found.apart)
    share /= static_cast<double>(std::max<uint64_t>(1, range.first));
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
