// Drawing a variable from its conditional. Scores are exact integers. What follows uses only
// conversions, additions and products of floats, which IEEE 754 defines to the bit; a library's
// exponential would differ between back ends.
#pragma once

#include "kernels/core/xoshiro.hpp"

namespace orbitmc::kernels {

/// What one unit of each score is worth, as a power of two.
struct Temperature {
  float soft = 0, hard = 0;
};

/// A penalty that no soft weight can outweigh.
inline constexpr float kUnbreakable = 1e29F;

template <class L>
struct Score {
  typename L::Word soft, hard;

  ORBITMC_INLINE void replace_where(typename L::Mask mask, const Score& other) {
    *this = {L::select(mask, other.soft, soft), L::select(mask, other.hard, hard)};
  }
};

/// 2^-|x| to a relative 3e-7, but never less than 2^-60.
template <class L, class Real = typename L::Real>
ORBITMC_INLINE Real half_to_the(Real x) {
  const auto real = [](float value) { return L::splat_real(value); };
  const auto limit = L::bits_of(real(60));
  const auto size = L::bits_of(x) & 0x7FFFFFFFU;
  const Real exponent = L::from_bits(L::select(L::less(size, limit), size, limit));
  // Adding 1.5 × 2^23 rounds to a whole number, and leaves that in the low bits.
  const Real whole = exponent + real(12582912);
  const Real f = whole - real(12582912) - exponent;
  const Real square = L::times(f, f);
  const auto line = [&](float a, float b) { return real(a) + L::times(real(b), f); };
  // The minimax polynomial for 2^f on [-1/2, 1/2] that is exact at 0.
  const Real tail =
      line(0.240222421F, 0.0555073374F) + L::times(square, line(0.00967151281F, 0.00132647272F));
  const Real power = line(1, 0.693146978F) + L::times(square, tail);
  return L::from_bits(L::bits_of(power) - (L::bits_of(whole) << 23));
}

/// A draw among values that are offered one at a time, so that no array is needed. It begins with
/// value 0. Chances are rounded to a multiple of 2^-30, or with `RoundsDown` so that a light value
/// is never drawn more often than its share.
template <class L, bool RoundsDown = false>
class Lottery {
 public:
  using Word = typename L::Word;
  using Real = typename L::Real;

  /// The value has 2^gain times the weight of the heaviest so far, and takes over with its share of
  /// the total. One whose weight is 0 never does, and always gives way. A small `random` word
  /// favours it whatever its weight, so that chains with common random numbers tend to agree.
  /// Returns where it is now the heaviest.
  ORBITMC_INLINE typename L::Mask offer(Word value, Real gain, Word random) {
    const auto better = L::less(L::bits_of(gain), L::splat(0x80000000));
    const auto either = [&](Real yes, Real no) {
      return L::from_bits(L::select(better, L::bits_of(yes), L::bits_of(no)));
    };
    // The coin is for the side that does not hold the heaviest value.
    const Real ratio = half_to_the<L>(gain);
    const Real lesser = either(L::times(total_, ratio), ratio);
    total_ = lesser + either(L::splat_real(1), total_);
    const Word coin = L::select(better, random ^ ~0U, random) >> 1;
    const Real uniform = RoundsDown ? L::to_real(coin) + L::splat_real(1) : L::to_real(coin | 1);
    const auto lesser_wins =
        L::less(L::bits_of(L::times(uniform, total_)), L::bits_of(lesser) + (31U << 23));
    value_ = L::select(L::differ(better, lesser_wins), value, value_);
    return better;
  }

  [[nodiscard]] ORBITMC_INLINE Word value() const { return value_; }
  /// The sum of the weights, over the heaviest.
  [[nodiscard]] ORBITMC_INLINE Real total() const { return total_; }

 private:
  Real total_ = L::splat_real(1);
  Word value_ = L::splat(0);
};

/// A lottery among values that have scores.
template <class L>
class Choice {
 public:
  using Word = typename L::Word;

  /// Begins with value 0.
  ORBITMC_INLINE explicit Choice(Score<L> first) : best_(first) {}

  ORBITMC_INLINE void offer(Word value, const Score<L>& score, Word random, Temperature temperature,
                            bool with_hard) {
    auto gain = L::times(L::to_real(score.soft - best_.soft), L::splat_real(temperature.soft));
    if (with_hard) {
      gain = gain + L::times(L::to_real(score.hard - best_.hard), L::splat_real(temperature.hard));
    }
    best_.replace_where(lottery_.offer(value, gain, random), score);
  }

  [[nodiscard]] ORBITMC_INLINE Word value() const { return lottery_.value(); }

 private:
  Score<L> best_;
  Lottery<L> lottery_;
};

}  // namespace orbitmc::kernels
