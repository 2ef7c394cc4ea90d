#pragma once

#include "host/model/model.hpp"
#include "symmetry/group.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

enum class SymmetryKind { kValues, kVariables, kNone };

struct Generator {
  symmetry::SparsePermutation moves;  ///< of the model's points
  std::string place;                  ///< where it was given
};

struct GroupOptions {
  SymmetryKind kind = SymmetryKind::kValues;
  uint64_t search_nodes = 0;  ///< see symmetry::SearchOptions
  /// Takes the place of the search.
  std::optional<std::vector<Generator>> generators = std::nullopt;
  bool approximate = false;  ///< whether some of those may be false, and are then left out
};

/// What only the search for a group can tell.
struct GroupDetails {
  symmetry::Orbits factor_orbits;             ///< a graph's factors are its edges
  uint64_t graph_nodes = 0, graph_edges = 0;  ///< of the coloured graph, before any reduction
};

/// The model's automorphisms, on its points, with every generator checked against the model itself.
/// If the search runs out of budget, this is the subgroup found, and `warnings` says so.
symmetry::Group find_group(const Model& model, const GroupOptions& options,
                           const std::function<void()>& poll, Notices& warnings,
                           GroupDetails* details = nullptr);

/// The group that the generators make, whether or not they are symmetries.
symmetry::Group generated_group(const Model& model, const std::vector<Generator>& generators,
                                const std::function<void()>& poll);

/// Throws InputError, naming what it breaks, if one of the generators is no symmetry.
void require_symmetries(const Model& model, const std::vector<Generator>& generators);

symmetry::Orbits variable_orbits(const Model& model, const symmetry::Group& group);

}  // namespace orbitmc
