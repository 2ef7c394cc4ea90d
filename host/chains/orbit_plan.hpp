// There are three ways to draw a random element of a group: from a list of them all, as a product
// of one choice from each level of a stabiliser chain, or by product replacement (Celler et al.
// 1995). This chooses one, and prepares its tables.
#pragma once

#include <string>

#include "host/chains/word/orbit_lists.hpp"
#include "kernels/core/streams.hpp"
#include "symmetry/index_tables.hpp"

namespace orbitmc {

enum class OrbitDraw { kAuto, kTable, kTransversal, kProductReplacement };

/// The names are in the order of OrbitDraw.
std::vector<std::string> orbit_draw_names();
std::string name_of(OrbitDraw draw);

/// How a run draws group elements. It follows from the group and the seed, never from the machine.
struct OrbitPlan {
  OrbitDraw draw = OrbitDraw::kTable;  ///< This is never kAuto.
  const symmetry::Group* group = nullptr;
  /// The tables are empty for product replacement, and for the transversal of a large graph, which
  /// is drawn from the group's own structure.
  symmetry::IndexTables tables;
  /// Product replacement stirs these, which generate the group.
  std::vector<symmetry::Permutation> slots;
  OrbitLists lists = {};  ///< Chains of one word use these in place of the tables.

  /// Steps that each chain's slots take before use, so that chains owe nothing to their shared
  /// start.
  [[nodiscard]] uint32_t scramble_steps() const {
    constexpr uint32_t kStepsPerSlot = 24;  // each slot is then a long word in all the others
    return kStepsPerSlot * slots.size();
  }
};

/// What kAuto stands for.
OrbitDraw usual_orbit_draw(const symmetry::Group& group);

/// The group must outlive the plan. Throws InputError if the way asked for would not fit in memory.
OrbitPlan plan_orbit_draw(const symmetry::Group& group, OrbitDraw draw, uint64_t seed);

/// Makes exactly uniform choices from a stream.
symmetry::Chooser chooser(kernels::ScalarXoshiro& stream);

}  // namespace orbitmc
