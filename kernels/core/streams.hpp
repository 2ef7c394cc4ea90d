// Every random stream of a run, and how it follows from the seed.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/core/doubles.hpp"

namespace orbitmc::kernels {

/// The numbers are part of what a seed means: append, and never renumber.
enum class Purpose : uint8_t {
  kStep = 0,         ///< per chain: which vertex, and its coin
  kOrbitMove = 1,    ///< per chain: group elements
  kSlots = 2,        ///< per run: the elements that product replacement starts from
  kSweep = 3,        ///< per block of variables, and per chain or for a graph per 32 chains
  kResampling = 4,   ///< per population
  kCluster = 5,      ///< per part of a column: bonds
  kSpinSweep = 6,    ///< per block of spins and 32 chains
  kSiteOrder = 7,    ///< per group of chains that share an order: its clock
  kSharedCoins = 8,  ///< per slot of such a group, and per chain or for sliced states per 32 chains
};

struct StreamFamily {
  uint64_t seed = 0;
  uint32_t round = 0;  ///< below 2^16; keeps the pilot runs of an analysis apart from its main run
  uint32_t epoch = 0;  ///< below 2^8; keeps a resumed run apart from streams that it had to drop
};

/// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011).
std::array<uint32_t, 4> philox(std::array<uint32_t, 4> counter, uint64_t key);

/// The generator whose state is Philox of (index, part, purpose, round, epoch) under the seed.
ScalarXoshiro make_stream(StreamFamily family, Purpose purpose, uint64_t index, uint32_t part = 0);

}  // namespace orbitmc::kernels
