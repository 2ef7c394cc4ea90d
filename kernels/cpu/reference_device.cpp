// The reference back end: the place to start reading, and what the others must match.
#include <algorithm>
#include "kernels/cpu/host_device.hpp"
#include "kernels/device/back_ends.hpp"

namespace orbitmc::kernels {
namespace {

class ReferenceDevice final : public HostDevice {
 public:
  ReferenceDevice() : HostDevice(1) {}

  [[nodiscard]] std::string description() const override { return "scalar loops, 1 thread"; }

  void run(const Job& job) override {
    std::visit([](const auto& chosen) { execute(chosen); }, job);
  }

 private:
  template <PlainJob T>
  static void execute(const T& job) {
    run_turns(job, 0, turns_of(job).count);
  }

  template <ColumnJob T>
  static void execute(const T& job) {
    for (uint32_t tile = 0; tile < job.column_tiles().count; ++tile)
      run_tile<ScalarLanes>(job, tile);
  }

  static void execute(const WordJob& job) {
    for (uint32_t chain = 0; chain < job.chains; ++chain) {
      run_word_job(job, ScalarBoard{job.neighbours}, chain);
    }
  }

  static void execute(const ColumnScanJob& job) {
    for (uint32_t column = 0; column < job.columns(); ++column) {
      scan_column<ScalarLanes>(job, OwnedColumn<kRowWords>{job.slices.column(column)}, column);
    }
  }

  static void execute(const SweepJob& job) {
    for (uint32_t column = 0; column < job.slices.tiles * kRowWords; ++column) {
      uint32_t* totals = job.free_visits == nullptr
                             ? nullptr
                             : job.free_visits + column_offset(column, kColumnChains);
      for (uint32_t sweep = 0; sweep < job.sweeps; ++sweep) {
        sweep_blocks<ScalarLanes>(job, column, 0, job.order.blocks, totals);
      }
    }
  }

  template <class Rule>
  static void execute(const RuleSweepJob<Rule>& job) {
    for (size_t turn = 0; turn < size_t{job.rule.tiles()} * job.sweeps; ++turn)
      sweep_rule_tile<ScalarLanes>(job, turn / job.sweeps, 0, job.order.blocks);
  }

  static void execute(const TallyJob& job) {
    for (uint32_t column = 0; column < job.slices.tiles * kRowWords; ++column) {
      tally_blocks<ScalarLanes>(job, column, 0, job.blocks());
    }
  }

  static void execute(const CloneJob& job) {
    for (const ChainCopy copy : listed(job.copies))
      clone_vertices(job.slices, copy, 0, job.slices.vertices);
  }

  static void execute(const FactorSweepJob& job) {
    for (uint32_t chain = 0; chain < job.cells.tiles * kCellChains; ++chain) {
      sweep_all_sites<ScalarLanes>(job.now(), chain);
    }
  }

  static void execute(const FactorScanJob& job) {
    for (uint32_t chain = 0; chain < job.chains; ++chain) scan_sites<ScalarLanes>(job, chain);
  }

  static void execute(const EnergyJob& job) {
    for (uint32_t chain = 0; chain < job.cells.tiles * kCellChains; ++chain) {
      std::fill_n(job.totals + size_t{2} * chain, 2, 0);
      sum_energy<ScalarLanes>(job, chain, 0, job.program.site_count);
    }
  }

  static void execute(const CellCloneJob& job) {
    for (const ChainCopy copy : listed(job.copies))
      clone_cells(job.cells, copy, 0, job.cells.variables);
  }

  static void execute(const GuideJob& job) {
    for (uint32_t chain = 0; chain < job.cells.tiles * kCellChains; ++chain)
      job.stacks == nullptr ? guide_chains<ScalarLanes>(job, chain)
                            : guide_chains<ScalarLanes, true>(job, chain);
  }

  static void execute(const IdleDrawJob& job) {
    for (size_t index = 0; index < job.generators(); ++index) draw_idly<ScalarLanes>(job, index);
  }
};

}  // namespace

std::unique_ptr<Device> make_reference_device() { return std::make_unique<ReferenceDevice>(); }

}  // namespace orbitmc::kernels
