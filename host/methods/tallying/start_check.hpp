// Chains from one start can all be stuck in the same mode, and then agree with each other and are
// wrong. Only chains that began stationary can show it. This is the one check of a stated start.
#pragma once

#include "host/methods/tallying/tallying.hpp"
#include "host/statistics/diagnostics.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// This is a fraction of a second, or 0 for a model that is too large to check.
double usual_check_work(Target& target);

/// No check takes less, with the making of its tables and the counting of its states.
double least_check_work(Target& target);

/// The doubt about chains from a stated start, where there was nothing to compare them with.
Notices unchecked_start(Target& target);

/// The orbits, split wherever the start or the order of a sweep breaks them.
symmetry::Orbits split_by_start(Target& target, const symmetry::Orbits& orbits, const State& start);

class StartCheck {
 public:
  /// Its own run is made when first needed, with about so much work.
  /// That run is averaged over the orbits, which must outlive this.
  StartCheck(Target& target, std::string name, const symmetry::Orbits& orbits, double work);

  /// Of a run that was tallied by classes, each of which lies within one of the orbits.
  Notices problems(const Occupancy& occupancy, const symmetry::Orbits& classes);
  /// Of a run that ended in those states, and had that mean of Model::invariant.
  Notices problems(const State& states, double mean);

 private:
  std::optional<Diagnosis> run_stationary_chains();
  Notices compare(const Diagnosis& seen, const symmetry::Orbits& classes);

  Target& target_;
  std::string name_;
  const symmetry::Orbits& orbits_;
  double work_;
  bool tried_ = false;
  std::optional<Diagnosis> reference_;
};

}  // namespace orbitmc
