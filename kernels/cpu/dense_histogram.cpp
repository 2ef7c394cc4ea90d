#include "kernels/cpu/dense_histogram.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <limits>
#include <utility>

#include "kernels/cpu/parallel.hpp"
#include "kernels/lanes.hpp"

namespace orbitmc::kernels {
namespace {

constexpr size_t kSplit = 16;
constexpr size_t kMostVertices = 2 * kSplit;
constexpr int kBatch = 8;
constexpr size_t kMostCells = 1 << 20;
/// Each thread that counts has an array of its own, and every reading adds them up.
constexpr unsigned kMostCounters = 8;

/// The independent sets among the kSplit vertices from `first` on, numbered in steps of `stride`.
struct PartSets {
  PartSets(std::span<const uint64_t> neighbours, size_t first, size_t stride) {
    for (size_t vertex = first; vertex < std::min(first + kSplit, neighbours.size()); ++vertex) {
      for (size_t index = 0, earlier = sets.size(); index < earlier; ++index) {
        if ((sets[index] & neighbours[vertex]) == 0)
          sets.push_back(sets[index] | uint64_t{1} << vertex);
      }
    }
    numbers.resize(std::bit_ceil((sets.back() >> first) + 1));
    for (size_t index = 0; index < sets.size(); ++index)
      numbers[sets[index] >> first] = index * stride;
  }

  std::vector<uint64_t> sets{0};
  std::vector<uint32_t> numbers;  ///< by set, shifted down
};

/// A cell for each pair of a set of the lower vertices and one of the upper.
class DenseHistogram final : public Histogram {
 public:
  DenseHistogram(std::span<const uint64_t> neighbours, unsigned threads)
      : vertices_(neighbours.size()),
        lower_(neighbours, 0, 1),
        upper_(neighbours, kSplit, lower_.sets.size()),
        recent_(std::min(threads, kMostCounters)) {}

  [[nodiscard]] size_t cells() const { return lower_.sets.size() * upper_.sets.size(); }
  [[nodiscard]] size_t bytes() const {
    return cells() * (sizeof(uint64_t) + recent_.size() * sizeof(Count));
  }

  void add(const uint64_t* states, size_t count) override {
    constexpr size_t kWorthThread = 4096;
    visits_.resize(cells());
    unsettled_ = true;
    const size_t parts = std::clamp<size_t>(count / kWorthThread, 1, recent_.size());
    parallel_for(parts, parts, [&](size_t part) {
      recent_[part].resize(cells());
      Count* const counts = recent_[part].data();
      const Index index = indexer();
      const uint64_t* const end = states + count * (part + 1) / parts;
      const uint64_t* at = states + count * part / parts;
      for (; end - at >= kBatch; at += kBatch) count_batch<kBatch>(at, index, counts);
      for (; at != end; ++at) count_batch<1>(at, index, counts);
    });
  }

  void add_visits(std::span<const uint64_t> entries) override {
    settle();
    for (size_t at = 0; at + 1 < entries.size(); at += 2) {
      // These may come from a file.
      if (entries[at] >> vertices_ == 0) visits_[indexer()(entries[at])] += entries[at + 1];
    }
  }

  void clear() override {
    settle();
    std::fill(visits_.begin(), visits_.end(), 0);
  }

  [[nodiscard]] uint64_t distinct_states() const override {
    settle();
    return visits_.size() - std::count(visits_.begin(), visits_.end(), 0);
  }

  void for_each(const Visitor& visit) const override {
    for_each_cell([&](uint64_t state, uint64_t visits) {
      if (visits != 0) visit(&state, visits);
    });
  }

  [[nodiscard]] Excess excess(std::span<const uint64_t> limits) const override {
    std::vector<uint64_t> all_limits(limits.begin(), limits.end());
    all_limits.resize(std::max(limits.size(), kMostVertices + 1));
    Excess total{std::vector<uint64_t>(all_limits.size())};
    for_each_cell([&](uint64_t state, uint64_t visits) {
      total.add(std::popcount(state), visits, all_limits[std::popcount(state)]);
    });
    total.states_by_size.resize(limits.size());
    return total;
  }

 private:
  using Count = uint16_t;
  static constexpr uint64_t kCarry = uint64_t{std::numeric_limits<Count>::max()} + 1;

  struct Index {
    const uint32_t *lower, *upper;

    size_t operator()(uint64_t state) const {
      return upper[state >> kSplit] + lower[state % (1 << kSplit)];
    }
  };

  [[nodiscard]] Index indexer() const { return {lower_.numbers.data(), upper_.numbers.data()}; }

  // Finding the cells first keeps their loads from queuing behind the stores.
  template <int Size>
  ORBITMC_INLINE void count_batch(const uint64_t* states, Index index, Count* counts) {
    size_t found[Size];
    for (int at = 0; at < Size; ++at) found[at] = index(states[at]);
    for (const size_t cell : found) {
      if (++counts[cell] == 0) [[unlikely]]
        std::atomic_ref(visits_[cell]).fetch_add(kCarry, std::memory_order_relaxed);
    }
  }

  void settle() const {
    visits_.resize(cells());
    if (!std::exchange(unsettled_, false)) return;
    for (std::vector<Count>& counts : recent_) {
      for (size_t cell = 0; cell < counts.size(); ++cell)
        visits_[cell] += std::exchange(counts[cell], 0);
    }
  }

  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    settle();
    const uint64_t* visits = visits_.data();
    for (const uint64_t upper : upper_.sets) {
      for (const uint64_t lower : lower_.sets) visit(upper | lower, *visits++);
    }
  }

  size_t vertices_;
  PartSets lower_, upper_;
  // Narrow counters stay in the cache. They carry into `visits_`, and are settled there to be read.
  mutable std::vector<std::vector<Count>> recent_;
  mutable std::vector<uint64_t> visits_;
  mutable bool unsettled_ = false;
};

}  // namespace

std::unique_ptr<Histogram> make_dense_histogram(std::span<const uint64_t> neighbours,
                                                unsigned threads, size_t max_bytes) {
  if (neighbours.size() > kMostVertices) return nullptr;
  auto histogram = std::make_unique<DenseHistogram>(neighbours, threads);
  if (histogram->cells() > kMostCells || histogram->bytes() > max_bytes) return nullptr;
  return histogram;
}

}  // namespace orbitmc::kernels
