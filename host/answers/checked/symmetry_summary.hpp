// What there is to tell about a model's group: its order, its generators and its orbits.
#pragma once

#include <map>
#include <optional>

#include "host/model/model_group.hpp"
#include "host/runtime/monitor.hpp"

namespace orbitmc {

struct SummaryOptions {
  GroupOptions group;
  bool assignment_orbits = false;
};

struct SymmetrySummary {
  symmetry::Group group;
  GroupDetails details;
  symmetry::Orbits variable_orbits;
  /// This maps each size to the number of orbits on {0,1}^n that have it.
  std::optional<std::map<uint64_t, uint64_t>> assignment_orbits;
  Notices warnings;
};

SymmetrySummary summarise_symmetry(const Model& model, const SummaryOptions& options,
                                   Monitor& monitor);

}  // namespace orbitmc
