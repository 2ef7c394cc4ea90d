// The cpu back end: divides each job among threads, and hands the pieces to SIMD kernels.
#include <algorithm>
#include <array>
#include <mutex>

#include "kernels/cpu/dense_histogram.hpp"
#include "kernels/cpu/host_device.hpp"
#include "kernels/cpu/tile_work.hpp"

#include "kernels/device/back_ends.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc::kernels {
namespace {

class CpuDevice final : public HostDevice {
 public:
  CpuDevice(const SimdKernels& kernels, unsigned threads)
      : HostDevice(threads), kernels_(kernels), tiles_(kernels, threads) {}

  [[nodiscard]] std::string description() const override {
    return std::string(kernels_.name) + ", " + std::to_string(threads()) +
           (threads() == 1 ? " thread" : " threads");
  }

  void run(const Job& job) override {
    std::visit([this](const auto& chosen) { execute(chosen); }, job);
  }

  void count(const WordJob& job, Histogram& histogram) override {
    auto* const dense = dynamic_cast<DenseHistogram*>(&histogram);
    if (dense == nullptr || job.slots != nullptr) return Device::count(job, histogram);
    dense->count_in_parts(
        threads_for(job), rows_of(job), [&](DenseCounter counter, size_t first, size_t last) {
          kernels_.count_word_chains(job, counter, first * kRowWords, last * kRowWords);
        });
  }

  std::unique_ptr<Histogram> make_histogram(size_t words, std::span<const uint64_t> neighbours,
                                            size_t max_bytes) override {
    auto dense =
        neighbours.empty() ? nullptr : DenseHistogram::make(neighbours, threads(), max_bytes);
    return dense ? std::move(dense) : HostDevice::make_histogram(words, neighbours, max_bytes);
  }

 private:
  /// With more copies in a tile, two transpositions cost less than copying bit by bit.
  static constexpr uint32_t kCopiesToTranspose = 32;

  /// Where all the jobs are tiled, a tile goes through every repetition while it is in the cache.
  void repeat(std::span<const Job> jobs, uint32_t times) override {
    Turns all{0, 0};
    for (const Job& job : jobs) {
      const Turns own = std::visit(
          [&]<class T>(const T& chosen) {
            if constexpr (TiledJob<T>) return tiles_.tiles_of(chosen);
            return Turns{};
          },
          job);
      if (own.count == 0 || (all.count != 0 && own.count != all.count))
        return HostDevice::repeat(jobs, times);
      all = {own.count, all.work + own.work * times};
    }
    parallel_for(threads_for(all), all.count, [&](size_t tile) {
      const auto execute_own = [&]<class T>(const T& chosen) {
        if constexpr (TiledJob<T>) tiles_.execute_tile(chosen, tile);
      };
      for (uint32_t time = 0; time < times; ++time) {
        for (const Job& job : jobs) std::visit(execute_own, job);
      }
    });
  }

  template <TiledJob T>
  void execute_tiles(const T& job) {
    const Turns tiles = tiles_.tiles_of(job);
    parallel_for(threads_for(tiles), tiles.count,
                 [&](size_t tile) { tiles_.execute_tile(job, tile); });
  }

  template <class T>
  void execute(const T& job) {
    if constexpr (TiledJob<T>) {
      execute_tiles(job);
    } else {
      const Turns turns = turns_of(job);
      parallel_ranges(threads_for(turns), turns.count,
                      [&](size_t first, size_t last) { run_turns(job, first, last); });
    }
  }

  void execute(const WordJob& job) {
    parallel_ranges(threads_for(job), rows_of(job), [&](size_t first, size_t last) {
      kernels_.word_chains(job, first * kRowWords, last * kRowWords);
    });
  }

  // The columns of a tile are staged together, so that each of its lines is read once.
  void execute(const ColumnScanJob& job) {
    const size_t vertices = job.slices.vertices;
    const bool stages = uint64_t{job.steps} * std::min(job.chains, kTileChains) >= vertices;
    // A staged column ends in a word that is 0, and columns must not share their sets in the cache.
    const size_t stride = ((vertices / kRowWords + 1) | 1) * kRowWords;
    parallel_ranges(
        threads_for(size_t{job.chains} * job.steps), job.columns(), [&](size_t first, size_t end) {
          std::vector<uint32_t> staged(stages ? stride * std::min<size_t>(end - first, kRowWords)
                                              : 0);
          for (size_t count = 0; first < end; first += count) {
            count = std::min(end, (first / kRowWords + 1) * kRowWords) - first;
            uint32_t* const words = job.slices.column(first);
            const auto for_each_word = [&](const auto& copy) {
              for (size_t v = 0; stages && v < vertices; ++v) {
                for (size_t at = 0; at < count; ++at)
                  copy(staged[at * stride + v], words[v * kRowWords + at]);
              }
            };
            for_each_word([](uint32_t& own, uint32_t word) { own = word; });
            for (size_t at = 0; at < count; ++at)
              kernels_.scan_column(job, first + at, stages ? &staged[at * stride] : nullptr);
            for_each_word([](uint32_t own, uint32_t& word) { word = own; });
          }
        });
  }

  void execute(const SweepJob& job) {
    tiles_.shares_tiles(job) ? sweep_class_by_class(job) : execute_tiles(job);
  }

  template <class Rule>
  void execute(const RuleSweepJob<Rule>& job) {
    if (!tiles_.shares_tiles(job)) return execute_tiles(job);
    class_by_class(job, job.rule.tiles(), [&](size_t tile, uint32_t first, uint32_t last) {
      kernels_.tiles.run(job, tile, first, last);
    });
  }

  void execute(const CloneJob& job) {
    const std::vector<ChainCopy> copies = listed(job.copies);
    clone_by_pieces(job.slices.vertices, copies.size(), [&](size_t first, size_t last) {
      const bool many = copies.size() > size_t{kCopiesToTranspose} * job.slices.tiles;
      for (; many && first + kColumnChains <= last; first += kColumnChains)
        clone_by_transposing(job.slices, copies, first);
      if (first == last) return;
      for (const ChainCopy copy : copies) clone_vertices(job.slices, copy, first, last);
    });
  }

  void execute(const CellCloneJob& job) {
    const std::vector<ChainCopy> copies = listed(job.copies);
    clone_by_pieces(job.cells.variables, copies.size(), [&](size_t first, size_t last) {
      for (const ChainCopy copy : copies) clone_cells(job.cells, copy, first, last);
    });
  }

  template <bool Packs>
  void execute(const SlicePackingJob<Packs>& job) {
    const Turns rows{job.slices.tiles * job.halves(), kTileChains / 2};
    parallel_for(threads_for(rows), rows.count,
                 [job](size_t row) { job.template run_lanes<kRowWords>(row, 0); });
  }

  template <bool Packs>
  void execute(const CellPackingJob<Packs>& job) {
    const size_t words = job.states.words_each;
    const Turns rows{job.cells.tiles * words, size_t{2} * job.word_variables()};
    parallel_for(threads_for(rows), rows.count, [&](size_t row) {
      job.template run_lanes<kCellChains>(row / words * kCellChains, row % words);
    });
  }

  void execute(const IdleDrawJob& job) {
    parallel_ranges(threads(), job.pairs_of_rows,
                    [&](size_t first, size_t last) { kernels_.draw_idly(job, first, last); });
  }

  /// Makes the copies at 32 vertices. Transposed, those of a chain are one word.
  static void clone_by_transposing(const Slices& slices, std::span<const ChainCopy> copies,
                                   size_t first_vertex) {
    const auto block = [&](uint32_t tile) {
      return slices.column(tile * kRowWords) + first_vertex * kRowWords;
    };
    const auto word = [&](uint32_t chain) {
      return block(chain / kTileChains) + counter_offset(chain % kTileChains);
    };
    const auto transpose = [&] {
      for (uint32_t tile = 0; tile < slices.tiles; ++tile) transpose_bits<kRowWords>(block(tile));
    };
    transpose();
    for (const ChainCopy copy : copies) *word(copy.to) = *word(copy.from);
    transpose();
  }

  /// `work` counts steps of a few nanoseconds. Waking threads costs about as much as a thousand.
  [[nodiscard]] unsigned threads_for(size_t work) const { return work < 2048 ? 1 : threads(); }
  [[nodiscard]] unsigned threads_for(Turns turns) const {
    return threads_for(turns.count * turns.work);
  }
  /// A draw costs about four steps.
  [[nodiscard]] unsigned threads_for(const WordJob& job) const {
    return threads_for(rows_of(job) * job.draws * (size_t{job.thin} + 4));
  }
  static size_t rows_of(const WordJob& job) {
    return (size_t{job.chains} + kRowWords - 1) / kRowWords;
  }

  /// Few enough variables at a time that their rows stay in cache across the copies.
  template <class Clone>
  void clone_by_pieces(size_t variables, size_t copies, const Clone& clone) const {
    constexpr size_t kPiece = 128;
    if (copies == 0) return;
    parallel_for(
        threads_for(variables * copies / 4), (variables + kPiece - 1) / kPiece,
        [&](size_t piece) { clone(piece * kPiece, std::min(variables, (piece + 1) * kPiece)); });
  }

  /// For a large graph with few chains: the threads share each tile.
  template <class Sweep, class Visit>
  void class_by_class(const Sweep& job, size_t tiles, const Visit& visit) {
    for (size_t pass = 0; pass < size_t{job.sweeps} * job.order.classes; ++pass) {
      const uint32_t* bounds = job.order.class_starts + pass % job.order.classes;
      parallel_ranges(threads(), bounds[1] - bounds[0], [&](size_t first, size_t last) {
        for (size_t tile = 0; tile < tiles; ++tile)
          visit(tile, bounds[0] + first, bounds[0] + last);
      });
    }
  }

  void sweep_class_by_class(const SweepJob& job) {
    std::mutex totals_mutex;
    class_by_class(job, job.slices.tiles, [&](size_t tile, uint32_t first, uint32_t last) {
      std::array<uint32_t, kTileChains> totals{};
      kernels_.sweep_blocks(job, tile, first, last,
                            job.free_visits == nullptr ? nullptr : totals.data());
      if (job.free_visits == nullptr) return;
      const std::scoped_lock lock(totals_mutex);
      for (size_t at = 0; at < kTileChains; ++at)
        job.free_visits[tile * kTileChains + at] += totals[at];
    });
  }

  const SimdKernels& kernels_;
  TileWork tiles_;
};

}  // namespace

std::vector<Simd> supported_simd() {
  std::vector<Simd> supported{Simd::kPortable};
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return supported;
  supported.push_back(Simd::kAvx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    supported.push_back(Simd::kAvx512);
  }
#endif
  return supported;
}

std::unique_ptr<Device> make_cpu_device([[maybe_unused]] Simd simd, unsigned threads) {
#ifdef __x86_64__
  if (simd == Simd::kAvx512) return std::make_unique<CpuDevice>(kAvx512Kernels, threads);
  if (simd == Simd::kAvx2) return std::make_unique<CpuDevice>(kAvx2Kernels, threads);
#endif
  return std::make_unique<CpuDevice>(kPortableKernels, threads);
}

}  // namespace orbitmc::kernels
