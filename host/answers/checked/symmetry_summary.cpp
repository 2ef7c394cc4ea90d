#include "host/answers/checked/symmetry_summary.hpp"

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
  if (options.assignment_orbits && model.factors &&
      (model.layout().bits != 1 || model.points() != 2 * model.variables())) {
    reject("--assignment-orbits is for Boolean variables, and {} has others; leave it out",
           model.name);
  }
  SymmetrySummary summary;
  summary.group =
      find_group(model, options.group, monitor.poller(), summary.warnings, &summary.details);
  summary.variable_orbits = variable_orbits(model, summary.group);
  if (!options.assignment_orbits) return summary;
  std::vector<symmetry::BitPermutation> actions;
  for (const symmetry::SparsePermutation& generator : summary.group.generators()) {
    symmetry::BitPermutation& action =
        actions.emplace_back(symmetry::BitPermutation{symmetry::identity(model.variables()), 0});
    for (const symmetry::Move move : generator) {
      action.images[model.variable_of(move.from)] = model.variable_of(move.to);
      if (model.value_of(move.from) != model.value_of(move.to))
        action.flips |= 1U << model.variable_of(move.to);
    }
  }
  summary.assignment_orbits =
      symmetry::subset_orbit_sizes(actions, model.variables(), monitor.poller());
  return summary;
}

}  // namespace orbitmc
