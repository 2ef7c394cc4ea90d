// Orbit moves for states of any size. A thread team spreads a state out into a byte for each point,
// which says whether the state holds it, permutes those bytes, and packs them again.
#pragma once

#include "kernels/core/cursor.hpp"
#include "kernels/word/product_replacement.hpp"
#include "symmetry/letters.hpp"

namespace orbitmc::kernels {

/// A symmetry::Factorisation in a device's memory.
struct FactorisationView {
  const symmetry::LetterChoice* choices = nullptr;
  const symmetry::LetterNode* nodes = nullptr;
  const uint64_t* letter_starts = nullptr;
  const symmetry::Move* moves = nullptr;
  uint32_t choice_count = 0;
};

/// Those that one choice stands for, in order.
template <class Apply>
ORBITMC_INLINE void for_each_letter(const symmetry::LetterNode* nodes,
                                    symmetry::LetterChoice choice, uint32_t chosen,
                                    const Apply& apply) {
  if (choice.first_node != symmetry::LetterChoice::kSwap) {
    const symmetry::LetterNode* const tree = nodes + choice.first_node;
    for (; chosen != 0; chosen = tree[chosen].parent)
      apply(choice.first_letter + tree[chosen].letter);
    return;
  }
  // Runs p and q trade places by way of run 0: (p q) = (0 p)(0 q)(0 p).
  ORBITMC_ROLLED
  for (uint32_t turn = 0; chosen != 0 && turn < 3; ++turn) {
    const uint32_t run = choice.run + (turn == 1 ? chosen : 0);
    if (run != 0) apply(choice.first_letter + run - 1);
  }
}

/// Product replacement's permutations for each chain: its accumulator, the product of the
/// accumulators since the chain last moved, and then its slots.
struct Products {
  static constexpr uint32_t kAccumulator = 0, kPending = 1, kFirstSlot = 2;

  uint32_t* images = nullptr;
  uint32_t slots = 0, points = 0;

  [[nodiscard]] ORBITMC_INLINE uint32_t* row(size_t chain, uint32_t index) const {
    return images + (chain * (kFirstSlot + slots) + index) * points;
  }
};

/// Steps of product replacement. It multiplies on the left, which needs no second copy of a row.
struct ReplacementJob {
  Products products;
  uint32_t* streams = nullptr;
  uint32_t chains = 0, steps = 0;
  bool scrambles = false;  ///< the steps then owe the chain no move

  [[nodiscard]] ORBITMC_INLINE Turns teams() const { return {chains, products.points}; }

  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t chain, ThreadTeam team) const {
    auto random = ScalarXoshiro::load(streams, chain);
    uint32_t* const accumulator = products.row(chain, Products::kAccumulator);
    const auto multiply = [&](const uint32_t* left, uint32_t* row) ORBITMC_INLINED {
      for (uint32_t point = team.rank(); point < products.points; point += ThreadTeam::kSize)
        row[point] = left[row[point]];
      team.sync();
    };
    for (uint32_t step = 0; step < steps; ++step) {
      const auto pair = pick_slots(random, products.slots);
      uint32_t* const target = products.row(chain, Products::kFirstSlot + pair.target);
      multiply(products.row(chain, Products::kFirstSlot + pair.factor), target);
      multiply(target, accumulator);
      if (!scrambles) multiply(accumulator, products.row(chain, Products::kPending));
    }
    if (team.rank() == 0) random.store(streams, chain);
  }
};

/// Moves each state by its pending product, or where there are no products by a uniform element.
struct OrbitMoveJob {
  PackedStates states;
  FactorisationView factorisation;
  Products products;
  const uint32_t* first_points = nullptr;  ///< [variables + 1]; null for a graph
  uint32_t variables = 0, points = 0;
  uint32_t* streams = nullptr;
  uint8_t* scratch = nullptr;  ///< [team][2][point]
  uint32_t team_count = 0;     ///< at most the chains, which they divide

  [[nodiscard]] ORBITMC_INLINE Turns teams() const { return {team_count, points}; }

  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t index, ThreadTeam team) const {
    uint8_t* const held = scratch + 2 * index * points;
    const size_t last = (index + 1) * states.chains / team_count;
    for (size_t chain = index * states.chains / team_count; chain < last; ++chain) {
      uint64_t* const state = states.of(chain);
      if (products.images != nullptr) {
        spread(state, held + points, team);
        apply_pending(products.row(chain, Products::kPending), held + points, held, team);
      } else {
        spread(state, held, team);
        apply_uniform(chain, held, held + points, team);
      }
      pack(held, state, team);
    }
  }

 private:
  template <class ThreadTeam>
  ORBITMC_INLINE void spread(const uint64_t* state, uint8_t* held, ThreadTeam team) const {
    for (uint32_t variable = team.rank(); variable < variables; variable += ThreadTeam::kSize) {
      const uint32_t value = states.value(state, variable);
      if (first_points == nullptr) {
        held[variable] = value;
        continue;
      }
      const uint32_t first = first_points[variable];
      for (uint32_t point = first; point < first_points[variable + 1]; ++point)
        held[point] = point - first == value ? 1 : 0;
    }
    team.sync();
  }

  /// A quarter of a word each, so that a small state still has work for several threads.
  template <class ThreadTeam>
  ORBITMC_INLINE void pack(const uint8_t* held, uint64_t* state, ThreadTeam team) const {
    using Quarter __attribute__((may_alias)) = uint16_t;
    const uint32_t each = 16 / states.bits;
    for (uint32_t at = team.rank(); at * each < variables; at += ThreadTeam::kSize) {
      uint32_t packed = 0;
      for (uint32_t place = 0; place < each && at * each + place < variables; ++place)
        packed |= value_held(held, at * each + place) << place * states.bits;
      reinterpret_cast<Quarter*>(state)[at] = packed;
    }
    team.sync();
  }

  ORBITMC_INLINE uint32_t value_held(const uint8_t* held, uint32_t variable) const {
    if (first_points == nullptr) return held[variable];
    uint32_t value = 0;
    while (held[first_points[variable] + value] == 0) ++value;
    return value;
  }

  template <class ThreadTeam>
  ORBITMC_INLINE void apply_pending(uint32_t* pending, const uint8_t* from, uint8_t* to,
                                    ThreadTeam team) const {
    for (uint32_t point = team.rank(); point < points; point += ThreadTeam::kSize) {
      to[pending[point]] = from[point];
      pending[point] = point;
    }
    team.sync();
  }

  /// Every member draws the same choices.
  template <class ThreadTeam>
  ORBITMC_INLINE void apply_uniform(size_t chain, uint8_t* held, uint8_t* lifted,
                                    ThreadTeam team) const {
    auto random = ScalarXoshiro::load(streams, chain);
    for (uint32_t index = 0; index < factorisation.choice_count; ++index) {
      const symmetry::LetterChoice choice = factorisation.choices[index];
      for_each_letter(factorisation.nodes, choice, random.below(choice.bound),
                      [&](uint32_t letter) ORBITMC_INLINED {
                        const symmetry::Move* const moves =
                            factorisation.moves + factorisation.letter_starts[letter];
                        const auto count =
                            static_cast<uint32_t>(factorisation.letter_starts[letter + 1] -
                                                  factorisation.letter_starts[letter]);
                        for (uint32_t at = team.rank(); at < count; at += ThreadTeam::kSize)
                          lifted[at] = held[moves[at].from];
                        team.sync();
                        for (uint32_t at = team.rank(); at < count; at += ThreadTeam::kSize)
                          held[moves[at].to] = lifted[at];
                        team.sync();
                      });
    }
    team.sync();
    if (team.rank() == 0) random.store(streams, chain);
  }
};

}  // namespace orbitmc::kernels
