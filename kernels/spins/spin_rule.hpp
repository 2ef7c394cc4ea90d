// The site rule of spins whose couplings all have one strength, bit-sliced. A spin's chance of
// being up then depends only on how many of its neighbours pull it up. That number is counted for
// 32 chains at once, and picks, digit by digit, the threshold that each chain's own random number
// is compared with.
#pragma once

#include "kernels/sliced/sweep.hpp"

namespace orbitmc::kernels {

/// Of a threshold: as fine as the chances of other factor models.
inline constexpr uint32_t kSpinDigits = 32;

/// It pulls up where (its word & keep) ^ sign is set. One that only fills a row keeps nothing.
struct SpinNeighbour {
  uint32_t offset, keep, sign;
};

/// Loops are compiled for a few lengths of a row of neighbours. A folded one needs full rows and no
/// fields: up and down are then alike, and half the thresholds do.
template <uint32_t Degree, bool Folded>
struct SpinShape {
  static constexpr uint32_t kDegree = Degree, kLevels = Folded ? Degree / 2 : Degree;
  static constexpr bool kFolded = Folded;
};

inline constexpr uint32_t kMostSpinDegree = 16;

/// Calls `visit` with the shortest shape that serves.
template <class Visit>
__attribute__((always_inline)) inline auto with_spin_shape(uint32_t degree, bool folds,
                                                           const Visit& visit) {
  if (folds && degree == 4) return visit(SpinShape<4, true>{});
  if (folds && degree == 6) return visit(SpinShape<6, true>{});
  if (degree <= 4) return visit(SpinShape<4, false>{});
  if (degree <= 6) return visit(SpinShape<6, false>{});
  return degree <= 8 ? visit(SpinShape<8, false>{}) : visit(SpinShape<kMostSpinDegree, false>{});
}

/// Works out the digits. A turn takes one level of one coin.
struct SpinCoinJob {
  const double* log_odds = nullptr;  ///< [coin][level], of being up
  uint32_t* digits = nullptr;
  uint32_t coins = 0, levels = 0;  ///< with level 0
  Scheduled<double> shares;        ///< of the log-weights, along an annealing path

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {size_t{coins} * levels, kSpinDigits}; }
  ORBITMC_INLINE void run(size_t index) const {
    const size_t level = index % levels;
    const uint64_t change = threshold(index) ^ (level == 0 ? 0 : threshold(index - 1));
    for (uint32_t digit = 0; digit < kSpinDigits; ++digit)
      digits[(index - level) * kSpinDigits + size_t{digit} * levels + level] =
          SlicedCoin::top_digit(change << digit);
  }

 private:
  [[nodiscard]] ORBITMC_INLINE uint64_t threshold(size_t index) const {
    const double log = times(log_odds[index], shares.now_or(1));
    return log < 0 ? coin_threshold(same_exp(log), 1) : coin_threshold(1, same_exp(-log));
  }
};

/// Returns the spin's new word. The chains share no random digit, and a higher threshold never
/// gives a lower spin, so that coupled chains meet. A neighbour that pulls up where it is down is
/// read from `opposite`.
template <class L, class Shape, class Word = typename L::Word>
ORBITMC_INLINE Word redraw_spin(const uint32_t* words, const uint32_t* opposite,
                                const SpinNeighbour* neighbours, const uint32_t* digits,
                                bool coupled, Xoshiro<L>& random) {
  constexpr uint32_t kDegree = Shape::kDegree;
  constexpr uint32_t kLevels = Shape::kLevels;
  Word above[kDegree];  // [k]: more than k pull up
  ORBITMC_UNROLLED(16)
  for (uint32_t at = 0; at < kDegree; ++at) {
    const SpinNeighbour other = neighbours[at];
    const Word word = L::load((other.sign == 0 ? words : opposite) + other.offset);
    const Word pulls = (Shape::kFolded ? word : word & other.keep) ^ other.sign;
    above[at] = at == 0 ? pulls : above[at == 0 ? 0 : at - 1] & pulls;
    ORBITMC_UNROLLED(16)
    for (uint32_t k = kDegree - 1; k != 0; --k) {
      if (k < at) above[k] |= above[k - 1] & pulls;
    }
    if (at != 0) above[0] |= pulls;
  }
  Word reached[kLevels];
  ORBITMC_UNROLLED(16)
  for (uint32_t level = 0; level < kLevels; ++level)
    reached[level] = Shape::kFolded
                         ? above[(kLevels + level) % kDegree] | ~above[kLevels - 1 - level]
                         : above[level];

  Word up = L::splat(0);
  Word open = L::splat(~0U);
  const auto compare = [&](Word own) ORBITMC_INLINED {
    Word digit = Shape::kFolded ? above[kLevels % kDegree] ^ digits[0] : L::splat(digits[0]);
    ORBITMC_UNROLLED(16)
    for (uint32_t level = 0; level < kLevels; ++level) digit ^= reached[level] & digits[level + 1];
    digits += kLevels + 1;
    up ^= (up ^ digit) & open;
    open &= ~(own ^ digit);
  };
  ORBITMC_ROLLED
  for (uint32_t place = 0; place < SlicedCoin::kLeadingDigits; ++place) compare(random.next());
  const Word always = L::splat(coupled ? 1 : 0);
  ORBITMC_ROLLED
  for (uint32_t place = SlicedCoin::kLeadingDigits;
       place < kSpinDigits && L::any(L::nonzero(open | always)); ++place)
    compare(random.next_where(L::nonzero(open | always)));
  return up & ~open;
}

template <bool Bounded>
struct SpinRule : SliceRule<Bounded> {
  /// With these, the threads of a tile fill a GPU's largest block.
  static constexpr uint32_t kMostSlots = 64;

  const SpinNeighbour* neighbours = nullptr;  ///< a row for each place in the order
  const uint32_t* coin_of = nullptr;          ///< by place: the offset of its digits
  /// [coin][digit][level], each all ones or all zeros: the digit at level 0, and at each further
  /// level whether it differs from the one before.
  const uint32_t* digits = nullptr;
  uint32_t degree = 0;
  bool folds = false;

  template <class Visit>
  __attribute__((always_inline)) void with_shape(const Visit& visit) const {
    with_spin_shape(degree, folds, visit);
  }

  template <class Shape>
  __attribute__((always_inline)) void look_ahead(const uint32_t* words, size_t place) const {
    __builtin_prefetch(words + size_t{this->vertices[place]} * kRowWords);
    for (size_t at = place * Shape::kDegree; at < (place + 1) * Shape::kDegree; ++at)
      __builtin_prefetch(words + neighbours[at].offset);
  }

  template <class L, class Shape>
  ORBITMC_INLINE void update(uint32_t* words, size_t place, Xoshiro<L>& random) const {
    const size_t own = size_t{this->vertices[place]} * kRowWords;
    const auto redraw = [&](uint32_t* plane, const uint32_t* opposite,
                            Xoshiro<L>& coins) ORBITMC_INLINED {
      L::store(plane + own,
               redraw_spin<L, Shape>(plane, opposite, neighbours + place * Shape::kDegree,
                                     digits + coin_of[place], !Bounded && this->coupled, coins));
    };
    if constexpr (!Bounded) {
      redraw(words, words, random);
    } else {
      // The planes take turns at one new generator, so that they read the same digits, and a GPU
      // holds one plane's counts at a time. The lower bound takes the least field that any state
      // within the bounds could give, and the upper bound the greatest.
      const Xoshiro<L> shared{random.next(), random.next(), random.next(), random.next()};
      const size_t size = this->slices.size();
      ORBITMC_ROLLED
      for (uint32_t plane = 0; plane < 3; ++plane) {
        Xoshiro<L> coins = shared;
        redraw(words + plane * size, words + (3 - plane) % 3 * size, coins);
      }
    }
  }
};

}  // namespace orbitmc::kernels
