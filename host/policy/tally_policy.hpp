// The sizes of runs that count how often each variable has each value.
#pragma once

#include "host/policy/annealing_policy.hpp"

namespace orbitmc {

struct TallyPlan {
  AnnealPlan replicas = {};  ///< Chains that begin at given states have no path.
  uint64_t burn_in = 0, draws = 0, thin = 1;

  void transfer(Archive& archive) {
    archive("replicas", replicas, "burn_in", burn_in, "draws", draws, "thin", thin);
  }

  [[nodiscard]] bool anneals() const { return !replicas.path.empty(); }
  [[nodiscard]] uint64_t steps() const { return burn_in + draws * thin; }
};

/// What is known of where the chains begin.
enum class StartKind {
  kGiven,      ///< It may be anywhere.
  kForgotten,  ///< It is given, and a short burn-in is known to forget it.
  kAnnealed,   ///< Chains need only to draw apart from their copies.
  kExact,      ///< They are stationary from their first step.
};

/// Whatever the user has fixed stays fixed, and the rest shares the growth.
struct TallyPolicy {
  RunOptions given;
  StartKind start = StartKind::kGiven;
  /// A replica is made of whole columns, and of whole groups that share an order.
  uint32_t unit = kernels::kColumnChains;
  uint64_t least_burn_in = 0;
  std::optional<AnnealRun> tuned = {};  ///< Longer paths are spaced by this run.

  /// Those replicas in whole units, with so many draws unless the user has fixed the steps.
  [[nodiscard]] TallyPlan fitted(AnnealPlan replicas, double draws, uint64_t thin) const;
  [[nodiscard]] TallyPlan grown(const TallyPlan& last, double growth) const;
  [[nodiscard]] Next<TallyPlan> next(const TallyPlan& last, const Outcome& outcome,
                                     const Goal& goal, double seconds_left) const;
};

}  // namespace orbitmc
