#pragma once

#include <optional>

#include "host/engine/monitor.hpp"
#include "host/model/model.hpp"
#include "symmetry/group.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

struct SummaryOptions {
  bool enabled = true;
  uint64_t search_nodes = 0;  ///< see symmetry::SearchOptions
  bool assignment_orbits = false;
};

struct SymmetrySummary {
  symmetry::Group group;
  symmetry::Orbits variable_orbits;
  symmetry::Orbits factor_orbits;  ///< a graph's factors are its edges
  /// For each size, how many orbits on {0,1}^n have it.
  std::optional<std::map<uint64_t, uint64_t>> assignment_orbits;
  std::vector<std::string> warnings;
};

SymmetrySummary summarise_symmetry(const Model& model, const SummaryOptions& options,
                                   Monitor& monitor);

}  // namespace orbitmc
