#include "host/chains/split_chains.hpp"

#include <algorithm>
#include <numeric>

#include "host/checkpoint/bytes.hpp"
#include "host/model/state.hpp"
#include "kernels/histogram/host_histogram.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// Each part counts by itself. What they have is merged, on every rank, when it is asked about.
class MergedHistogram final : public kernels::Histogram {
 public:
  MergedHistogram(const Runtime& runtime, size_t words, size_t max_bytes)
      : team_(runtime.monitor().team()),
        words_(words),
        whole_(kernels::make_host_histogram(words, runtime.threads(), max_bytes)) {}

  void add(const uint64_t* states, size_t count) override { whole_->add(states, count); }
  void add_visits(std::span<const uint64_t> entries) override { whole_->add_visits(entries); }
  void clear() override {
    whole_->clear();
    for (const auto& part : parts) part->clear();
  }
  [[nodiscard]] uint64_t distinct_states() const override { return merged().distinct_states(); }
  void for_each(const Visitor& visit) const override { merged().for_each(visit); }
  [[nodiscard]] kernels::Excess excess(std::span<const uint64_t> limits) const override {
    return merged().excess(limits);
  }

  std::vector<std::unique_ptr<kernels::Histogram>> parts;

 private:
  [[nodiscard]] const kernels::Histogram& merged() const {
    std::vector<uint64_t> entries;
    for (const auto& part : parts) {
      const std::vector<uint64_t> own = entries_of(*part, words_);
      entries.insert(entries.end(), own.begin(), own.end());
      part->clear();
    }
    whole_->add_visits(team_.concatenated(std::move(entries)));
    return *whole_;
  }

  Team& team_;
  size_t words_;
  std::unique_ptr<kernels::Histogram> whole_;
};

class SplitChains final : public Population {
 public:
  SplitChains(const Runtime& runtime, const ChainRange& range, size_t words, const MakeChains& make)
      : runtime_(runtime), team_(runtime.monitor().team()), range_(range), words_(words) {
    // Whole tiles where there are enough to go round.
    const size_t devices = runtime.all_devices();
    const size_t tiled = std::lcm<size_t>(range.unit, kernels::kTileChains);
    const size_t unit = range.count % (devices * tiled) == 0 || range.count >= 8 * devices * tiled
                            ? tiled
                            : range.unit;
    const size_t units = (range.count + unit - 1) / unit;
    const auto boundary = [&](size_t device) {
      return std::min<size_t>(range.count, (units * device + devices - 1) / devices * unit);
    };
    for (uint32_t device = 0; device < runtime.device_count(); ++device) {
      const size_t offset = boundary(runtime.devices_before() + device);
      const auto count =
          static_cast<uint32_t>(boundary(runtime.devices_before() + device + 1) - offset);
      const ChainRange own{range.streams, range.first + offset, count,
                           range.coupled, range.unit,           device};
      if (count != 0) parts_.push_back({own, offset, make(own)});
    }
    double most = UINT32_MAX;
    for (const Part& part : parts_) most = std::min<double>(most, part.chains->max_draws());
    max_draws_ = static_cast<uint32_t>(-team_.largest(-most));
    for (size_t device = 0; device <= devices; ++device) boundaries_.push_back(boundary(device));
  }

  void start_at(std::span<const uint64_t> states) override {
    each([&](Part& part) {
      part.chains->start_at(states.size() == words_
                                ? states
                                : states.subspan(part.offset * words_, part.range.count * words_));
    });
  }

  void advance(uint32_t steps) override {
    each([&](Part& part) { part.chains->advance(steps); });
  }

  uint64_t take_accepted_moves() override {
    const auto counts = gather<uint64_t>(
        [](Part& part) { return std::vector{part.chains->take_accepted_moves()}; });
    return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
  }

  [[nodiscard]] uint32_t max_draws() const override { return max_draws_; }

  void draw_while(uint32_t draws, uint32_t thin, std::span<uint64_t> states,
                  const std::function<void()>& meanwhile) override {
    if (parts_.empty()) meanwhile();
    const State by_part = gather<uint64_t>([&](Part& part) {
      State own(states.empty() ? 0 : size_t{draws} * part.range.count * words_);
      part.chains->draw_while(draws, thin, own, [&] {
        if (&part == parts_.data()) meanwhile();
      });
      return own;
    });
    if (!states.empty()) join_rows<uint64_t>(by_part, draws, states);
  }

  void sum_invariants(std::span<const double> so_far) override {
    each([&](Part& part) {
      part.chains->sum_invariants(so_far.subspan(part.offset, part.range.count));
    });
  }

  std::vector<double> invariant_sums() override {
    return gather<double>([](Part& part) { return part.chains->invariant_sums(); });
  }

  std::vector<uint32_t> first_meetings(Chains& partners, uint32_t draws, uint32_t thin) override {
    const std::vector<Part>& others = dynamic_cast<SplitChains&>(partners).parts_;
    return gather<uint32_t>([&](Part& part) {
      return part.chains->first_meetings(*others[&part - parts_.data()].chains, draws, thin);
    });
  }

  std::unique_ptr<kernels::Histogram> make_histogram(size_t max_bytes) override {
    auto histogram = std::make_unique<MergedHistogram>(runtime_, words_, max_bytes);
    for (const Part& part : parts_)
      histogram->parts.push_back(part.chains->make_histogram(max_bytes));
    return histogram;
  }

  void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) override {
    auto& merged = dynamic_cast<MergedHistogram&>(histogram);
    each(
        [&](Part& part) { part.chains->count(draws, thin, *merged.parts[&part - parts_.data()]); });
  }

  void transfer(Snapshot& snapshot) override {
    if (snapshot.loading()) {
      return each([&](Part& part) {
        Snapshot own(snapshot.arrays, part.offset / kernels::kColumnChains, part.range.columns(),
                     range_.columns());
        part.chains->transfer(own);
      });
    }
    std::vector<Snapshot> own(parts_.size());
    each([&](Part& part) { part.chains->transfer(own[&part - parts_.data()]); });
    for (const Fields& arrays :
         gather_fields([&](size_t part) { return std::move(own[part].arrays); })) {
      for (const auto& [name, array] : arrays) snapshot.arrays[name] += array;
    }
  }

  void begin_annealing(std::span<const Replica> replicas) override {
    const size_t population = range_.count / replicas.size();
    each([&](Part& part) {
      part.population().begin_annealing(
          replicas.subspan(part.offset / population, part.range.count / population));
    });
  }

  std::vector<double> anneal(std::span<const AnnealStep> steps) override {
    const auto parts = gather<double>([&](Part& part) { return part.population().anneal(steps); });
    std::vector<double> records(parts.size());
    join_rows<double>(parts, steps.size(), records);
    return records;
  }

  std::vector<Replica> replicas() override { return gather_items(&Population::replicas); }

  void read(std::span<uint64_t> states) override {
    const State all = gather<uint64_t>([&](Part& part) {
      State own(part.range.count * words_);
      part.population().read(own);
      return own;
    });
    std::copy(all.begin(), all.end(), states.begin());
  }

  std::vector<double> invariants() override {
    return gather<double>([](Part& part) { return part.population().invariants(); });
  }

  void begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) override {
    replica_chains_ = replica_chains;
    each([&](Part& part) { part.population().begin_tallies(classes, replica_chains); });
  }

  void tally(uint32_t draws, uint32_t thin) override {
    each([&](Part& part) { part.population().tally(draws, thin); });
  }

  std::vector<Tally> take_tallies() override { return gather_items(&Population::take_tallies); }

  void resume_tallies(std::vector<Tally> tallies) override {
    for (Part& part : parts_) {
      const Tally* const first = tallies.data() + part.offset / replica_chains_;
      part.population().resume_tallies({first, first + part.range.count / replica_chains_});
    }
  }

  void begin_looks(const Gauge& gauge) override {
    each([&](Part& part) { part.population().begin_looks(gauge); });
  }

  void look(uint32_t looks, uint32_t thin) override {
    each([&](Part& part) { part.population().look(looks, thin); });
  }

  std::vector<double> lag_sums() override {
    return gather<double>([](Part& part) { return part.population().lag_sums(); });
  }

  void open_bounds() override {
    each([](Part& part) { part.population().open_bounds(); });
  }

  std::vector<double> undecided() override {
    return gather<double>([](Part& part) { return part.population().undecided(); });
  }

 private:
  struct Part {
    ChainRange range;
    size_t offset;
    std::unique_ptr<Chains> chains;

    [[nodiscard]] Population& population() const { return dynamic_cast<Population&>(*chains); }
  };

  /// A thread for each device, so that they work at once.
  template <class Work>
  void each(const Work& work) {
    kernels::parallel_for(parts_.size(), parts_.size(), [&](size_t index) { work(parts_[index]); });
  }

  /// What `work` gives for each part of each rank, end to end.
  template <class T, class Work>
  std::vector<T> gather(const Work& work) {
    std::vector<std::vector<T>> results(parts_.size());
    each([&](Part& part) { results[&part - parts_.data()] = work(part); });
    std::vector<T> own;
    for (const std::vector<T>& result : results)
      own.insert(own.end(), result.begin(), result.end());
    return team_.concatenated(std::move(own));
  }

  /// The same for what has names.
  std::vector<Fields> gather_fields(const std::function<Fields(size_t)>& of_part) {
    std::string bytes;
    for (size_t part = 0; part < parts_.size(); ++part) append_fields(bytes, of_part(part));
    bytes = team_.concatenate(std::move(bytes));
    std::vector<Fields> all;
    for (ByteReader reader(bytes); !reader.at_end();) all.push_back(read_fields(reader));
    return all;
  }

  /// The same for items that an Archive takes.
  template <class Item>
  std::vector<Item> gather_items(std::vector<Item> (Population::*take)()) {
    const auto of_part = [&](size_t part) {
      Fields fields;
      std::vector<Item> own = (parts_[part].population().*take)();
      Archive::into(fields)("items", own);
      return fields;
    };
    std::vector<Item> all;
    for (const Fields& fields : gather_fields(of_part)) {
      std::vector<Item> some;
      Archive::from(fields)("items", some);
      std::ranges::move(some, std::back_inserter(all));
    }
    return all;
  }

  /// From [part][row][item] to [row][item], where a row's items go evenly with the chains.
  template <class T>
  void join_rows(const std::vector<T>& by_part, size_t rows, std::span<T> joined) const {
    const size_t width = joined.size() / rows;
    const T* from = by_part.data();
    for (size_t device = 0; device + 1 < boundaries_.size(); ++device) {
      const size_t first = boundaries_[device] * width / range_.count;
      const size_t size = boundaries_[device + 1] * width / range_.count - first;
      for (size_t row = 0; row < rows; ++row, from += size)
        std::copy_n(from, size, joined.data() + row * width + first);
    }
  }

  const Runtime& runtime_;
  Team& team_;
  ChainRange range_;
  size_t words_;
  std::vector<Part> parts_;
  std::vector<size_t> boundaries_;
  uint32_t max_draws_ = 0, replica_chains_ = 1;
};

}  // namespace

std::vector<uint64_t> entries_of(const kernels::Histogram& histogram, size_t words) {
  std::vector<uint64_t> entries;
  histogram.for_each([&](const uint64_t* state, uint64_t visits) {
    entries.insert(entries.end(), state, state + words);
    entries.push_back(visits);
  });
  return entries;
}

std::unique_ptr<Population> make_split_chains(const Runtime& runtime, const ChainRange& range,
                                              size_t words, const MakeChains& make) {
  return std::make_unique<SplitChains>(runtime, range, words, make);
}

}  // namespace orbitmc
