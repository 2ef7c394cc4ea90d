// A processor's random scan of Booleans that all have tables. The cells of one vector's chains are
// staged as bits, which keeps a large model in the cache. The bits that result are those of
// scan_sites.
#pragma once

#include "kernels/factor/factor_scan.hpp"

namespace orbitmc::kernels {

/// For the lanes that begin at `chain`. `words` has room for each variable, and then a 0.
template <class L, uint32_t Length>
ORBITMC_INLINE void scan_staged_sites(const FactorScanJob job, uint32_t* words, uint32_t chain) {
  // One product gathers the low bits of four cells, and another spreads them again.
  using Four __attribute__((may_alias)) = uint64_t;
  constexpr uint64_t kGather = 0x0001000200040008, kSpread = 0x0000200040008001;
  const auto fours = [&](size_t variable) ORBITMC_INLINED {
    return reinterpret_cast<Four*>(job.cells.chain(chain) + variable * kCellChains);
  };
  for (size_t variable = 0; variable < job.cells.variables; ++variable) {
    uint32_t word = 0;
    for (uint32_t at = 0; at < L::kWidth / 4; ++at)
      word |= fours(variable)[at] * kGather >> 48 << 4 * at;
    words[variable] = word;
  }

  auto random = Xoshiro<L>::load(job.streams, chain);
  for (uint32_t left = job.steps; left != 0; --left) {
    uint32_t picks[L::kWidth];
    uint32_t coins[L::kWidth];
    L::store(picks, random.below(job.program.site_count) * (Length + 2));
    L::store(coins, random.next() >> 1);
    keep_in_memory(picks);
    keep_in_memory(coins);
    for_each_live_lane<L>(job.chains, chain, [&](uint32_t lane) ORBITMC_INLINED {
      const uint32_t* const row = job.rows.items + picks[lane];
      const uint32_t bit = 1U << lane;
      uint32_t pattern = 0;
      ORBITMC_UNROLLED(8)
      for (uint32_t at = Length; at != 0; --at) pattern = 2 * pattern + (words[row[at + 1]] & bit);
      const uint32_t value =
          coins[lane] < job.conditions.chances[row[1] + (pattern >> lane)] ? ~0U : 0;
      words[row[0]] ^= (words[row[0]] ^ value) & bit;
    });
  }
  random.store(job.streams, chain);

  for (size_t variable = 0; variable < job.cells.variables; ++variable) {
    for (uint32_t at = 0; at < L::kWidth / 4; ++at)
      fours(variable)[at] = (words[variable] >> 4 * at & 15) * kSpread & 0x0001000100010001;
  }
}

}  // namespace orbitmc::kernels
