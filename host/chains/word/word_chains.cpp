#include "host/chains/word/word_chains.hpp"

#include <algorithm>
#include <optional>

#include "host/chains/device_chains.hpp"
#include "host/chains/hard_core.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/chains/word/word_tables.hpp"

namespace orbitmc {
namespace {

using kernels::Buffer;
using kernels::kWordVertices;

class WordChains final : public DeviceChains {
 public:
  WordChains(const Runtime& given_runtime, const Model& given_model, const Sampler& sampler,
             const OrbitPlan* plan, const ChainRange& given_range)
      : DeviceChains(given_runtime, given_model, given_range),
        states_(device, range.columns() * kernels::kColumnChains),
        orbit_streams_(
            make_chain_streams(runtime, range, kernels::Purpose::kOrbitMove, states_.size())) {
    State neighbours = neighbour_sets();
    neighbours.resize(kWordVertices);
    neighbours_ = {device, neighbours};
    job_.rule = scan_rule(model, sampler.passes.only(Pass::kDragScan));
    job_.neighbours = neighbours_.data();
    job_.states = states_.data();
    job_.orbit_streams = orbit_streams_.data();
    job_.chains = range.count;
    const auto seed_steps = [&] {
      step_streams_ = make_chain_streams(runtime, range, kernels::Purpose::kStep, states_.size());
      job_.step_streams = step_streams_.data();
    };
    seed_steps();
    if (plan == nullptr) return;
    if (plan->slots.empty()) {
      job_.orbit = tables_.emplace(device, plan->tables, model.variables()).view();
      const OrbitLists& lists = plan->lists;
      lists_ = {Buffer<uint32_t>(device, lists.lower),
                {device, lists.upper},
                {device, lists.spans},
                {device, lists.members}};
      orbit_of_ = {device, lists.orbit_of};
      job_.orbit.lists = {lists_[0].data(), lists_[1].data(), orbit_of_.data(),
                          lists_[2].data(), lists_[3].data(), lists.split};
      return;
    }
    // The slots are scrambled by ordinary steps, whose other effects are then undone.
    slots_ = {device, replacement_memory(plan->slots, states_.size())};
    job_.slots = slots_.data();
    for (size_t round = 0; round < plan->slots.size(); ++round) {
      device.run(stepping(plan->scramble_steps() / plan->slots.size()));
      device.wait();
      runtime.monitor().poll();
    }
    states_.zero();
    seed_steps();
  }

  void start_at(std::span<const uint64_t> states) override {
    states.size() == 1 ? states_.upload(State(job_.chains, states[0])) : states_.upload(states);
  }

  void transfer(Snapshot& snapshot) override {
    const size_t columns = states_.size() / kernels::kColumnChains;
    snapshot.transfer("states", states_, columns);
    snapshot.transfer("step_streams", step_streams_, columns);
    snapshot.transfer("orbit_streams", orbit_streams_, columns);
    snapshot.transfer("slots", slots_, columns);
  }

  void advance(uint32_t steps) override {
    device.run(stepping(steps));
    device.wait();
  }

  void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) override {
    reserve_kept(draws);
    device.count(keeping(0, draws, thin), histogram);
  }

 private:
  void keep(uint32_t first, uint32_t draws, uint32_t thin) override {
    device.run(keeping(first, draws, thin));
  }

  const kernels::WordJob& stepping(uint32_t steps) {
    job_.draws = 1;
    job_.thin = steps;
    job_.kept = nullptr;
    return job_;
  }

  const kernels::WordJob& keeping(uint32_t first, uint32_t draws, uint32_t thin) {
    job_.draws = draws;
    job_.thin = thin;
    job_.kept = kept.data() + first * batch_words;
    return job_;
  }

  Buffer<uint64_t> states_, neighbours_;
  Buffer<uint32_t> orbit_streams_, step_streams_;
  Buffer<uint8_t> slots_;
  std::array<Buffer<uint32_t>, 4> lists_;
  Buffer<uint16_t> orbit_of_;
  std::optional<DeviceOrbitTables> tables_;

  kernels::WordJob job_;
};

}  // namespace

bool fits_word_chains(const Model& model, const Sampler& sampler, const OrbitPlan* plan) {
  return !model.factors && model.variables() <= kWordVertices && sampler.is_random_scan() &&
         !sampler.shares_order &&
         (plan == nullptr || plan->slots.size() <= kernels::kRegisterSlots);
}

Footprint word_chains_footprint(const OrbitPlan* plan, double chains) {
  const double slots = plan == nullptr || plan->slots.empty() ? 0 : kernels::kReplacementBytes;
  const double tables = plan == nullptr
                            ? 0
                            : 2.0 * kWordVertices * static_cast<double>(plan->tables.rows()) +
                                  8.0 * static_cast<double>(plan->lists.orbit_of.size());
  // A state and two generators; the host stages the largest of these.
  return Footprint{16 + slots, 40 + slots} * chains + Footprint{tables, tables};
}

std::unique_ptr<DeviceChains> make_word_chains(const Runtime& runtime, const Model& model,
                                               const Sampler& sampler, const OrbitPlan* plan,
                                               const ChainRange& range) {
  return std::make_unique<WordChains>(runtime, model, sampler, plan, range);
}

}  // namespace orbitmc
