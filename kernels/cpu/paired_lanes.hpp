// Two vectors as one lane type. A Gibbs update is one long chain of dependent operations, and a
// second, interleaved with it, fills the processor while the first waits.
#pragma once

#include "kernels/lanes.hpp"

namespace orbitmc::kernels {

template <class T>
struct Pair {
  T a, b;
};

#define ORBITMC_PAIRWISE(op)                                       \
  template <class T>                                               \
  ORBITMC_INLINE Pair<T> operator op(Pair<T> x, Pair<T> y) {       \
    return {x.a op y.a, x.b op y.b};                               \
  }                                                                \
  template <class T>                                               \
  ORBITMC_INLINE Pair<T> operator op(Pair<T> x, uint32_t scalar) { \
    return {x.a op scalar, x.b op scalar};                         \
  }
ORBITMC_PAIRWISE(+)
ORBITMC_PAIRWISE(-)
ORBITMC_PAIRWISE(*)
ORBITMC_PAIRWISE(&)
ORBITMC_PAIRWISE(|)
ORBITMC_PAIRWISE(^)
ORBITMC_PAIRWISE(<<)
ORBITMC_PAIRWISE(>>)
#undef ORBITMC_PAIRWISE

/// `L` must be a whole row wide.
template <class L>
struct PairedLanes {
  using Word = Pair<typename L::Word>;
  using Mask = Pair<typename L::Mask>;
  using Real = Pair<typename L::Real>;
  static constexpr uint32_t kWidth = 2 * L::kWidth;

  /// `gap` words separate the two rows.
  static ORBITMC_INLINE Word load(const uint32_t* from, size_t gap = L::kWidth) {
    return {L::load(from), L::load(from + gap)};
  }
  static ORBITMC_INLINE void store(uint32_t* to, Word x, size_t gap = L::kWidth) {
    L::store(to, x.a);
    L::store(to + gap, x.b);
  }

  static ORBITMC_INLINE Word splat(uint32_t value) { return {L::splat(value), L::splat(value)}; }
  static ORBITMC_INLINE Mask less(Word x, Word y) { return {L::less(x.a, y.a), L::less(x.b, y.b)}; }
  static ORBITMC_INLINE Mask equal(Word x, Word y) {
    return {L::equal(x.a, y.a), L::equal(x.b, y.b)};
  }
  static ORBITMC_INLINE Mask nonzero(Word x) { return {L::nonzero(x.a), L::nonzero(x.b)}; }
  static ORBITMC_INLINE Mask differ(Mask x, Mask y) {
    return {L::differ(x.a, y.a), L::differ(x.b, y.b)};
  }
  static ORBITMC_INLINE bool any(Mask x) { return L::any(L::either(x.a, x.b)); }
  static ORBITMC_INLINE Word select(Mask mask, Word yes, Word no) {
    return {L::select(mask.a, yes.a, no.a), L::select(mask.b, yes.b, no.b)};
  }
  template <int Bits>
  static ORBITMC_INLINE Word rotate_left(Word x) {
    return {L::template rotate_left<Bits>(x.a), L::template rotate_left<Bits>(x.b)};
  }

  static ORBITMC_INLINE Word load_cells(const uint16_t* from) {
    return {L::load_cells(from), L::load_cells(from + L::kWidth)};
  }
  static ORBITMC_INLINE Mask cells_set(const uint16_t* from) {
    return {L::cells_set(from), L::cells_set(from + L::kWidth)};
  }
  static ORBITMC_INLINE void store_cells(uint16_t* to, Word x) {
    L::store_cells(to, x.a);
    L::store_cells(to + L::kWidth, x.b);
  }
  static ORBITMC_INLINE Word look_up(const uint32_t* table, uint32_t size, Word index) {
    return {L::look_up(table, size, index.a), L::look_up(table, size, index.b)};
  }

  static ORBITMC_INLINE Real to_real(Word x) { return {L::to_real(x.a), L::to_real(x.b)}; }
  static ORBITMC_INLINE Real splat_real(float value) {
    return {L::splat_real(value), L::splat_real(value)};
  }
  static ORBITMC_INLINE Word bits_of(Real x) { return {L::bits_of(x.a), L::bits_of(x.b)}; }
  static ORBITMC_INLINE Real from_bits(Word x) { return {L::from_bits(x.a), L::from_bits(x.b)}; }
  static ORBITMC_INLINE Real times(Real x, Real y) { return x * y; }
};

}  // namespace orbitmc::kernels
