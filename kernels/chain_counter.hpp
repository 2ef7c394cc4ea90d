#pragma once

#include "kernels/slices.hpp"

namespace orbitmc::kernels {

/// Vertices are dealt with in blocks of at most this many.
inline constexpr uint32_t kBlockVertices = 32;

/// Counts, for each chain of a column, the words in which its bit is set. The counts are held
/// bit-sliced too: narrow within a block, wider across blocks, and as integers only when flushed.
template <class L>
class ChainCounter {
 public:
  using Word = typename L::Word;

  /// `totals` is the column's place in an array of per-chain counters.
  ORBITMC_INLINE explicit ChainCounter(uint32_t* totals) : totals_(totals) {}

  ORBITMC_INLINE void add(Word bits) {
    for (Word& digit : block_) {
      const Word carry = digit & bits;
      digit ^= bits;
      bits = carry;
    }
  }

  /// Must follow at most kBlockVertices calls of add.
  ORBITMC_INLINE void end_block() {
    Word carry = L::splat(0);
    for (int place = 0; place < kWideDigits; ++place) {
      const Word digit = place < kBlockDigits ? block_[place] : L::splat(0);
      const Word half_sum = wide_[place] ^ digit;
      const Word next_carry = (wide_[place] & digit) | (half_sum & carry);
      wide_[place] = half_sum ^ carry;
      carry = next_carry;
    }
    for (Word& digit : block_) digit = L::splat(0);
    if (++blocks_ == (1U << kWideDigits) / kBlockVertices - 1) flush();
  }

  ORBITMC_INLINE void flush() {
    if (blocks_ == 0) return;
    // Two chains at a time, one in each half of the word.
    for (uint32_t chain = 0; chain < 16; ++chain) {
      Word counts = L::splat(0);
      for (int place = 0; place < kWideDigits; ++place) {
        counts |= (wide_[place] >> chain & 0x10001U) << place;
      }
      L::accumulate(totals_ + size_t{chain} * kRowWords, counts & 0xFFFFU);
      L::accumulate(totals_ + size_t{chain + 16} * kRowWords, counts >> 16);
    }
    for (Word& digit : wide_) digit = L::splat(0);
    blocks_ = 0;
  }

 private:
  static constexpr int kBlockDigits = 6;
  static constexpr int kWideDigits = 11;

  Word block_[kBlockDigits] = {};
  Word wide_[kWideDigits] = {};
  uint32_t* totals_;
  uint32_t blocks_ = 0;
};

}  // namespace orbitmc::kernels
