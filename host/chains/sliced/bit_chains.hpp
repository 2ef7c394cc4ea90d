// What all chains share that have one bit for each variable, those of graphs and those of spins.
#pragma once

#include "host/chains/moved_chains.hpp"

namespace orbitmc {

class BitChains : public MovedChains {
 public:
  [[nodiscard]] kernels::Job packing(const kernels::PackedStates& states) const final {
    return kernels::PackSlicesJob{slices, states};
  }

  /// Makes the bounding chains, which the sampler must have, forget all but the evidence.
  void open_bounds();
  /// Counts, for each chain, the variables that its bounding chain does not yet know.
  std::vector<double> undecided();

 protected:
  /// The arguments must outlive the chains, which begin at the empty state.
  BitChains(const Runtime& runtime, const Model& model, const Sampler& sampler,
            const MoveSetup& moves, const ChainRange& range);

  [[nodiscard]] kernels::Job copying(kernels::Copies copies) const final {
    return kernels::CloneJob{slices, copies};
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
