// What all chains share whose states are cells.
#pragma once

#include "host/chains/moved_chains.hpp"

namespace orbitmc {

class CellChains : public MovedChains {
 public:
  [[nodiscard]] kernels::Job packing(const kernels::PackedStates& states) const final {
    return kernels::PackCellsJob{cells, states};
  }

 protected:
  CellChains(const Runtime& given_runtime, const Model& given_model, const Sampler& given_sampler,
             const MoveSetup& moves, const ChainRange& given_range)
      : MovedChains(given_runtime, given_model, given_sampler, moves, given_range),
        values(device, range.columns() * kernels::kCellChains * model.variables()),
        cells{values.data(), model.variables(), static_cast<uint32_t>(range.columns())},
        energies(device, 2 * range.columns() * kernels::kCellChains) {}

  [[nodiscard]] kernels::Job unpacking(const kernels::PackedStates& states) const final {
    return kernels::UnpackCellsJob{cells, states};
  }

  kernels::Buffer<uint16_t> values;
  const kernels::Cells cells;
  kernels::Buffer<int64_t> energies;
};

}  // namespace orbitmc
