// Product replacement with an accumulator (Celler et al. 1995; Leedham-Green and Murray 2002):
// slot[target] *= slot[factor], then accumulator *= slot[target].
#pragma once

#include "kernels/word_chain.hpp"

namespace orbitmc::kernels {

template <class L>
struct SlotPair {
  typename L::Word target, factor;
};

/// Two different slots, from one word. A slight bias here leaves the uniform law stationary.
template <class L>
ORBITMC_INLINE SlotPair<L> pick_slots(Xoshiro<L>& random, uint32_t slots) {
  const auto first = L::multiply(random.next(), slots);
  const auto other = L::multiply(first.low, slots - 1).high;
  return {first.high, L::select(L::less(other, first.high), other, other + 1)};
}

/// As run_word_chains, but after every step the state is moved by the chain's accumulator.
template <bool Drag, class Board>
ORBITMC_INLINE void run_replacement_chains(const WordJob& job, const Board& board, uint32_t first) {
  using L = typename Board::Lanes;
  const ScanRule rule = job.rule;
  uint8_t* const first_slots = job.slots + first * kReplacementBytes;
  auto step_random = Xoshiro<L>::load(job.step_streams, first);
  auto orbit_random = Xoshiro<L>::load(job.orbit_streams, first);
  uint64_t* const sets = job.states + first;
  for (uint32_t draw = 0; draw < job.draws; ++draw) {
    for (uint32_t left = job.thin; left != 0; --left) {
      uint32_t targets[L::kWidth];
      uint32_t factors[L::kWidth];
      const SlotPair<L> pair = pick_slots(orbit_random, kRegisterSlots);
      L::store(targets, pair.target * kWordVertices);
      L::store(factors, pair.factor * kWordVertices);
      // Separate loops keep each one's iterations independent, so that they overlap.
      for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
        uint8_t* slots = first_slots + lane * kReplacementBytes;
        Board::multiply(slots + targets[lane], Board::row(slots + factors[lane]));
      }
      Board::store(sets, word_step<Drag>(board, Board::load(sets), propose(rule, step_random)));
      for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
        uint8_t* slots = first_slots + lane * kReplacementBytes;
        uint8_t* accumulator = slots + size_t{kRegisterSlots} * kWordVertices;
        const auto product = Board::row(slots + targets[lane]);
        sets[lane] = Board::gather(sets + lane, Board::multiply(accumulator, product));
      }
    }
    if (job.kept != nullptr) keep_draw<L>(job, first, draw, sets);
  }
  step_random.store(job.step_streams, first);
  orbit_random.store(job.orbit_streams, first);
}

/// Runs a job, whichever sampler it asks for, on the lanes that begin at chain `first`.
template <class Board>
ORBITMC_INLINE void run_word_job(const WordJob& job, const Board& board, uint32_t first) {
  if (job.slots == nullptr) {
    job.rule.drag ? run_word_chains<true>(job, board, first)
                  : run_word_chains<false>(job, board, first);
  } else {
    job.rule.drag ? run_replacement_chains<true>(job, board, first)
                  : run_replacement_chains<false>(job, board, first);
  }
}

}  // namespace orbitmc::kernels
