#include "host/chains/cluster/cluster_mover.hpp"

#include "host/chains/law.hpp"
#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

/// With as many nodes and links as any.
kernels::ClusterTurn largest_turn(const ClusterPlan& plan) {
  kernels::ClusterTurn largest{0, 1, 0, 1, 0};
  for (const kernels::ClusterTurn& turn : plan.turns) {
    largest.nodes = std::max(largest.nodes, turn.nodes);
    largest.links = std::max(largest.links, turn.links);
  }
  return largest;
}

/// A GPU's forests take 32 times the memory of a column's nodes, so it makes them for a few columns
/// at a time: one of each tile, or as many as make a launch of a few million threads.
double forest_columns(double nodes, double tiles) {
  constexpr double kAmpleThreads = 1 << 22;
  return std::clamp(std::floor(kAmpleThreads / kernels::kColumnChains / nodes), tiles,
                    tiles * kernels::kRowWords);
}

}  // namespace

ClusterMover::ClusterMover(const ClusterPlan& plan, const Runtime& runtime, const ChainRange& range)
    : device_(runtime.device(range.device)),
      columns_(range.columns()),
      tiles_(round_up(columns_, kernels::kRowWords) / kernels::kRowWords),
      largest_(largest_turn(plan)),
      turns_(device_, plan.turns),
      nodes_(device_, plan.nodes),
      arcs_(device_, plan.arcs),
      links_(device_, plan.links),
      code_(device_, plan.code),
      bonds_(device_, size_t{tiles_} * kernels::kRowWords * largest_.links),
      members_(device_, size_t{tiles_} * kernels::kRowWords * largest_.nodes),
      streams_(make_sweep_streams(runtime, range, tiles_, kernels::kColumnParts, kernels::kRowWords,
                                  kernels::kColumnChains, kernels::Purpose::kCluster)),
      moves_made_(device_, size_t{tiles_} * kernels::kRowWords),
      forest_columns_(device_.full_threads() == 0 ? 0 : forest_columns(largest_.nodes, tiles_)),
      parents_(device_, size_t{forest_columns_} * kernels::kColumnChains * largest_.nodes),
      stale_(device_, forest_columns_ == 0 ? members_.size() : 0),
      gaps_(device_, plan.gaps),
      shares_(device_, kMostCallSteps),
      thresholds_(device_, plan.gaps.size()),
      path_thresholds_(device_, plan.gaps.size()) {
  device_.run(kernels::BondChanceJob{
      gaps_.data(), thresholds_.data(), static_cast<uint32_t>(gaps_.size()), {}});
}

Footprint ClusterMover::footprint(const Runtime& runtime, const ClusterPlan& plan, double chains) {
  const kernels::ClusterTurn largest = largest_turn(plan);
  const double columns = std::ceil(chains / kernels::kTileChains) * kernels::kRowWords;
  const double streams = 16.0 * kernels::kColumnParts * columns;
  const double scratch = runtime.on_gpus()
                             ? 4.0 * kernels::kColumnChains *
                                   forest_columns(largest.nodes, columns / kernels::kRowWords)
                             : columns;
  return {streams, static_cast<double>(plan.bytes()) + streams +
                       4 * columns * (largest.links + largest.nodes) + scratch * largest.nodes};
}

kernels::Job ClusterMover::moving(const kernels::Job& packing, const uint64_t* thresholds) const {
  const auto on = [&]<class Sites>(Sites sites) -> kernels::Job {
    return kernels::ClusterJob<Sites>{
        sites,
        {turns_.data(), nodes_.data(), arcs_.data(), links_.data(), code_.data(), thresholds,
         static_cast<uint32_t>(turns_.size())},
        {bonds_.data(), largest_.links, tiles_},
        {members_.data(), largest_.nodes, tiles_},
        stale_.data(),
        parents_.data(),
        forest_columns_,
        streams_.data(),
        moves_made_.data()};
  };
  const auto* const sliced = std::get_if<kernels::PackSlicesJob>(&packing);
  return sliced != nullptr ? on(kernels::SlicedSites{sliced->slices})
                           : on(kernels::CellSites{std::get<kernels::PackCellsJob>(packing).cells});
}

void ClusterMover::add_move(Script& script, const kernels::Job& packing) const {
  script.add(moving(packing, thresholds_.data()));
}

void ClusterMover::add_annealing_move(Script& script, const kernels::Job& packing,
                                      const uint32_t* cursor) const {
  script.add(kernels::BondChanceJob{gaps_.data(),
                                    path_thresholds_.data(),
                                    static_cast<uint32_t>(gaps_.size()),
                                    {shares_.data(), cursor}});
  script.add(moving(packing, path_thresholds_.data()));
}

void ClusterMover::transfer(Snapshot& snapshot) {
  snapshot.transfer("cluster_streams", streams_, columns_, kernels::kRowWords, 1);
  snapshot.transfer("cluster_moves", moves_made_, columns_, kernels::kRowWords, 1);
}

}  // namespace orbitmc
