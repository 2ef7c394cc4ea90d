// A lane type says how many chains one instruction advances. Every rule in kernels/ is a template
// over one: ScalarLanes here (the reference loop, a CUDA thread), or a vector from kernels/cpu/.
#pragma once

#include <cstddef>
#include <cstdint>

// Forced, because these headers are compiled for several instruction sets, and the linker must
// never be left to choose between out-of-line copies.
#ifdef __CUDACC__
#define ORBITMC_INLINE __host__ __device__ __forceinline__
#else
#define ORBITMC_INLINE __attribute__((always_inline)) inline
#endif

namespace orbitmc::kernels {

/// Words per row of every chain-minor array: a cache line, and the widest vector.
inline constexpr uint32_t kRowWords = 16;

struct ScalarLanes {
  using Word = uint32_t;
  using Mask = bool;
  static constexpr uint32_t kWidth = 1;

  struct Product {
    Word high, low;
  };

  static ORBITMC_INLINE Word splat(uint32_t value) { return value; }
  static ORBITMC_INLINE Word load(const uint32_t* from) { return *from; }
  static ORBITMC_INLINE void store(uint32_t* to, Word word) { *to = word; }

  static ORBITMC_INLINE Mask less(Word a, Word b) { return a < b; }
  static ORBITMC_INLINE Mask equal(Word a, Word b) { return a == b; }
  static ORBITMC_INLINE Mask nonzero(Word a) { return a != 0; }
  static ORBITMC_INLINE Mask both(Mask a, Mask b) { return a && b; }
  static ORBITMC_INLINE Mask either(Mask a, Mask b) { return a || b; }
  static ORBITMC_INLINE bool any(Mask mask) { return mask; }
  static ORBITMC_INLINE Word select(Mask mask, Word yes, Word no) { return mask ? yes : no; }

  template <int Bits>
  static ORBITMC_INLINE Word rotate_left(Word word) {
#ifdef __CUDA_ARCH__
    return __funnelshift_l(word, word, Bits);
#else
    return word << Bits | word >> (32 - Bits);
#endif
  }

  static ORBITMC_INLINE Product multiply(Word word, uint32_t factor) {
#ifdef __CUDA_ARCH__
    return {__umulhi(word, factor), word * factor};
#else
    const uint64_t product = uint64_t{word} * factor;
    return {static_cast<Word>(product >> 32), static_cast<Word>(product)};
#endif
  }

  static ORBITMC_INLINE Word popcount(Word word) {
#ifdef __CUDA_ARCH__
    return __popc(word);
#else
    return __builtin_popcount(word);
#endif
  }

  /// Adds to a tally. On a GPU other threads may add to the same one.
  static ORBITMC_INLINE void accumulate(uint32_t* total, Word amount) {
#ifdef __CUDA_ARCH__
    if (amount != 0) atomicAdd(total, amount);
#else
    *total += amount;
#endif
  }
};

}  // namespace orbitmc::kernels
