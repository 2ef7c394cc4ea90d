#include "host/chains/sliced/bit_chains.hpp"

#include "host/chains/stream_banks.hpp"

namespace orbitmc {

BitChains::BitChains(const Runtime& given_runtime, const Model& given_model,
                     const Sampler& given_sampler, const MoveSetup& moves,
                     const ChainRange& given_range)
    : MovedChains(given_runtime, given_model, given_sampler, moves, given_range),
      sizes(device, round_up(range.count, kernels::kTileChains)),
      slices{nullptr, model.variables(),
             static_cast<uint32_t>(sizes.size() / kernels::kTileChains)},
      words_(device, (sampler.bounded ? kernels::SliceRule<true>::kPlanes : 1) * slices.size()) {
  slices.words = words_.data();
  const State empty = model.empty_state();
  if (member_count(empty) != 0) start_at(empty);
  if (!sampler.bounded) return;
  State extremes = empty;
  extremes.insert(extremes.end(), empty.begin(), empty.end());
  for (uint32_t variable = 0; variable < model.variables(); ++variable) {
    if (!model.factors || model.factors->is_free(variable))
      insert(&extremes[empty.size()], variable);
  }
  extremes_ = {device, extremes};
}

void BitChains::open_bounds() { device.run(kernels::OpenBoundsJob{slices, extremes_.data()}); }

std::vector<double> BitChains::undecided() {
  std::vector<double> counts = count_bits(slices.plane(2));
  std::ranges::transform(counts, count_bits(slices.plane(1)), counts.begin(), std::minus{});
  return counts;
}

std::vector<double> BitChains::count_bits(kernels::Slices plane) {
  device.run(kernels::TallyJob{.slices = plane, .sizes = sizes.data()});
  const std::vector<uint32_t> counts = sizes.to_host();
  sizes.zero();
  std::vector<double> by_chain(range.count);
  for (uint32_t chain = 0; chain < range.count; ++chain)
    by_chain[chain] = counts[kernels::counter_offset(chain)];
  return by_chain;
}

}  // namespace orbitmc
