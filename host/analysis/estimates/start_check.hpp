// Chains from one start can all be stuck in the same mode, and then agree with each other and are
// wrong. Only chains that began some other way can show it.
#pragma once

#include "host/analysis/estimates/diagnostics.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// On a larger model a check's budget buys no annealing that could be trusted.
inline constexpr uint32_t kMostCheckedVariables = 20'000;

/// The doubt about chains from a stated start, where there was nothing to compare them with.
Notices unchecked_start(Target& target);

/// Tells whether chains that shared one start have forgotten it, by setting them beside a short run
/// from annealed starts. That run is made once, when first needed.
class StartCheck {
 public:
  /// With `within_orbits`, the variables of one orbit must agree among themselves too.
  StartCheck(Target& target, const symmetry::Orbits& orbits, const State& start,
             bool within_orbits);

  /// What to tally: the orbits, split wherever the start or the order of a sweep breaks them.
  [[nodiscard]] const symmetry::Orbits& classes() const { return classes_; }

  /// The diagnosis must be that of `occupancy`.
  Notices problems(const Occupancy& occupancy, const Diagnosis& diagnosis);

 private:
  const std::optional<Diagnosis>& annealed();

  Target& target_;
  const symmetry::Orbits& orbits_;
  symmetry::Orbits classes_;
  bool tried_ = false;
  std::optional<Diagnosis> annealed_;
};

}  // namespace orbitmc
