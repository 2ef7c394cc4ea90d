// A bank is an array of random generators in a device's memory, each seeded for one chain or one
// block of a sweep.
#pragma once

#include "host/chains/chain_range.hpp"
#include "host/runtime/runtime.hpp"

namespace orbitmc {

/// A bank with a generator for each chain of the range, padded to `padded` chains.
kernels::Buffer<uint32_t> make_chain_streams(const Runtime& runtime, const ChainRange& range,
                                             kernels::Purpose purpose, size_t padded);

inline size_t round_up(size_t value, size_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

/// A bank of [tile][block][lane] generators, for a sweep. A tile has `lanes`, each of which serves
/// `lane_chains` chains.
kernels::Buffer<uint32_t> make_sweep_streams(const Runtime& runtime, const ChainRange& range,
                                             size_t tiles, size_t blocks, size_t lanes,
                                             size_t lane_chains,
                                             kernels::Purpose purpose = kernels::Purpose::kSweep);

}  // namespace orbitmc
