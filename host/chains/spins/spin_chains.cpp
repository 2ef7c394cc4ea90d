#include "host/chains/spins/spin_chains.hpp"

#include "host/chains/sliced/bit_chains.hpp"
#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

class SpinChains final : public BitChains {
 public:
  SpinChains(const Runtime& given_runtime, const Model& given_model,
             const CompiledFactors& compiled, const SpinTables& tables,
             const DeviceSpins& on_device, const Sampler& given_sampler, const MoveSetup& moves,
             const ChainRange& given_range)
      : BitChains(given_runtime, given_model, given_sampler, moves, given_range),
        compiled_(compiled),
        tables_(tables),
        on_device_(on_device),
        digits_(device, tables.log_odds.size() * kernels::kSpinDigits),
        counts_(device, sizes.size() * tables.groups.size()),
        streams_(make_sweep_streams(runtime, range, slices.tiles, compiled.sweep.blocks(),
                                    kernels::kRowWords, kernels::kColumnChains,
                                    kernels::Purpose::kSpinSweep)),
        energies_(device, 2 * sizes.size()),
        shares_(device, kMostCallSteps) {
    if (sampler.shares_order)
      order.emplace(runtime, model, sampler, range, GroupShape::of<kernels::SpinRule<false>>(),
                    compiled.sweep.vertices);
  }

  [[nodiscard]] kernels::Scores scores() const override {
    return {.energies = energies_.data(), .scale = tables_.scale};
  }

  // Stored chains that were cells have no such streams, and go on with new ones.
  void transfer(Snapshot& snapshot) override {
    snapshot.transfer("spin_streams", streams_, range.columns(), kernels::kRowWords, 1);
    BitChains::transfer(snapshot);
  }

 private:
  void add_scan(Script& script, uint32_t count, bool drag) override {
    if (drag || !order) refuse_sampler(sampler, "on bit-sliced spins");
    sampler.bounded ? script.add(kernels::shared_scan(rule<true>(), order->view(), count))
                    : script.add(kernels::shared_scan(rule<false>(), order->view(), count));
  }

  void add_sweeps(Script& script, uint32_t count) override {
    const kernels::SweepOrder& sweep = on_device_.sweep.order;
    sampler.bounded ? script.add(kernels::rule_sweep(rule<true>(), sweep, streams_.data(), count))
                    : script.add(kernels::rule_sweep(rule<false>(), sweep, streams_.data(), count));
  }

  template <bool Bounded>
  [[nodiscard]] kernels::SpinRule<Bounded> rule() const {
    return {{slices, on_device_.sweep.order.vertices, range.coupled},
            on_device_.neighbours.data(),
            on_device_.coin_of.data(),
            digits_.data(),
            tables_.degree,
            tables_.folds};
  }

  void add_scoring(Script& script) override { script.add(scoring()); }

  void enter_model() override {
    if (!std::exchange(in_model_, true)) device.run(coin_job({}));
  }

  std::vector<kernels::StepGain> enter_path(std::span<const PathStep> steps) override {
    std::vector<double> shares;
    std::vector<kernels::StepGain> gains;
    for (const PathStep& step : steps) {
      shares.push_back(step.from.strength);
      gains.push_back(compiled_.gain(step, tables_.scale));
    }
    shares_.upload(shares);
    in_model_ = false;
    return gains;
  }

  void add_path_sweep(Script& script, bool /*is_waypoint*/) override {
    script.add(coin_job({shares_.data(), path_cursor()}));
    add_sweeps(script, 1);
    script.add(scoring());
  }

  [[nodiscard]] kernels::SpinCoinJob coin_job(kernels::Scheduled<double> shares) const {
    return {on_device_.log_odds.data(), digits_.data(),
            static_cast<uint32_t>(tables_.log_odds.size() / tables_.levels), tables_.levels,
            shares};
  }
  [[nodiscard]] kernels::SpinEnergyJob scoring() const {
    return {slices,
            on_device_.terms.data(),
            on_device_.groups.data(),
            static_cast<uint32_t>(tables_.groups.size()),
            counts_.data(),
            energies_.data()};
  }

  const CompiledFactors& compiled_;
  const SpinTables& tables_;
  const DeviceSpins& on_device_;
  kernels::Buffer<uint32_t> digits_, counts_, streams_;
  kernels::Buffer<int64_t> energies_;
  kernels::Buffer<double> shares_;
  bool in_model_ = false;  ///< whether the digits are those of the model itself
};

}  // namespace

bool fits_spin_chains(const Sampler& sampler) {
  return sampler.shares_order || std::ranges::all_of(sampler.passes, [](Pass pass) {
           return pass == Pass::kSweep || pass == Pass::kCluster || pass == Pass::kExactDraw;
         });
}

// The last tile is counted once, so that a batch may be any number of columns.
Footprint spin_chains_footprint(const Model& model, const SpinTables& tables,
                                const SweepPlan& sweep, double chains) {
  const double streams = 16.0 * sweep.blocks() / kernels::kColumnChains + 16;
  const double each =
      model.variables() / 4.0 + streams + 4.0 * static_cast<double>(tables.groups.size()) + 48;
  const auto shared = static_cast<double>(tables.neighbours.size() * sizeof tables.neighbours[0] +
                                          tables.terms.size() * sizeof tables.terms[0]);
  return Footprint{streams + 24, each} * (chains + kernels::kTileChains) + Footprint{0, shared};
}

std::unique_ptr<MovedChains> make_spin_chains(const Runtime& runtime, const Model& model,
                                              const CompiledFactors& compiled,
                                              const SpinTables& tables,
                                              const DeviceSpins& on_device, const Sampler& sampler,
                                              const MoveSetup& moves, const ChainRange& range) {
  return std::make_unique<SpinChains>(runtime, model, compiled, tables, on_device, sampler, moves,
                                      range);
}

}  // namespace orbitmc
