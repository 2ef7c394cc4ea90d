// Some consecutive chains of a run, and the random streams that they follow.
#pragma once

#include "kernels/core/streams.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc {

/// Chains are numbered across a whole run, so dividing them into batches changes none of them.
struct ChainRange {
  kernels::StreamFamily streams{};
  uint64_t first = 0;  ///< This is a multiple of 32.
  uint32_t count = 0;
  /// Whether other chains have the same streams, and must stay equal to these once they are.
  bool coupled = false;
  /// A unit of this many chains is never divided among devices.
  uint32_t unit = kernels::kColumnChains;
  uint32_t device = 0;  ///< This is an index among the devices of this process.

  [[nodiscard]] size_t columns() const {
    return (count + kernels::kColumnChains - 1) / kernels::kColumnChains;
  }
};

}  // namespace orbitmc
