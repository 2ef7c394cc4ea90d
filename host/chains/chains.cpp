#include "host/chains/chains.hpp"

#include <numeric>

#include "host/chains/sliced/bit_chains.hpp"
#include "kernels/histogram/host_histogram.hpp"

namespace orbitmc {
namespace {

/// Each part counts by itself. What they have is merged, on every rank, when it is asked about.
class MergedHistogram final : public kernels::Histogram {
 public:
  MergedHistogram(const Runtime& runtime, size_t words, size_t max_bytes)
      : world_(runtime.monitor().world()),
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
    whole_->add_visits(world_.concatenated(std::move(entries)));
    return *whole_;
  }

  World& world_;
  size_t words_;
  std::unique_ptr<kernels::Histogram> whole_;
};

}  // namespace

Chains::Chains(const Runtime& runtime, const ChainRange& given, size_t words, const MakePart& make)
    : range(given), runtime_(runtime), words_(words) {
  // Whole tiles where there are enough to go round.
  const size_t devices = runtime.all_devices();
  const size_t tiled = std::lcm<size_t>(range.unit, kernels::kTileChains);
  const bool by_tiles = range.count % (devices * tiled) == 0 || range.count >= 8 * devices * tiled;
  const size_t unit = by_tiles ? tiled : range.unit;
  const size_t units = (range.count + unit - 1) / unit;
  for (size_t device = 0; device <= devices; ++device)
    boundaries_.push_back(
        std::min<size_t>(range.count, (units * device + devices - 1) / devices * unit));
  double most = UINT32_MAX;
  for (uint32_t device = 0; device < runtime.device_count(); ++device) {
    const size_t* const ends = &boundaries_[runtime.devices_before() + device];
    if (ends[0] == ends[1]) continue;
    ChainRange own = range;
    own.first += ends[0];
    own.count = static_cast<uint32_t>(ends[1] - ends[0]);
    own.device = device;
    most = std::min<double>(most, parts_.emplace_back(make(own))->max_draws());
  }
  max_draws_ = static_cast<uint32_t>(-runtime.monitor().world().largest(-most));
}

void Chains::start_at(std::span<const uint64_t> states) {
  each([&](size_t index) {
    parts_[index]->start_at(states.size() == words_ ? states : share_of(index, states));
  });
}

void Chains::advance(uint32_t steps) {
  each([&](size_t index) { parts_[index]->advance(steps); });
}

uint64_t Chains::take_accepted_moves() {
  const auto counts =
      gather([&](size_t index) { return std::vector{parts_[index]->take_accepted_moves()}; });
  return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
}

std::vector<Fields> Chains::of_all_ranks(const std::vector<Fields>& own) const {
  std::string bytes;
  for (const Fields& fields : own) append_fields(bytes, fields);
  bytes = runtime_.monitor().world().concatenate(std::move(bytes));
  std::vector<Fields> all;
  for (ByteReader reader(bytes); !reader.at_end();) all.push_back(read_fields(reader));
  return all;
}

void Chains::transfer(Archive& archive) {
  Fields arrays;
  if (archive.loading()) {
    archive("chains", arrays);
    return each([&](size_t index) {
      const ChainRange& own = parts_[index]->range;
      Snapshot snapshot(arrays, (own.first - range.first) / kernels::kColumnChains, own.columns(),
                        range.columns());
      parts_[index]->transfer(snapshot);
    });
  }
  std::vector<Fields> by_part(parts_.size());
  each([&](size_t index) {
    Snapshot snapshot;
    parts_[index]->transfer(snapshot);
    by_part[index] = std::move(snapshot.arrays);
  });
  if (is_whole()) return archive("chains", by_part[0]);
  for (const Fields& fields : of_all_ranks(by_part)) {
    for (const auto& [name, array] : fields) arrays[name] += array;
  }
  archive("chains", arrays);
}

void Chains::draw(uint32_t draws, uint32_t thin, std::span<uint64_t> states,
                  const std::function<void()>& meanwhile) {
  if (is_whole()) return parts_[0]->draw(draws, thin, states, meanwhile);
  if (parts_.empty()) meanwhile();
  const State all = gather_rows(draws, [&](size_t index) {
    State own(states.empty() ? 0 : size_t{draws} * parts_[index]->range.count * words_);
    parts_[index]->draw(
        draws, thin, own, index == 0 ? meanwhile : [] {});
    return own;
  });
  std::ranges::copy(all, states.begin());
}

void Chains::sum_invariants(std::span<const double> so_far) {
  each([&](size_t index) { parts_[index]->sum_invariants(share_of(index, so_far)); });
}

std::vector<double> Chains::invariant_sums() {
  return gather([&](size_t index) { return parts_[index]->invariant_sums(); });
}

std::vector<uint32_t> Chains::first_meetings(Chains& partners, uint32_t draws, uint32_t thin) {
  return gather([&](size_t index) {
    return parts_[index]->first_meetings(*partners.parts_[index], draws, thin);
  });
}

std::unique_ptr<kernels::Histogram> Chains::make_histogram(size_t max_bytes) {
  if (is_whole()) return parts_[0]->make_histogram(max_bytes);
  auto histogram = std::make_unique<MergedHistogram>(runtime_, words_, max_bytes);
  for (const auto& own : parts_) histogram->parts.push_back(own->make_histogram(max_bytes));
  return histogram;
}

void Chains::count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) {
  if (is_whole()) return parts_[0]->count(draws, thin, histogram);
  auto& merged = dynamic_cast<MergedHistogram&>(histogram);
  each([&](size_t index) { parts_[index]->count(draws, thin, *merged.parts[index]); });
}

State Chains::read() {
  return gather([&](size_t index) { return part(index).read(); });
}

void Chains::read_first(uint64_t wanted, State& states) {
  if (range.first >= wanted || states.size() != range.first * words_) return;
  const State own = read();
  states.insert(states.end(), own.begin(), own.end());
  states.resize(std::min(states.size(), wanted * words_));
}

std::vector<double> Chains::invariants() {
  return gather([&](size_t index) { return part(index).invariants(); });
}

void Chains::open_bounds() {
  each([&](size_t index) { dynamic_cast<BitChains&>(*parts_[index]).open_bounds(); });
}

std::vector<double> Chains::undecided() {
  return gather([&](size_t index) { return dynamic_cast<BitChains&>(*parts_[index]).undecided(); });
}

std::vector<uint64_t> entries_of(const kernels::Histogram& histogram, size_t words) {
  std::vector<uint64_t> entries;
  histogram.for_each([&](const uint64_t* state, uint64_t visits) {
    entries.insert(entries.end(), state, state + words);
    entries.push_back(visits);
  });
  return entries;
}

}  // namespace orbitmc
