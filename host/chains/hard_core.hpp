// The hard-core model gives each independent set X of a graph the weight λ^|X|, where λ is the
// fugacity. These turn λ into the integers that kernels compare random words with.
#pragma once

#include "host/chains/law.hpp"
#include "host/samplers/samplers.hpp"
#include "kernels/sliced/column_scan.hpp"
#include "kernels/sliced/hard_core_rule.hpp"

namespace orbitmc {

kernels::ScanRule scan_rule(const Model& model, bool drag);

/// The chance that a vertex that `drag` has picked pushes out a lone neighbour. Detailed balance
/// needs it to be in proportion to the vertex's fugacity.
double drag_chance(const Model& model, uint32_t vertex);

kernels::SiteCoins site_coins(const Model& model, uint32_t vertex);

/// The result is empty unless the graph has weights or evidence.
std::vector<kernels::ScanSite> scan_sites(const Model& model);

/// That of a vertex of weight 1, at a position of the annealing path.
double fugacity_at(const Model& model, double position);

}  // namespace orbitmc
