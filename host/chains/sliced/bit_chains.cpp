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
      words_(device, slices.size()) {
  slices.words = words_.data();
  if (const State empty = model.empty_state(); member_count(empty) != 0) start_at(empty);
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
