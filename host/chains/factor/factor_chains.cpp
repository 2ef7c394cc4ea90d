#include "host/chains/factor/factor_chains.hpp"

#include "host/chains/factor/cell_chains.hpp"
#include "host/chains/scan_rows.hpp"
#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

using kernels::kCellChains;

class FactorChains final : public CellChains {
 public:
  FactorChains(const Runtime& given_runtime, const Model& given_model,
               const CompiledFactors& compiled, const DeviceFactors& tables,
               const Sampler& given_sampler, const MoveSetup& moves, const ChainRange& given_range)
      : CellChains(given_runtime, given_model, given_sampler, moves, given_range),
        compiled_(compiled),
        tables_(tables),
        chances_(device, tables.tabled_soft.size()),
        temperatures_(device, kMostCallSteps) {
    const State empty = model.empty_state();
    if (member_count(empty) != 0) start_at(empty);
    if (sampler.shares_order)
      order.emplace(runtime, model, sampler, range, GroupShape::of<kernels::CellRule>(),
                    compiled.sweep.vertices);
  }

  [[nodiscard]] kernels::Scores scores() const override {
    return {.energies = energies.data(), .scale = compiled_.scale()};
  }

  void transfer(Snapshot& snapshot) override {
    snapshot.transfer("sweep_streams", sweep_streams(), range.columns());
    MovedChains::transfer(snapshot);
  }

 private:
  void add_scan(Script& script, uint32_t count, bool drag) override {
    if (drag) refuse_sampler(sampler, "on a factor model");
    if (!has_sites()) return;
    if (order)
      return script.add(kernels::shared_scan(kernels::CellRule{cells, tables_.gibbs, conditions()},
                                             order->view(), count));
    script.add(kernels::FactorScanJob{cells, tables_.gibbs, conditions(), step_streams().data(),
                                      count, range.count, padded_rows()});
  }

  kernels::PaddedRows padded_rows() {
    const std::vector<kernels::Site>& sites = compiled_.sites;
    if (!rows_) {
      const bool serves =
          model.layout().bits == 1 && std::ranges::all_of(sites, &kernels::Site::is_tabled_boolean);
      rows_.emplace(device, model.variables(), serves ? sites.size() : 0, 2, [&](uint32_t place) {
        std::vector<uint32_t> row{sites[place].variable, sites[place].chances};
        std::copy_n(&compiled_.code[sites[place].blanket], sites[place].blanket_size,
                    std::back_inserter(row));
        return row;
      });
    }
    return rows_->view();
  }

  void add_sweeps(Script& script, uint32_t count) override {
    if (has_sites()) script.add(sweeps(count));
  }

  void add_acceptance(Script& script, const kernels::PackedStates& proposed, uint32_t* streams,
                      double* accepted) override {
    if (proposed_.size() == 0) {
      proposed_ = {device, values.size()};
      proposed_energies_ = {device, energies.size()};
    }
    const kernels::Cells trial{proposed_.data(), cells.variables, cells.tiles};
    script.add(kernels::UnpackCellsJob{trial, proposed});
    script.add(kernels::EnergyJob{trial, tables_.energy, proposed_energies_.data()});
    script.add(scoring());
    script.add(kernels::AcceptCellsJob{cells, trial, energies.data(), proposed_energies_.data(),
                                       compiled_.scale(), tables_.fixed.data(),
                                       static_cast<uint32_t>(tables_.fixed.size()), streams,
                                       range.count, accepted});
  }

  // Keeping the energies through several sweeps would cost more than summing them afresh.
  void add_scored_steps(Script& script, uint32_t count) override {
    if (count == 1 && sampler.passes.only(Pass::kSweep) && has_sites())
      return script.add(scored_sweep());
    MovedChains::add_scored_steps(script, count);
  }

  void add_scoring(Script& script) override { script.add(scoring()); }

  void enter_model() override {
    if (!std::exchange(in_model_, true)) device.run(tabling());
  }

  // The sweep comes first, so that the chains fit the place whose weights they are given.
  std::vector<kernels::StepGain> enter_path(std::span<const PathStep> steps) override {
    std::vector<kernels::Temperature> temperatures;
    std::vector<kernels::StepGain> gains;
    for (const PathStep& step : steps) {
      temperatures.push_back(compiled_.temperature(step.from));
      gains.push_back(compiled_.gain(step, compiled_.scale()));
    }
    temperatures_.upload(temperatures);
    in_model_ = false;
    return gains;
  }

  void add_path_sweep(Script& script, bool /*is_waypoint*/) override {
    kernels::ChanceJob chances = tabling();
    kernels::FactorSweepJob sweep = scored_sweep();
    chances.temperatures = sweep.temperatures = {temperatures_.data(), path_cursor()};
    script.add(chances);
    if (has_sites()) script.add(sweep);
  }

  [[nodiscard]] kernels::Job copying(kernels::Copies copies) const override {
    return kernels::CellCloneJob{cells, copies};
  }

  [[nodiscard]] bool has_sites() const { return !compiled_.sites.empty(); }
  [[nodiscard]] kernels::Conditions conditions() const {
    return {compiled_.temperature({}), chances_.data()};
  }
  [[nodiscard]] kernels::EnergyJob scoring() const {
    return {cells, tables_.energy, energies.data()};
  }
  [[nodiscard]] kernels::ChanceJob tabling() const {
    return {tables_.tabled_soft.data(),
            tables_.tabled_hard.data(),
            tables_.entry_places.data(),
            chances_.data(),
            static_cast<uint32_t>(chances_.size() - kernels::kTablePadding),
            compiled_.temperature({})};
  }

  kernels::Buffer<uint32_t>& sweep_streams() {
    if (sweep_streams_.size() == 0)
      sweep_streams_ = make_sweep_streams(runtime, range, cells.tiles, compiled_.sweep.widest_class,
                                          kCellChains, 1);
    return sweep_streams_;
  }

  kernels::FactorSweepJob sweeps(uint32_t count) {
    return {cells, tables_.gibbs, tables_.sweep.order, conditions(), sweep_streams().data(), count};
  }

  kernels::FactorSweepJob scored_sweep() {
    kernels::FactorSweepJob job = sweeps(1);
    job.tracking = {energies.data(), tables_.tabled_soft.data(), tables_.tabled_hard.data()};
    return job;
  }

  const CompiledFactors& compiled_;
  const DeviceFactors& tables_;
  kernels::Buffer<uint16_t> proposed_;
  kernels::Buffer<int64_t> proposed_energies_;
  kernels::Buffer<uint32_t> chances_, sweep_streams_;
  kernels::Buffer<kernels::Temperature> temperatures_;
  std::optional<ScanRows> rows_;
  bool in_model_ = false;  ///< whether the chances are those of the model itself
};

}  // namespace

Footprint factor_chains_footprint(const Model& model, const SweepPlan& sweep, double chains,
                                  bool proposes, bool tallied) {
  const double padded = std::ceil(chains / kCellChains) * kCellChains;
  const double streams = 16.0 * (sweep.widest_class + 1);
  const double states = (proposes ? 2 : 1) * (2.0 * model.variables() + 16);
  const double staged = 8.0 * static_cast<double>(model.layout().words());
  const double counts = tallied ? 4.0 * model.points() / kCellChains : 0;
  return Footprint{streams + 24, states + staged + streams + counts} * padded;
}

std::unique_ptr<MovedChains> make_factor_chains(const Runtime& runtime, const Model& model,
                                                const CompiledFactors& compiled,
                                                const DeviceFactors& on_device,
                                                const Sampler& sampler, const MoveSetup& moves,
                                                const ChainRange& range) {
  return std::make_unique<FactorChains>(runtime, model, compiled, on_device, sampler, moves, range);
}

}  // namespace orbitmc
