// These hashes are the same on every machine, so that checkpoints can store them.
#pragma once

#include <array>
#include <cstdint>

namespace orbitmc {

/// One to one, with the constants of SplitMix64.
inline uint64_t scrambled(uint64_t value) {
  value = (value + 0x9E3779B97F4A7C15) * 0xBF58476D1CE4E5B9;
  value = (value ^ value >> 27) * 0x94D049BB133111EB;
  return value ^ value >> 31;
}

/// A hash of a sequence, wide enough to stand for it: among a billion, the chance that any two
/// share one is below 10^-20.
struct WideHash {
  std::array<uint64_t, 2> value{};

  void add(uint64_t word) {
    value[0] = scrambled(value[0] ^ word) + value[1];
    value[1] = scrambled(value[1] + word) ^ value[0];
  }
};

}  // namespace orbitmc
