#include "host/analysis/symmetry_summary.hpp"

#include "host/model/error.hpp"
#include "host/model/model_group.hpp"

namespace orbitmc {

SymmetrySummary summarise_symmetry(const Model& model, const SummaryOptions& options,
                                   Monitor& monitor) {
  if (options.assignment_orbits && model.variables() > symmetry::kMaxSubsetDegree) {
    reject(
        "--assignment-orbits visits all 2^n assignments, so it takes at most {} variables, and {} "
        "has {}; leave it out",
        symmetry::kMaxSubsetDegree, model.name, model.variables());
  }
  SymmetrySummary summary{symmetry::Group(model.variables()), {}, {}, std::nullopt, {}};
  if (options.enabled)
    summary.group = find_group(model, {options.search_nodes, monitor.poller()}, summary.warnings);
  const auto& generators = summary.group.generators();
  summary.variable_orbits = symmetry::point_orbits(generators, model.variables());
  summary.factor_orbits = symmetry::edge_orbits(generators, model.graph);
  if (options.assignment_orbits) {
    summary.assignment_orbits =
        symmetry::subset_orbit_sizes(generators, model.variables(), monitor.poller());
  }
  return summary;
}

}  // namespace orbitmc
