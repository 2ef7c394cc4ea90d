// A model's symmetries are found by nauty, or checked where the user gives them.
#pragma once

#include "host/model/model.hpp"
#include "symmetry/group.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

enum class SymmetryKind { kValues, kVariables, kNone };

struct Generator {
  symmetry::SparsePermutation moves;  ///< These permute the model's points.
  std::string place;                  ///< This says where the generator was given.
};

struct GroupOptions {
  SymmetryKind kind = SymmetryKind::kValues;
  uint64_t search_nodes = 0;  ///< This becomes the budget of symmetry::SearchOptions.
  /// Takes the place of the search.
  std::optional<std::vector<Generator>> generators = std::nullopt;
  bool approximate = false;  ///< Some given generators may be false, and are then left out.
};

/// What only the search for a group can tell.
struct GroupDetails {
  symmetry::Orbits factor_orbits;  ///< A graph's factors are its edges.
  /// These measure the coloured graph, before any reduction.
  uint64_t graph_nodes = 0, graph_edges = 0;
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
