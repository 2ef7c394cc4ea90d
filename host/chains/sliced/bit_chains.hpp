// What all chains share that have one bit for each variable, those of graphs and those of spins.
#pragma once

#include "host/chains/moved_chains.hpp"

namespace orbitmc {

class BitChains : public MovedChains {
 public:
  void open_bounds() final;
  std::vector<double> undecided() final;

 protected:
  /// The arguments must outlive the chains, which begin at the empty state.
  BitChains(const Runtime& runtime, const Model& model, const Sampler& sampler,
            const MoveSetup& moves, const ChainRange& range);

  [[nodiscard]] kernels::Job packing(const kernels::PackedStates& states) const final {
    return kernels::PackSlicesJob{slices, states};
  }
  [[nodiscard]] kernels::Job unpacking(const kernels::PackedStates& states) const final {
    return kernels::UnpackSlicesJob{slices, states};
  }

  /// The number of set bits of each chain.
  std::vector<double> count_bits(kernels::Slices plane);

  kernels::Buffer<uint32_t> sizes;  ///< These are counters by chain, and 0 between uses.
  kernels::Slices slices;

 private:
  kernels::Buffer<uint32_t> words_;
  kernels::Buffer<uint64_t> extremes_;
};

}  // namespace orbitmc
