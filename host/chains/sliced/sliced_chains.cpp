#include "host/chains/sliced/sliced_chains.hpp"

#include <cmath>

#include "host/chains/scan_rows.hpp"
#include "host/chains/sliced/bit_chains.hpp"
#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

using kernels::Buffer;
using kernels::kColumnChains;
using kernels::kRowWords;
using kernels::kTileChains;

class SlicedChains final : public BitChains {
 public:
  SlicedChains(const Runtime& given_runtime, const Model& given_model, const DeviceGraph& graph,
               const Sampler& given_sampler, const MoveSetup& moves, const ChainRange& given_range)
      : BitChains(given_runtime, given_model, given_sampler, moves, given_range),
        graph_(graph),
        free_visits_(device, sizes.size()),
        coins_(device, kMostCallSteps),
        fugacities_(device, is_weighted() ? kMostCallSteps : 0) {
    if (sampler.shares_order)
      order.emplace(runtime, model, sampler, range, graph_group_shape(sampler),
                    graph.plan.vertices);
    if (!model.factors) return;
    const State held = model.empty_state();
    held_ = static_cast<double>(member_count(held));
    held_log_weight_ = model.log_weight(held.data());
  }

  [[nodiscard]] kernels::Scores scores() const override {
    return {.free_visits = free_visits_.data(), .sizes = sizes.data()};
  }

  void transfer(Snapshot& snapshot) override {
    snapshot.transfer("sweep_streams", sweep_streams(), range.columns(), kRowWords, 1);
    BitChains::transfer(snapshot);
  }

 private:
  void add_scan(Script& script, uint32_t count, bool drag) override {
    if (order && sampler.bounded)
      return script.add(kernels::shared_scan(rule<true>(drag), order->view(), count));
    if (order) return script.add(kernels::shared_scan(rule<false>(drag), order->view(), count));
    if (!rows_)
      rows_.emplace(device, model.variables(), model.variables(), 0, [&](uint32_t vertex) {
        const auto others = model.graph.neighbours(vertex);
        return std::vector(others.begin(), others.end());
      });
    script.add(kernels::ColumnScanJob{
        slices, graph_.adjacency, scan_rule(model, drag), step_streams().data(), range.count, count,
        graph_.hub_degree, model.factors ? graph_.sites.data() : nullptr, rows_->view()});
  }

  template <bool Bounded>
  kernels::HardCoreRule<Bounded> rule(bool drag) {
    if (model.factors && site_coins_.size() == 0) {
      std::vector<kernels::SiteCoins> coins;
      for (const uint32_t vertex : graph_.plan.vertices) coins.push_back(site_coins(model, vertex));
      site_coins_ = {device, coins};
    }
    return {{slices, graph_.sweep.order.vertices, range.coupled},
            graph_.adjacency,
            site_coins(model, 0),
            site_coins_.data(),
            drag};
  }

  void add_sweeps(Script& script, uint32_t count) override {
    if (!sampler.bounded) return script.add(sweeps(count));
    script.add(
        kernels::rule_sweep(rule<true>(false), graph_.sweep.order, sweep_streams().data(), count));
  }

  void add_acceptance(Script& script, const kernels::PackedStates& proposed, uint32_t* /*streams*/,
                      double* accepted) override {
    if (proposed_.size() == 0) proposed_ = {device, slices.size()};
    const kernels::Slices trial{proposed_.data(), slices.vertices, slices.tiles};
    script.add(kernels::UnpackSlicesJob{trial, proposed});
    script.add(kernels::AcceptSlicesJob{slices, trial, graph_.adjacency, range.count, accepted});
  }

  // Raising the fugacity one vertex at a time, just before that vertex is redrawn, lets the vertex
  // be summed out of the weight: it contributes (1 + new)/(1 + old) if unblocked, and else 1.
  std::vector<kernels::StepGain> enter_path(std::span<const PathStep> steps) override {
    std::vector<uint64_t> coins;
    std::vector<kernels::FugacityStep> fugacities;
    std::vector<kernels::StepGain> gains;
    const auto held_part = [this](double fugacity) {
      return fugacity == 0
                 ? 0
                 : held_log_weight_ + held_ * (std::log(fugacity) - std::log(model.fugacity));
    };
    for (const PathStep& step : steps) {
      const auto [from, to] =
          fugacities.emplace_back(kernels::FugacityStep{step.from.strength, step.to.strength});
      coins.emplace_back(kernels::coin_threshold(to));
      gains.push_back(
          {held_part(to) - held_part(from),
           std::log1p(model.heaviest_weight * to) - std::log1p(model.heaviest_weight * from), 0,
           step.is_last});
    }
    is_weighted() ? fugacities_.upload(fugacities) : coins_.upload(coins);
    return gains;
  }

  [[nodiscard]] bool is_weighted() const { return graph_.weights.size() != 0; }

  void add_path_sweep(Script& script, bool is_waypoint) override {
    kernels::SweepJob sweep = sweeps(1);
    sweep.thresholds = {coins_.data(), path_cursor()};
    sweep.free_visits = free_visits_.data();
    if (is_weighted()) {
      if (vertex_coins_.size() == 0) vertex_coins_ = {device, graph_.coins.size()};
      kernels::VertexCoinJob coins = graph_.coin_job(model, vertex_coins_.data());
      coins.steps = {fugacities_.data(), path_cursor()};
      script.add(coins);
      sweep.thresholds = {};
      sweep.vertex_coins = vertex_coins_.data();
    }
    script.add(sweep);
    if (is_waypoint) script.add(kernels::TallyJob{.slices = slices, .sizes = sizes.data()});
  }

  Buffer<uint32_t>& sweep_streams() {
    if (sweep_streams_.size() == 0)
      sweep_streams_ = make_sweep_streams(runtime, range, slices.tiles, graph_.sweep.order.blocks,
                                          kRowWords, kColumnChains);
    return sweep_streams_;
  }

  kernels::SweepJob sweeps(uint32_t count) {
    return {slices,
            graph_.in_order,
            graph_.sweep.order,
            kernels::SlicedCoin(kernels::coin_threshold(model.fugacity)),
            sweep_streams().data(),
            nullptr,
            count,
            range.coupled,
            {},
            is_weighted() ? graph_.coins.data() : nullptr};
  }

  const DeviceGraph& graph_;
  Buffer<uint32_t> proposed_, free_visits_, sweep_streams_;
  Buffer<uint64_t> coins_;
  Buffer<kernels::FugacityStep> fugacities_;
  Buffer<kernels::VertexCoins> vertex_coins_;
  Buffer<kernels::SiteCoins> site_coins_;
  std::optional<ScanRows> rows_;
  /// The vertices that evidence puts in every state: how many, and the log-weight of those alone.
  double held_ = 0, held_log_weight_ = 0;
};

}  // namespace

GroupShape graph_group_shape(const Sampler& sampler) {
  return sampler.bounded ? GroupShape::of<kernels::HardCoreRule<true>>()
                         : GroupShape::of<kernels::HardCoreRule<false>>();
}

Footprint sliced_chains_footprint(const Model& model, const SweepPlan& sweep, double chains,
                                  bool proposes) {
  const double padded = std::ceil(chains / kTileChains) * kTileChains;
  const double states = padded * model.variables() / 8;
  const double staged = 8 * chains * static_cast<double>(model.layout().words());
  const double streams = padded * (16.0 * sweep.blocks() / kColumnChains + 16);
  return {streams, (proposes ? 2 : 1) * states + staged + streams + 8 * padded};
}

std::unique_ptr<MovedChains> make_sliced_chains(const Runtime& runtime, const Model& model,
                                                const DeviceGraph& graph, const Sampler& sampler,
                                                const MoveSetup& moves, const ChainRange& range) {
  return std::make_unique<SlicedChains>(runtime, model, graph, sampler, moves, range);
}

}  // namespace orbitmc
