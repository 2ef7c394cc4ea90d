// The site rule of the hard-core model on bit-sliced states, for insert/delete and for drag.
#pragma once

#include <type_traits>

#include "kernels/sliced/sliced_coin.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

/// These are chances in units of 2^-64.
struct SiteCoins {
  uint64_t join = 0;  ///< The vertex wants to be in the set.
  uint64_t push = 0;  ///< If it does, under drag it pushes out a lone neighbour.
};

template <bool Bounded>
struct HardCoreRule : SliceRule<Bounded> {
  /// With these, the threads of a tile fill a GPU's largest block. Without bounds, a thread has
  /// registers for four columns.
  static constexpr uint32_t kMostSlots = Bounded ? 64 : 256;

  Adjacency graph;
  SiteCoins coins;
  const SiteCoins* own_coins = nullptr;  ///< These are by place, unless all vertices are alike.
  bool drag = false;

  template <class Visit>
  __attribute__((always_inline)) void with_shape(const Visit& visit) const {
    drag ? visit(std::true_type{}) : visit(std::false_type{});
  }

  template <class Drag>
  __attribute__((always_inline)) void look_ahead(const uint32_t* words, size_t place) const {
    const size_t vertex = this->vertices[place];
    __builtin_prefetch(words + vertex * kRowWords);
    for_neighbours(vertex, [words](size_t at) ORBITMC_INLINED { __builtin_prefetch(words + at); });
  }

  template <class L, class Drag>
  ORBITMC_INLINE void update(uint32_t* words, size_t place, Xoshiro<L>& random) const {
    using Word = typename L::Word;
    const size_t vertex = this->vertices[place];
    const SiteCoins chances = own_coins == nullptr ? coins : own_coins[place];
    const Occupied<Word> own = occupied<L>(words, vertex);
    const Word all = L::splat(Bounded || this->coupled ? ~0U : 0);
    const Word joins =
        flip_coins(random, all | ~(Drag::value ? own.twice : own.once), LeanCoin{chances.join});
    Word pushes = L::splat(0);
    if constexpr (Drag::value)
      pushes = joins & flip_coins(random, all | (joins & own.once), LeanCoin{chances.push});
    // The vertex joins as far as `blockers` allow, and its neighbours leave as far as `rivals` do.
    const auto settle = [&](uint32_t* plane, Occupied<Word> blockers,
                            Occupied<Word> rivals) ORBITMC_INLINED {
      L::store(plane + vertex * kRowWords, (joins & ~blockers.once) | (pushes & ~blockers.twice));
      const Word leave = pushes & rivals.once & ~rivals.twice;
      if (!Drag::value || !L::any(L::nonzero(leave))) return;
      for_neighbours(vertex, [&](size_t at) ORBITMC_INLINED {
        L::store(plane + at, L::load(plane + at) & ~leave);
      });
    };
    settle(words, own, own);
    if constexpr (Bounded) {
      uint32_t* const lower = words + this->slices.size();
      uint32_t* const upper = lower + this->slices.size();
      const Occupied<Word> surely = occupied<L>(lower, vertex);
      const Occupied<Word> perhaps = occupied<L>(upper, vertex);
      settle(lower, perhaps, surely);
      settle(upper, surely, perhaps);
    }
  }

 private:
  /// The chains in which some of the neighbours are occupied, and those in which several are.
  template <class Word>
  struct Occupied {
    Word once, twice;
  };

  /// Calls `visit` with the offset of each neighbour's word.
  template <class Visit>
  ORBITMC_INLINE void for_neighbours(size_t vertex, const Visit& visit) const {
    const uint32_t* const last = graph.neighbours + graph.offsets[vertex + 1];
    ORBITMC_ROLLED
    for (const uint32_t* edge = graph.neighbours + graph.offsets[vertex]; edge != last; ++edge)
      visit(size_t{*edge} * kRowWords);
  }

  template <class L>
  ORBITMC_INLINE Occupied<typename L::Word> occupied(const uint32_t* words, size_t vertex) const {
    Occupied<typename L::Word> found{L::splat(0), L::splat(0)};
    for_neighbours(vertex, [&](size_t at) ORBITMC_INLINED {
      const auto word = L::load(words + at);
      found = {found.once | word, found.twice | (found.once & word)};
    });
    return found;
  }
};

}  // namespace orbitmc::kernels
