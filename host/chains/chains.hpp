// Many independent Markov chains that take their steps together, on all the devices of all ranks. A
// chain's random numbers follow from its number alone, so it makes no difference where it runs.
#pragma once

#include "host/archive/bytes.hpp"
#include "host/chains/moved_chains.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {

/// They begin at the empty state. Each call is one short piece of work, and has finished when it
/// returns. How steps are divided among calls changes nothing.
class Chains {
 public:
  using MakePart = std::function<std::unique_ptr<DeviceChains>(const ChainRange& part)>;

  /// `words` is the size of a state.
  Chains(const Runtime& runtime, const ChainRange& range, size_t words, const MakePart& make);

  /// One state for all the chains, or one for each.
  void start_at(std::span<const uint64_t> states);
  void advance(uint32_t steps);
  /// Counts the Metropolis moves that were accepted since the last call.
  uint64_t take_accepted_moves();
  void transfer(Archive& archive);

  /// The most draws that one call of `draw` or `count` takes.
  [[nodiscard]] uint32_t max_draws() const { return max_draws_; }
  /// Keeps a draw after every `thin` steps. Unless it is empty, `states` receives
  /// [draw][chain][word]. `meanwhile` is called once while the devices are at work.
  void draw(
      uint32_t draws, uint32_t thin, std::span<uint64_t> states,
      const std::function<void()>& meanwhile = [] {});
  /// From now on, `draw` adds the Model::invariant of each state to its chain's sum.
  void sum_invariants(std::span<const double> so_far);
  std::vector<double> invariant_sums();
  /// Has both keep draws. Returns for each chain the first at which it equals its partner, or else
  /// `draws`. The partners must have been made for the same range and sampler.
  std::vector<uint32_t> first_meetings(Chains& partners, uint32_t draws, uint32_t thin);
  std::unique_ptr<kernels::Histogram> make_histogram(size_t max_bytes);
  /// Draws as `draw` does, but into a histogram that these chains made.
  void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram);

  // Chains of one word have none of what follows.
  /// The current states, without an orbit move.
  State read();
  /// Adds its states to those of the batches before, as far as the first `wanted` chains of a run.
  void read_first(uint64_t wanted, State& states);
  /// The Model::invariant of each chain.
  std::vector<double> invariants();
  /// These two are those of BitChains.
  void open_bounds();
  std::vector<double> undecided();

  /// The chains of one device of this process.
  [[nodiscard]] MovedChains& part(size_t index) const {
    return dynamic_cast<MovedChains&>(*parts_[index]);
  }
  [[nodiscard]] size_t part_count() const { return parts_.size(); }
  /// Those of the items that go with a part's chains, where all the chains have equal shares.
  template <class T>
  [[nodiscard]] std::span<const T> share_of(size_t index, std::span<const T> items) const {
    const ChainRange& own = parts_[index]->range;
    return items.subspan((own.first - range.first) * items.size() / range.count,
                         own.count * items.size() / range.count);
  }

  /// Calls `work(index)` for each part, with a thread for each so that the devices work at once.
  template <class Work>
  void each(const Work& work) const {
    kernels::parallel_for(parts_.size(), parts_.size(), work);
  }
  /// The vectors that `work` gives for each part of each rank, end to end.
  template <class Work, class Items = std::invoke_result_t<Work, size_t>>
  Items gather(const Work& work) const {
    if (is_whole()) return work(0);
    std::vector<Fields> own(parts_.size());
    each([&](size_t index) {
      Items items = work(index);
      Archive::into(own[index])("items", items);
    });
    Items all;
    for (const Fields& fields : of_all_ranks(own)) {
      Items some;
      Archive::from(fields)("items", some);
      std::ranges::move(some, std::back_inserter(all));
    }
    return all;
  }
  /// The same where each part gives so many rows, which are joined side by side.
  template <class Work, class Items = std::invoke_result_t<Work, size_t>>
  Items gather_rows(size_t rows, const Work& work) const {
    Items by_part = gather(work);
    if (is_whole()) return by_part;
    Items joined(by_part.size());
    const size_t width = joined.size() / rows;
    const auto* from = by_part.data();
    for (size_t device = 0; device + 1 < boundaries_.size(); ++device) {
      const size_t first = boundaries_[device] * width / range.count;
      const size_t size = boundaries_[device + 1] * width / range.count - first;
      for (size_t row = 0; row < rows; ++row, from += size)
        std::copy_n(from, size, joined.data() + row * width + first);
    }
    return joined;
  }

  const ChainRange range;

 private:
  [[nodiscard]] bool is_whole() const { return runtime_.all_devices() == 1; }
  [[nodiscard]] std::vector<Fields> of_all_ranks(const std::vector<Fields>& own) const;

  const Runtime& runtime_;
  size_t words_;
  std::vector<std::unique_ptr<DeviceChains>> parts_;
  std::vector<size_t> boundaries_;  ///< Each device of each rank begins at one of these chains.
  uint32_t max_draws_ = 0;
};

/// The distinct states, each followed by its visits.
std::vector<uint64_t> entries_of(const kernels::Histogram& histogram, size_t words);

}  // namespace orbitmc
