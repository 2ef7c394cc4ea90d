// A state packs each variable's value into a few bits of an array of words.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

namespace orbitmc {

/// The values of all the variables, packed from the low bits of the first word. For a graph this is
/// the set of vertices, a bit each. Several states lie end to end.
using State = std::vector<uint64_t>;

inline size_t state_words(size_t bits) { return (bits + 63) / 64; }

struct StateLayout {
  uint32_t variables = 0;
  uint32_t bits = 1;  ///< Each variable takes this many bits, a power of two.

  [[nodiscard]] size_t words() const { return state_words(size_t{variables} * bits); }

  [[nodiscard]] uint32_t get(const uint64_t* state, size_t variable) const {
    return state[variable * bits / 64] >> variable * bits % 64 & ((1U << bits) - 1);
  }

  /// The lowest bit of each variable of a word.
  [[nodiscard]] uint64_t lowest_bits() const { return ~uint64_t{0} / ((uint64_t{1} << bits) - 1); }

  /// The lowest bit of each variable in which two words differ.
  [[nodiscard]] uint64_t differing(uint64_t a, uint64_t b) const {
    uint64_t found = a ^ b;
    for (uint32_t shift = 1; shift < bits; shift *= 2) found |= found >> shift;
    return found & lowest_bits();
  }

  /// The number of variables in which two states differ.
  [[nodiscard]] uint32_t distance(const uint64_t* a, const uint64_t* b) const {
    uint32_t count = 0;
    for (size_t word = 0; word < words(); ++word)
      count += std::popcount(differing(a[word], b[word]));
    return count;
  }

  void set(uint64_t* state, size_t variable, uint32_t value) const {
    state[variable * bits / 64] ^= uint64_t{get(state, variable) ^ value} << variable * bits % 64;
  }
};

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
