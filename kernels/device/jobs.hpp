// The one list of jobs. A job is a flat view of a device's memory, with the sizes and constants of
// one pass over it. Each back end runs the plain ones and the column jobs unaided, and has a
// function for each of the others, and a build that lacks one fails.
#pragma once

#include <variant>

#include "kernels/annealing/watch.hpp"
#include "kernels/annealing/weights.hpp"
#include "kernels/cluster/cluster_move.hpp"
#include "kernels/cluster/sites.hpp"
#include "kernels/core/idle_draws.hpp"
#include "kernels/core/shared_scan.hpp"
#include "kernels/device/device.hpp"
#include "kernels/draws/events.hpp"
#include "kernels/draws/kept_draws.hpp"
#include "kernels/draws/lags.hpp"
#include "kernels/draws/orbit_move.hpp"
#include "kernels/factor/cell_acceptance.hpp"
#include "kernels/factor/cell_packing.hpp"
#include "kernels/factor/factor_scan.hpp"
#include "kernels/factor/factor_tally.hpp"
#include "kernels/guided/guide.hpp"
#include "kernels/sliced/acceptance.hpp"
#include "kernels/sliced/column_scan.hpp"
#include "kernels/sliced/hard_core_rule.hpp"
#include "kernels/sliced/open_bounds.hpp"
#include "kernels/sliced/packing.hpp"
#include "kernels/sliced/rule_sweep.hpp"
#include "kernels/sliced/tally.hpp"
#include "kernels/spins/spin_energy.hpp"
#include "kernels/spins/spin_rule.hpp"

namespace orbitmc::kernels {

struct Job : std::variant<TickJob, IdleDrawJob, WordJob,
                          // On bit-sliced states.
                          VertexCoinJob, ColumnScanJob, SweepJob, TallyJob, MomentJob, CloneJob,
                          PackSlicesJob, UnpackSlicesJob, AcceptSlicesJob, OpenBoundsJob,
                          // On cells.
                          ChanceJob, FactorSweepJob, FactorScanJob, EnergyJob, CellTallyJob,
                          EnergyMomentJob, EnergySumJob, CellCloneJob, PackCellsJob, UnpackCellsJob,
                          AcceptCellsJob, GuideJob, LiveCloneJob,
                          // On bit-sliced spins.
                          SpinCoinJob, SpinEnergyJob,
                          // By site rules, without bounding chains and with them.
                          RuleSweepJob<SpinRule<false>>, SharedScanJob<HardCoreRule<false>>,
                          SharedScanJob<SpinRule<false>>, SharedScanJob<CellRule>,
                          RuleSweepJob<HardCoreRule<true>>, RuleSweepJob<SpinRule<true>>,
                          SharedScanJob<HardCoreRule<true>>, SharedScanJob<SpinRule<true>>,
                          // Cluster moves.
                          BondChanceJob, ClusterJob<SlicedSites>, ClusterJob<CellSites>,
                          // On either.
                          WeighJob, MeasureJob, ProbeJob, KeepBestJob, SizeSumJob, MeetingJob,
                          ReplacementJob, OrbitMoveJob, LookJob, SegmentJob, OriginJob,
                          SettingRowJob, EventCountJob> {
  using variant::variant;
};

}  // namespace orbitmc::kernels
