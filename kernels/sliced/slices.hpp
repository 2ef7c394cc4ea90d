// Bit-sliced states: a word holds one vertex of 32 chains. The words of the same 32 chains form a
// column, and 16 columns lie side by side in a tile, so one vertex of a tile is one cache line.
#pragma once

#include "kernels/core/lanes.hpp"

namespace orbitmc::kernels {

inline constexpr uint32_t kColumnChains = 32;
inline constexpr uint32_t kTileChains = kColumnChains * kRowWords;

/// Where a column begins in an array laid out [tile][row][column in tile].
ORBITMC_INLINE size_t column_offset(uint32_t column, size_t rows) {
  return column / kRowWords * rows * kRowWords + column % kRowWords;
}

/// Per-chain counters are such an array too, with a row for each bit of the word.
ORBITMC_INLINE size_t counter_offset(uint32_t chain) {
  return column_offset(chain / kColumnChains, kColumnChains) +
         size_t{chain % kColumnChains} * kRowWords;
}

struct Slices {
  uint32_t* words = nullptr;  ///< [tile][vertex][column in tile]
  uint32_t vertices = 0;
  uint32_t tiles = 0;

  /// Vertex v of the column is at [v * kRowWords].
  ORBITMC_INLINE uint32_t* column(uint32_t index) const {
    return words + column_offset(index, vertices);
  }
  [[nodiscard]] ORBITMC_INLINE size_t size() const { return size_t{tiles} * vertices * kRowWords; }
  /// States of the same shape that lie after these.
  [[nodiscard]] ORBITMC_INLINE Slices plane(uint32_t index) const {
    return {words + index * size(), vertices, tiles};
  }
};

/// The same address, which the compiler may no longer work out afresh at each use.
ORBITMC_INLINE uint32_t* settled(uint32_t* address) {
#ifdef __CUDA_ARCH__
  asm("" : "+l"(address));
  __builtin_assume(__isGlobal(address));
#else
  asm("" : "+r"(address));
#endif
  return address;
}

/// What the site rules on bit-sliced states share (see shared_scan.hpp).
///
/// With `Bounded`, each chain has a bounding chain beside it (Huber 2004), which follows every
/// start at once. That is two more planes of words, which lie after the chains' own: the sites that
/// are surely set, and those that may be.
template <bool Bounded>
struct SliceRule {
  static constexpr uint32_t kLanes = kRowWords, kPlanes = Bounded ? 3 : 1;

  Slices slices;
  const uint32_t* vertices = nullptr;  ///< These are in the order of the sweep.
  /// The words drawn must not depend on the state, so that chains with the same streams stay
  /// together once they have met.
  bool coupled = false;

  [[nodiscard]] ORBITMC_INLINE uint32_t tiles() const { return slices.tiles; }
  [[nodiscard]] ORBITMC_INLINE uint32_t* states(uint32_t column) const {
    return settled(slices.column(column));
  }
};

struct Adjacency {
  const uint32_t* offsets = nullptr;  ///< [vertices + 1], into `neighbours`
  const uint32_t* neighbours = nullptr;
};

}  // namespace orbitmc::kernels
