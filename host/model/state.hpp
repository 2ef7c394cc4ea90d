#pragma once

#include <bit>
#include <span>

#include "host/model/model.hpp"

namespace orbitmc {

/// A set of vertices: vertex v is bit v % 64 of word v / 64. Several states lie end to end.
using State = std::vector<uint64_t>;

inline size_t state_words(size_t variables) { return (variables + 63) / 64; }
inline bool contains(const uint64_t* state, size_t vertex) {
  return (state[vertex / 64] >> vertex % 64 & 1) != 0;
}
inline void insert(uint64_t* state, size_t vertex) {
  state[vertex / 64] |= uint64_t{1} << vertex % 64;
}

/// The members of one state, or of several together.
inline uint64_t member_count(std::span<const uint64_t> states) {
  uint64_t count = 0;
  for (const uint64_t word : states) count += std::popcount(word);
  return count;
}

template <class Visit>
void for_each_member(std::span<const uint64_t> state, const Visit& visit) {
  for (size_t index = 0; index < state.size(); ++index) {
    for (uint64_t word = state[index]; word != 0; word &= word - 1) {
      visit(static_cast<uint32_t>(64 * index + std::countr_zero(word)));
    }
  }
}

}  // namespace orbitmc
