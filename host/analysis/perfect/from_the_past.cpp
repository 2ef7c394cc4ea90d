#include "host/analysis/perfect/from_the_past.hpp"

#include "host/target/pacer.hpp"

namespace orbitmc {

std::optional<uint64_t> coalescence_block(Target& target, double work) {
  const std::optional<Sampler> sampler = target.with_bounds(kSweep);
  constexpr uint32_t kChains = kernels::kTileChains;
  if (!sampler ||
      target.context.runtime.capacity({}, target.population_footprint(*sampler, kChains, 0)) < 1)
    return std::nullopt;
  return target.context.checkpoint.stage("block", [&]() -> std::optional<uint64_t> {
    // A draw takes two blocks.
    const double most_sweeps = work / target.pass_work(*sampler) / 2;
    const auto chains =
        target.make_population(*sampler, {target.context.fresh_streams(), 0, kChains});
    chains->open_bounds();
    Phase phase(target.context.monitor, "trying bounding chains", kChains * most_sweeps,
                target.context.monitor.seconds_left() / 4);
    Pacer pacer(target, *chains, *sampler, kChains, phase);
    uint64_t median = 0;
    double doubled_from = INFINITY;
    for (uint64_t sweeps = 1;
         static_cast<double>(sweeps) <= most_sweeps && pacer.advance_to(sweeps);
         sweeps += 1 + sweeps / 16) {
      const std::vector<double> undecided = chains->undecided();
      const auto met = std::ranges::count(undecided, 0);
      if (median == 0 && 2 * met >= kChains) median = sweeps;
      // The tail is exponential, so half as long again leaves about one chain in ten thousand.
      if (met == kChains) return sweeps + (sweeps - median + 1) / 2;
      // Bounds that have stopped closing in will not meet in any time that is worth waiting.
      constexpr uint64_t kLeastSweeps = 64;
      constexpr double kStalled = 0.99;
      if (sweeps < kLeastSweeps ||
          std::bit_width(sweeps) == std::bit_width(sweeps + 1 + sweeps / 16))
        continue;
      const double open = std::reduce(undecided.begin(), undecided.end());
      if (open > kStalled * std::exchange(doubled_from, open)) break;
    }
    return std::nullopt;
  });
}

State draw_from_the_past(Target& target, uint64_t block, const ChainRange& range) {
  const Sampler sampler = target.with_bounds(kSweep).value();
  const size_t words = target.model.layout().words();
  target.context.runtime.require(target.population_footprint(sampler, range.count, 0),
                                 "the bounding chains", "use fewer --chains");
  const auto chains = target.make_population(sampler, range);
  Phase phase(target.context.monitor, "coupling from the past",
              2.0 * static_cast<double>(block * range.count));
  phase.ignore_deadline();
  Pacer pacer(target, *chains, sampler, range.count, phase);
  State draws(range.count * words);
  State before(draws.size());
  std::vector<uint32_t> meetings(range.count);
  // No chain is given up or begun again, since that would favour the draws that come early.
  while (std::ranges::min(meetings) < 2) {
    chains->read(before);
    chains->open_bounds();
    pacer.advance_to(pacer.step() + block);
    const std::vector<double> undecided = chains->undecided();
    for (size_t chain = 0; chain < range.count; ++chain) {
      if (undecided[chain] == 0 && ++meetings[chain] == 2)
        std::copy_n(&before[chain * words], words, &draws[chain * words]);
    }
  }
  return draws;
}

}  // namespace orbitmc
