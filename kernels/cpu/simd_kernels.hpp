// The boundary between code built for one instruction set and code built for any processor.
#pragma once

#include "kernels/cpu/dense_counter.hpp"
#include "kernels/cpu/paired_lanes.hpp"
#include "kernels/cpu/staged_scan.hpp"
#include "kernels/device/jobs.hpp"
#include "kernels/word/product_replacement.hpp"

namespace orbitmc::kernels {

/// Null unless it is a column job.
template <class T>
struct TileKernel {
  void (*run)(const T& job, uint32_t tile) = nullptr;

  template <class L>
  static constexpr TileKernel on_lanes() {
    if constexpr (requires { requires T::kOnCells; }) {
      return {[](const T& job, uint32_t tile) { run_tile<PairedLanes<L>>(job, tile); }};
    } else if constexpr (ColumnJob<T>) {
      return {[](const T& job, uint32_t tile) { run_tile<L>(job, tile); }};
    }
    return {};
  }
};

/// It takes blocks [first, last) of a tile, once.
template <class Rule>
struct TileKernel<RuleSweepJob<Rule>> {
  void (*run)(const RuleSweepJob<Rule>& job, uint32_t tile, uint32_t first, uint32_t last);

  template <class L>
  static constexpr TileKernel on_lanes() {
    return {[](const RuleSweepJob<Rule>& job, uint32_t tile, uint32_t first, uint32_t last) {
      sweep_rule_tile<L>(job, tile, first, last);
    }};
  }
};

template <class Variant>
struct TileKernels;

template <class... Jobs>
struct TileKernels<std::variant<Jobs...>> : TileKernel<Jobs>... {
  template <class L>
  static constexpr TileKernels on_lanes() {
    return {TileKernel<Jobs>::template on_lanes<L>()...};
  }

  template <class T, class... Where>
  void run(const T& job, Where... where) const {
    TileKernel<T>::run(job, where...);
  }
};

/// Each function does one piece of a job, which no other thread touches meanwhile.
struct SimdKernels {
  const char* name;
  /// Chains [first, last), where `first` is a multiple of kRowWords.
  void (*word_chains)(const WordJob& job, uint32_t first, uint32_t last);
  /// The same on at most 32 vertices, with no product replacement, counting in place of keeping.
  void (*count_word_chains)(const WordJob& job, DenseCounter counter, uint32_t first,
                            uint32_t last);
  /// `staged` is a copy of the column with adjacent words, or null to work in place.
  void (*scan_column)(const ColumnScanJob& job, uint32_t column, uint32_t* staged);
  /// Blocks [first, last) of a tile, once. `totals` are the counters of one tile, or null.
  void (*sweep_blocks)(const SweepJob& job, uint32_t tile, uint32_t first, uint32_t last,
                       uint32_t* totals);
  void (*tally_tile)(const TallyJob& job, uint32_t tile);
  void (*sweep_cells)(const FactorSweepJob& job, uint32_t tile);
  /// `staged` has room for scan_staged_sites, or is null to work in place.
  void (*scan_cells)(const FactorScanJob& job, uint32_t tile, uint32_t* staged);
  void (*sum_energies)(const EnergyJob& job, uint32_t tile);
  void (*guide_tile)(const GuideJob& job, uint32_t tile);
  /// Pairs of rows [first, last).
  void (*draw_idly)(const IdleDrawJob& job, size_t first, size_t last);
  TileKernels<Job::variant> tiles;
};

extern const SimdKernels kPortableKernels;
extern const SimdKernels kAvx2Kernels;
extern const SimdKernels kAvx512Kernels;

/// Board<N> holds up to N vertices. `L` is a parameter to keep each instance private to its file:
/// GCC 12 would let the linker merge those whose boards are aliases of the same name.
template <template <int> class Board, class L = typename Board<32>::Lanes>
constexpr SimdKernels make_simd_kernels(const char* name) {
  using Wide = PairedLanes<L>;
  return {
      name,
      [](const WordJob& job, uint32_t first, uint32_t last) {
        const auto run = [&](const auto& board) {
          for (uint32_t chain = first; chain < last; chain += L::kWidth) {
            run_word_job(job, board, chain);
          }
        };
        if (job.rule.vertices <= 32) return run(Board<32>(job.neighbours));
        job.rule.vertices <= 48 ? run(Board<48>(job.neighbours)) : run(Board<64>(job.neighbours));
      },
      [](const WordJob& job, DenseCounter counter, uint32_t first, uint32_t last) {
        const Board<32> board(job.neighbours);
        for (uint32_t chain = first; chain < last; chain += L::kWidth) {
          const uint32_t lanes = chain < job.chains ? job.chains - chain : 0;
          if (job.orbit.lists.members != nullptr) {
            job.rule.drag ? count_listed_draws<true>(job, board, chain, lanes, counter)
                          : count_listed_draws<false>(job, board, chain, lanes, counter);
            continue;
          }
          DrawCounter<L::kWidth> count(counter, lanes);
          job.rule.drag ? run_word_chains<true>(job, board, chain, count)
                        : run_word_chains<false>(job, board, chain, count);
          count.flush();
        }
      },
      [](const ColumnScanJob& job, uint32_t column, uint32_t* staged) {
        if (staged == nullptr)
          return scan_column<L>(job, OwnedColumn<kRowWords>{job.slices.column(column)}, column);
        if (job.rows.items == nullptr) return scan_column<L>(job, OwnedColumn<1>{staged}, column);
        job.rows.length == kShortRow
            ? scan_column<L>(job, PaddedColumn<kShortRow>{{staged}, job.rows.items}, column)
            : scan_column<L>(job, PaddedColumn<kLongRow>{{staged}, job.rows.items}, column);
      },
      [](const SweepJob& job, uint32_t tile, uint32_t first, uint32_t last, uint32_t* totals) {
        for (uint32_t lane = 0; lane < kRowWords; lane += L::kWidth) {
          sweep_blocks<L>(job, tile * kRowWords + lane, first, last,
                          totals == nullptr ? nullptr : totals + lane);
        }
      },
      [](const TallyJob& job, uint32_t tile) {
        for (uint32_t lane = 0; lane < kRowWords; lane += L::kWidth) {
          tally_blocks<L>(job, tile * kRowWords + lane, 0, job.blocks());
        }
      },
      [](const FactorSweepJob& job, uint32_t tile) {
        for (uint32_t lane = 0; lane < kCellChains; lane += Wide::kWidth) {
          sweep_all_sites<Wide>(job, tile * kCellChains + lane);
        }
      },
      [](const FactorScanJob& job, uint32_t tile, uint32_t* staged) {
        for (uint32_t chain = tile * kCellChains;
             chain < (tile + 1) * kCellChains && chain < job.chains; chain += L::kWidth) {
          if (staged == nullptr) {
            scan_sites<L>(job, chain);
          } else {
            job.rows.length == kShortRow ? scan_staged_sites<L, kShortRow>(job, staged, chain)
                                         : scan_staged_sites<L, kLongRow>(job, staged, chain);
          }
        }
      },
      [](const EnergyJob& job, uint32_t tile) {
        for (uint32_t lane = 0; lane < kCellChains; lane += Wide::kWidth) {
          sum_energy<Wide>(job, tile * kCellChains + lane, 0, job.program.site_count);
        }
      },
      [](const GuideJob& job, uint32_t tile) {
        for (uint32_t lane = 0; lane < kCellChains; lane += Wide::kWidth)
          guide_chains<Wide>(job, tile * kCellChains + lane);
      },
      [](const IdleDrawJob& job, size_t first, size_t last) {
        for (size_t at = 2 * first * kRowWords; at < 2 * last * kRowWords; at += Wide::kWidth)
          draw_idly<Wide>(job, at);
      },
      TileKernels<Job::variant>::on_lanes<L>(),
  };
}

}  // namespace orbitmc::kernels
