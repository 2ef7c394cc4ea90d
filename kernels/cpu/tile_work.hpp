// A tiled job touches each tile of chains by itself, so a thread can take a tile through several
// jobs while it is in the cache. Each such job has two functions here: its tiles, and one tile's
// work.
#pragma once

#include <algorithm>

#include "kernels/cpu/simd_kernels.hpp"

namespace orbitmc::kernels {

class TileWork {
 public:
  TileWork(const SimdKernels& kernels, unsigned threads) : kernels_(kernels), threads_(threads) {}

  Turns tiles_of(const SweepJob& job) const {
    return {shares_tiles(job) ? 0 : job.slices.tiles, size_t{job.slices.vertices} * job.sweeps};
  }
  void execute_tile(const SweepJob& job, size_t tile) const {
    uint32_t* totals = job.free_visits == nullptr ? nullptr : job.free_visits + tile * kTileChains;
    for (uint32_t sweep = 0; sweep < job.sweeps; ++sweep)
      kernels_.sweep_blocks(job, tile, 0, job.order.blocks, totals);
  }

  template <class Rule>
  [[nodiscard]] Turns tiles_of(const RuleSweepJob<Rule>& job) const {
    return {shares_tiles(job) ? 0 : job.rule.tiles(),
            size_t{8} * job.rule.slices.vertices * job.sweeps};
  }
  template <class Rule>
  void execute_tile(const RuleSweepJob<Rule>& job, size_t tile) const {
    for (uint32_t sweep = 0; sweep < job.sweeps; ++sweep)
      kernels_.tiles.run(job, tile, 0, job.order.blocks);
  }

  static Turns tiles_of(const TallyJob& job) { return {job.slices.tiles, job.slices.vertices}; }
  void execute_tile(const TallyJob& job, size_t tile) const { kernels_.tally_tile(job, tile); }

  static Turns tiles_of(const MomentJob& job) { return {job.count / kTileChains, kColumnChains}; }
  static void execute_tile(const MomentJob& job, size_t tile) {
    run_turns(job, tile * kTileChains, (tile + 1) * kTileChains);
  }

  static Turns tiles_of(const FactorSweepJob& job) {
    return {job.cells.tiles, size_t{4} * job.sweeps * job.cells.variables};
  }
  void execute_tile(const FactorSweepJob& job, size_t tile) const {
    kernels_.sweep_cells(job.now(), tile);
  }

  static Turns tiles_of(const FactorScanJob& job) {
    return {job.cells.tiles, size_t{64} * job.steps};
  }
  void execute_tile(const FactorScanJob& job, size_t tile) const {
    // Staging a variable costs about as much as one update saves.
    const size_t updates = size_t{job.steps} * std::min(job.chains, kCellChains);
    const bool stages = job.rows.items != nullptr && updates >= job.cells.variables;
    std::vector<uint32_t> staged(stages ? job.cells.variables + 1 : 0);
    kernels_.scan_cells(job, tile, stages ? staged.data() : nullptr);
  }

  static Turns tiles_of(const EnergyJob& job) {
    return {job.cells.tiles, size_t{4} * job.cells.variables};
  }
  void execute_tile(const EnergyJob& job, size_t tile) const {
    std::fill_n(job.totals + 2 * tile * kCellChains, 2 * kCellChains, 0);
    kernels_.sum_energies(job, tile);
  }

  static Turns tiles_of(const GuideJob& job) {
    const SiteRange range = job.ranges.now_or(job.range);
    return {job.cells.tiles, size_t{kCellChains} * (range.last - range.first)};
  }
  void execute_tile(const GuideJob& job, size_t tile) const {
    if (job.stacks == nullptr) return kernels_.guide_tile(job, tile);
    for (uint32_t lane = 0; lane < kCellChains; ++lane)
      guide_chains<ScalarLanes, true>(job, tile * kCellChains + lane);
  }

  static Turns tiles_of(const CellTallyJob& job) { return {job.cells.tiles, job.cells.variables}; }
  static void execute_tile(const CellTallyJob job, size_t tile) {
    for (uint32_t variable = 0; variable < job.cells.variables; ++variable)
      job.tally(tile, variable);
  }

  static Turns tiles_of(const EnergyMomentJob& job) { return job.items(); }
  static void execute_tile(const EnergyMomentJob& job, size_t tile) { job.run(tile); }

  template <ColumnJob T>
  static Turns tiles_of(const T& job) {
    return job.column_tiles();
  }
  template <ColumnJob T>
  void execute_tile(const T& job, size_t tile) const {
    kernels_.tiles.run(job, tile);
  }

  /// A large graph with few chains is not tiled: the threads share each tile.
  [[nodiscard]] bool shares_tiles(const SweepJob& job) const {
    return job.slices.tiles < threads_ && job.order.blocks >= kBlocksToShare * job.order.classes;
  }
  /// A block of these takes several times as long.
  template <class Rule>
  [[nodiscard]] bool shares_tiles(const RuleSweepJob<Rule>& job) const {
    return job.rule.tiles() < threads_ &&
           8 * job.order.blocks >= kBlocksToShare * job.order.classes;
  }

 private:
  /// With fewer blocks in a colour class, waiting for each other costs threads more than it gains.
  static constexpr uint32_t kBlocksToShare = 256;

  const SimdKernels& kernels_;
  unsigned threads_;
};

template <class T>
concept TiledJob = requires(const TileWork& work, const T& job) {
  work.tiles_of(job);
};

}  // namespace orbitmc::kernels
