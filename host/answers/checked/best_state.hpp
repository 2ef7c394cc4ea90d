// The most probable state. Where elimination is cheap it gives that state, and else ever longer
// runs anneal towards a temperature of 0, and each chain keeps the best that it has had.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

struct BestStateOptions {
  std::optional<uint64_t> chains, steps;
  double effort = 1;
};

struct BestState {
  State state;
  bool proved = false;
  /// These are the sizes of the longest run, or 0 if there was none.
  uint64_t chains = 0, steps = 0;
  uint64_t replicas = 0, hits = 0;  ///< Of that run's replicas, `hits` found a state as good.
};

/// Among a graph's sets, where all weigh the same, the best is a largest one.
BestState find_best_state(Target& target, const BestStateOptions& options);

}  // namespace orbitmc
