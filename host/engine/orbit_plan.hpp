#pragma once

#include "host/engine/sampler.hpp"
#include "kernels/streams.hpp"
#include "symmetry/index_tables.hpp"

namespace orbitmc {

/// How a run draws group elements. It follows from the group and the seed, never from the machine.
struct OrbitPlan {
  OrbitDraw draw = OrbitDraw::kTable;  ///< never kAuto
  const symmetry::Group* group = nullptr;
  /// Empty for product replacement, and for the transversal of a large graph, which is drawn from
  /// the group's own structure.
  symmetry::IndexTables tables;
  std::vector<symmetry::Permutation> slots;  ///< for product replacement; they generate the group
  bool metropolis = false;                   ///< see Sampler

  /// Steps that each chain's slots take before use, so that chains owe nothing to their shared
  /// start.
  [[nodiscard]] uint32_t scramble_steps() const { return 24 * slots.size(); }
};

/// `group` must outlive the plan. Throws InputError if the way asked for would not fit in memory.
OrbitPlan plan_orbit_draw(const symmetry::Group& group, OrbitDraw requested, uint64_t seed);

/// Exactly uniform choices from a stream.
symmetry::Chooser chooser(kernels::ScalarXoshiro& stream);

}  // namespace orbitmc
