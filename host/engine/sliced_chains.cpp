#include "host/engine/sliced_chains.hpp"

#include <cmath>
#include <optional>

#include "host/engine/orbit_mover.hpp"
#include "host/engine/slice_tallies.hpp"
#include "host/engine/transpose.hpp"
#include "kernels/cpu/host_histogram.hpp"
#include "kernels/cpu/parallel.hpp"

namespace orbitmc {
namespace {

using kernels::Buffer;
using kernels::kColumnChains;
using kernels::kRowWords;
using kernels::kTileChains;

constexpr size_t kKeptWords = 1 << 16;

class SlicedChains final : public Population {
 public:
  SlicedChains(const Runtime& runtime, const Model& model, const DeviceGraph& graph, Step step,
               const OrbitPlan* plan, const ChainRange& range)
      : runtime_(runtime),
        device_(runtime.device()),
        model_(model),
        graph_(graph),
        step_(step),
        range_(range),
        counters_(device_, round_up(range.count, kTileChains)),
        words_(device_, counters_.size() / kColumnChains * model.variables()),
        slices_{words_.data(), model.variables(),
                static_cast<uint32_t>(counters_.size() / kTileChains)},
        batch_words_(range.count * state_words(model.variables())) {
    if (plan != nullptr && plan->group->order() != 1) mover_.emplace(*plan, range, runtime);
  }

  void start_at(std::span<const uint64_t> states) override {
    if (states.size() == batch_words_ && range_.count > 1) return write(states);
    std::vector<uint32_t> tile(size_t{slices_.vertices} * kRowWords);
    for_each_member(states, [&](size_t v) { std::fill_n(&tile[v * kRowWords], kRowWords, ~0U); });
    for (size_t index = 0; index < slices_.tiles; ++index) words_.upload(tile, index * tile.size());
  }

  void advance(uint32_t steps) override {
    take_steps(steps);
    device_.wait();
  }

  [[nodiscard]] uint32_t max_draws() const override {
    return std::max<size_t>(1, kKeptWords / batch_words_);
  }

  void draw(uint32_t draws, uint32_t thin, std::span<uint64_t> states) override {
    for (size_t index = 0; index < draws; ++index) {
      const auto kept = states.subspan(index * batch_words_, batch_words_);
      take_steps(thin);
      read(kept);
      if (!mover_) continue;
      mover_->move(kept);
      write(kept);
    }
  }

  std::unique_ptr<kernels::Histogram> make_histogram(size_t max_bytes) override {
    return kernels::make_host_histogram(state_words(slices_.vertices), runtime_.threads(),
                                        max_bytes);
  }

  void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) override {
    kept_.resize(draws * batch_words_);
    draw(draws, thin, kept_);
    histogram.add(kept_.data(), size_t{draws} * range_.count);
  }

  // Raising the fugacity one vertex at a time, just before that vertex is redrawn, lets the vertex
  // be summed out of the weight: it contributes (1 + new)/(1 + old) if unblocked, and else 1.
  void anneal(double from, double to, std::span<double> log_weight_gains) override {
    const double fugacity = fugacity_at(model_, to);
    const double gain = std::log1p(fugacity) - std::log1p(fugacity_at(model_, from));
    sweep(1, fugacity, counters_.data());
    take_counters(log_weight_gains, gain);
  }

  void clone(std::span<const kernels::ChainCopy> copies) override {
    if (copies.empty()) return;
    if (copies_.size() == 0) copies_ = {device_, range_.count};
    copies_.upload(copies);
    device_.run(kernels::CloneJob{slices_, copies_.data(), static_cast<uint32_t>(copies.size())});
  }

  void read(std::span<uint64_t> states) override {
    staged_.resize(words_.size());
    words_.download(staged_);
    slices_to_states(staged_slices(), states, runtime_.threads());
  }

  std::vector<double> invariants() override {
    device_.run(kernels::TallyJob{.slices = slices_, .sizes = counters_.data()});
    std::vector<double> sizes(range_.count);
    take_counters(sizes, 1);
    return sizes;
  }

  void begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) override {
    tallies_ = std::make_unique<SliceTallies>(device_, slices_, classes,
                                              range_.count / replica_chains, replica_chains);
  }

  void tally(uint32_t draws, uint32_t thin) override {
    for (; draws != 0; --draws) {
      take_steps(thin);
      tallies_->add();
    }
    device_.wait();
  }

  std::vector<Tally> take_tallies() override { return tallies_->take(); }

 private:
  kernels::Slices staged_slices() { return {staged_.data(), slices_.vertices, slices_.tiles}; }

  void write(std::span<const uint64_t> states) {
    staged_.resize(words_.size());
    states_to_slices(states, staged_slices(), runtime_.threads());
    words_.upload(staged_);
  }

  void take_counters(std::span<double> by_chain, double scale) {
    const std::vector<uint32_t> counts = counters_.to_host();
    counters_.zero();
    for (uint32_t chain = 0; chain < range_.count; ++chain) {
      by_chain[chain] = scale * counts[kernels::counter_offset(chain)];
    }
  }

  void take_steps(uint32_t steps) {
    step_ == Step::kSweep ? sweep(steps, model_.fugacity, nullptr) : scan(steps);
    if (mover_) mover_->advance(steps);
  }

  void scan(uint32_t steps) {
    const size_t padded = round_up(range_.count, kColumnChains);
    if (step_streams_.size() == 0) {
      step_streams_ = make_chain_streams(runtime_, range_, kernels::Purpose::kStep, padded);
    }
    device_.run(kernels::ColumnScanJob{slices_, graph_.adjacency, scan_rule(model_, step_),
                                       step_streams_.data(),
                                       static_cast<uint32_t>(padded / kColumnChains), steps});
  }

  void sweep(uint32_t sweeps, double fugacity, uint32_t* free_visits) {
    if (sweep_streams_.size() == 0) seed_sweep_streams();
    device_.run(kernels::SweepJob{slices_, graph_.adjacency, graph_.order, join_threshold(fugacity),
                                  sweep_streams_.data(), free_visits, sweeps});
  }

  void seed_sweep_streams() {
    const size_t blocks = graph_.order.blocks;
    std::vector<uint32_t> bank(4 * blocks * slices_.tiles * kRowWords);
    const size_t rows = blocks * slices_.tiles;
    kernels::parallel_for(rows < 256 ? 1 : runtime_.threads(), rows, [&](size_t row) {
      const uint64_t first_column = range_.first / kColumnChains + row / blocks * kRowWords;
      for (size_t lane = 0; lane < kRowWords; ++lane) {
        kernels::make_stream(range_.streams, kernels::Purpose::kSweep, first_column + lane,
                             row % blocks)
            .store(bank.data(), row * kRowWords + lane);
      }
    });
    sweep_streams_ = {device_, bank};
  }

  const Runtime& runtime_;
  kernels::Device& device_;
  const Model& model_;
  const DeviceGraph& graph_;
  Step step_;
  ChainRange range_;
  Buffer<uint32_t> counters_, words_, step_streams_, sweep_streams_;
  Buffer<kernels::ChainCopy> copies_;
  kernels::Slices slices_;
  size_t batch_words_;  ///< of one state for each chain
  std::optional<OrbitMover> mover_;
  std::unique_ptr<SliceTallies> tallies_;
  std::vector<uint32_t> staged_;
  State kept_;
};

}  // namespace

DeviceGraph::DeviceGraph(kernels::Device& device, const Graph& graph, const SweepPlan& sweep)
    : offsets(device, graph.offsets),
      neighbours(device, graph.targets),
      vertices(device, sweep.vertices),
      block_starts(device, sweep.block_starts),
      class_starts(device, sweep.class_starts),
      adjacency{offsets.data(), neighbours.data()},
      order{vertices.data(),
            block_starts.data(),
            class_starts.data(),
            sweep.blocks(),
            static_cast<uint32_t>(sweep.class_starts.size() - 1),
            sweep.widest_class} {}

Footprint DeviceGraph::footprint(const Graph& graph) {
  return {0, 4.0 * static_cast<double>(graph.targets.size() + size_t{3} * graph.nodes())};
}

Footprint sliced_chains_footprint(const Model& model, const SweepPlan& sweep, const OrbitPlan* plan,
                                  double chains) {
  const double padded = std::ceil(chains / kTileChains) * kTileChains;
  const double states = padded * model.variables() / 8;
  const double streams = padded * (16.0 * sweep.blocks() / kColumnChains + 16);
  // The host stages the slices, and holds one kept state per chain.
  return {2 * states + streams + 8.0 * kKeptWords +
              chains * (plan == nullptr ? 8 : OrbitMover::bytes_per_chain(*plan)),
          states + streams + 12 * padded};
}

std::unique_ptr<Population> make_sliced_chains(const Runtime& runtime, const Model& model,
                                               const DeviceGraph& graph, Step step,
                                               const OrbitPlan* plan, const ChainRange& range) {
  return std::make_unique<SlicedChains>(runtime, model, graph, step, plan, range);
}

}  // namespace orbitmc
