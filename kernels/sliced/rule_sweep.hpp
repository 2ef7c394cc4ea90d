// A sweep of bit-sliced states by any site rule (see shared_scan.hpp).
#pragma once

#include "kernels/core/sweep_order.hpp"
#include "kernels/core/xoshiro.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

template <class Rule>
struct RuleSweepJob {
  Rule rule;
  SweepOrder order;
  uint32_t* streams = nullptr;  ///< This is a bank of [tile][block][column in tile] generators.
  uint32_t sweeps = 0;
};

template <class Rule>
RuleSweepJob<Rule> rule_sweep(const Rule& rule, const SweepOrder& order, uint32_t* streams,
                              uint32_t sweeps) {
  return {rule, order, streams, sweeps};
}

/// Redraws the sites of blocks [first, last), in the lanes that begin at `column`.
template <class L, class Shape, class Rule>
ORBITMC_INLINE void sweep_rule_blocks(const RuleSweepJob<Rule> job, uint32_t column, uint32_t first,
                                      uint32_t last) {
  uint32_t* const words = job.rule.states(column);
  for (uint32_t block = first; block < last; ++block) {
    const size_t stream = column_offset(column, job.order.blocks) + size_t{block} * kRowWords;
    auto random = Xoshiro<L>::load(job.streams, stream);
    const size_t end = job.order.block_starts[block + 1];
    ORBITMC_ROLLED
    for (size_t place = job.order.block_starts[block]; place < end; ++place)
      job.rule.template update<L, Shape>(words, place, random);
    random.store(job.streams, stream);
  }
}

template <class L, class Rule>
__attribute__((always_inline)) inline void sweep_rule_tile(const RuleSweepJob<Rule>& job,
                                                           uint32_t tile, uint32_t first,
                                                           uint32_t last) {
  job.rule.with_shape([&](auto shape) ORBITMC_INLINED {
    for (uint32_t lane = 0; lane < kRowWords; lane += L::kWidth)
      sweep_rule_blocks<L, decltype(shape)>(job, tile * kRowWords + lane, first, last);
  });
}

}  // namespace orbitmc::kernels
