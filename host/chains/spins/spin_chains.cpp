#include "host/chains/spins/spin_chains.hpp"

#include "host/chains/sliced/bit_chains.hpp"
#include "host/chains/sliced/slice_tallies.hpp"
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
        energies_(device, 2 * sizes.size()) {
    if (sampler.shares_order)
      order.emplace(runtime, model, sampler, range, GroupShape::of<kernels::SpinRule<false>>(),
                    compiled.sweep.vertices);
  }

  std::vector<double> invariants() override {
    device.run(scoring());
    return log_weights_of(energies_.to_host(), tables_.scale, range.count);
  }

  // Stored chains that were cells have no such streams, and go on with new ones.
  void transfer(Snapshot& snapshot) override {
    snapshot.transfer("spin_streams", streams_, range.columns(), kernels::kRowWords, 1);
    BitChains::transfer(snapshot);
  }

 private:
  [[noreturn]] void refuse() const { refuse_sampler(sampler, "on bit-sliced spins"); }
  void add_scan(Script& script, uint32_t count, bool drag) override {
    if (drag || !order) refuse();
    sampler.bounded ? script.add(kernels::shared_scan(rule<true>(), order->view(), count))
                    : script.add(kernels::shared_scan(rule<false>(), order->view(), count));
  }
  void add_acceptance(Script& /*script*/, const kernels::PackedStates& /*proposed*/,
                      uint32_t* /*streams*/, double* /*accepted*/) override {
    refuse();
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
  [[nodiscard]] const int64_t* scores() const override { return energies_.data(); }
  void add_invariant_sums(Script& script) override {
    script.add(scoring());
    script.add(kernels::EnergySumJob{energies_.data(), tables_.scale, sums.data(), range.count});
  }

  std::unique_ptr<Tallies> make_tallies(const symmetry::Orbits& classes,
                                        uint32_t replica_chains) override {
    auto tallies = std::make_unique<SliceTallies>(device, model, slices, classes,
                                                  range.count / replica_chains, replica_chains);
    tallies->follow_energies(
        device, {energies_.data(), tables_.scale, nullptr, static_cast<uint32_t>(range.columns())});
    return tallies;
  }

  void enter_model() override {
    if (!std::exchange(in_model_, true)) device.run(minting({}));
  }

  std::vector<kernels::StepGain> enter_path(std::span<const AnnealStep> steps,
                                            size_t most_steps) override {
    std::vector<double> shares;
    std::vector<kernels::StepGain> gains;
    for (const AnnealStep& step : steps) {
      shares.push_back(compiled_.relaxation(step.from).share);
      gains.push_back(compiled_.gain(step, tables_.scale));
    }
    if (shares_.size() < most_steps) shares_ = {device, most_steps};
    shares_.upload(shares);
    in_model_ = false;
    return gains;
  }

  void add_annealing_step(Script& script, kernels::WeighJob weighing) override {
    weighing.energies = energies_.data();
    weighing.scale = tables_.scale;
    script.add(minting({shares_.data(), weighing.gains.cursor}));
    add_sweeps(script, 1);
    script.add(scoring());
    add_weighing(script, weighing);
    script.add(kernels::CloneJob{slices, weighing.listed_copies()});
  }

  [[nodiscard]] kernels::SpinCoinJob minting(kernels::Scheduled<double> shares) const {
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

std::unique_ptr<Population> make_spin_chains(const Runtime& runtime, const Model& model,
                                             const CompiledFactors& compiled,
                                             const SpinTables& tables, const DeviceSpins& on_device,
                                             const Sampler& sampler, const MoveSetup& moves,
                                             const ChainRange& range) {
  return std::make_unique<SpinChains>(runtime, model, compiled, tables, on_device, sampler, moves,
                                      range);
}

}  // namespace orbitmc
