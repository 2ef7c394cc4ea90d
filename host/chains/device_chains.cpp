#include "host/chains/device_chains.hpp"

namespace orbitmc {
namespace {

/// What stays in the cache of one thread of a processor.
constexpr size_t kThreadKeptWords = 1 << 15;
/// A copy of 8 MB is long beside its start, and there are several in a call to overlap.
constexpr size_t kWordsPerCopy = 1 << 20;

}  // namespace

DeviceChains::DeviceChains(const Runtime& given_runtime, const Model& given_model,
                           const ChainRange& given_range)
    : runtime(given_runtime),
      device(runtime.device(given_range.device)),
      model(given_model),
      range(given_range),
      batch_words(range.count * model.layout().words()) {
  const size_t words = runtime.on_gpus()
                           ? runtime.kept_words()
                           : std::min(runtime.kept_words(), runtime.threads() * kThreadKeptWords);
  max_draws_ = std::max<size_t>(1, words / batch_words);
}

// The host has the draws that are arriving and those being written, and pins memory for them.
Footprint DeviceChains::footprint(const Runtime& runtime, const Model& model, double chains) {
  const double words = static_cast<double>(runtime.kept_words()) +
                       chains * static_cast<double>(model.layout().words());
  return Footprint{runtime.on_gpus() ? 24.0 : 16.0, 9} * words + Footprint{8, 12} * chains;
}

kernels::PackedStates DeviceChains::packed_in(uint64_t* words, const uint32_t* cursor) const {
  return {words, cursor, range.count, static_cast<uint32_t>(model.layout().words()),
          model.layout().bits};
}

void DeviceChains::reserve_kept(uint32_t draws) {
  if (kept.size() >= draws * batch_words) return;
  kept = {};
  // With room to spare, since calls grow, and a move costs the recorded routines.
  kept = {device, std::min<size_t>(max_draws_, size_t{8} * draws) * batch_words};
  forget_addresses();
}

void DeviceChains::finish() {
  download_counters_later();
  device.wait();
}

void DeviceChains::draw(uint32_t draws, uint32_t thin, std::span<uint64_t> states,
                        const std::function<void()>& meanwhile) {
  reserve_kept(draws);
  const auto each = static_cast<uint32_t>(
      states.empty() ? draws : std::max<size_t>(1, kWordsPerCopy / batch_words));
  for (uint32_t first = 0; first < draws; first += each) {
    const uint32_t count = std::min(each, draws - first);
    keep(first, count, thin);
    if (!states.empty())
      kept.download_later(states.subspan(first * batch_words, count * batch_words),
                          first * batch_words);
  }
  if (sums.size() != 0 && model.is_graph())
    device.run(kernels::SizeSumJob{packed_in(kept.data()), draws, sums.data()});
  meanwhile();
  finish();
}

void DeviceChains::sum_invariants(std::span<const double> so_far) {
  sums = {device, so_far};
  forget_addresses();
}

std::vector<uint32_t> DeviceChains::first_meetings(DeviceChains& others, uint32_t draws,
                                                   uint32_t thin) {
  if (meetings_.size() == 0) meetings_ = {device, range.count};
  for (DeviceChains* chains : {this, &others}) {
    chains->reserve_kept(draws);
    chains->keep(0, draws, thin);
    chains->download_counters_later();
  }
  device.run(
      kernels::MeetingJob{packed_in(kept.data()), others.kept.data(), draws, meetings_.data()});
  return meetings_.to_host();
}

State DeviceChains::neighbour_sets() const {
  State sets(!model.factors && model.variables() <= kernels::kWordVertices ? model.variables() : 0);
  for (uint32_t vertex = 0; vertex < sets.size(); ++vertex) {
    for (const uint32_t other : model.graph.neighbours(vertex)) insert(&sets[vertex], other);
  }
  return sets;
}

std::unique_ptr<kernels::Histogram> DeviceChains::make_histogram(size_t max_bytes) {
  return device.make_histogram(model.layout().words(), neighbour_sets(), max_bytes);
}

void DeviceChains::count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) {
  reserve_kept(draws);
  keep(0, draws, thin);
  download_counters_later();
  histogram.add(kept.data(), size_t{draws} * range.count);
}

}  // namespace orbitmc
