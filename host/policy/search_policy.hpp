// The sizes of runs that anneal towards a temperature of 0, in search of the best state.
#pragma once

#include "host/policy/annealing_policy.hpp"

namespace orbitmc {

/// So many tell agreement from luck. More would leave each too few chains or steps.
inline constexpr uint32_t kSearchReplicas = 8;

struct SearchSums {
  AnnealSums annealing = {};
  State state = {};                ///< This is the best that any replica found.
  std::vector<double> bests = {};  ///< Each replica has the score of its own best.
  bool is_whole = true;            ///< Otherwise time ran out.

  void transfer(Archive& archive) {
    archive("annealing", annealing, "state", state, "bests", bests);
  }
};

using SearchRun = Finished<AnnealPlan, SearchSums>;

/// Whether a score is as good as another, but for rounding.
inline bool reaches(double score, double aim) { return score >= aim - 1e-12 * (1 + std::abs(aim)); }

struct SearchPolicy {
  uint64_t chains;
  std::optional<uint64_t> steps = {};
  double first_score = 0, bound = 0;  ///< One state is known beforehand, and none beats the bound.
  /// Without this, the search takes all the time that it has.
  std::optional<double> work_budget = {};

  /// The search ends at the bound, once the replicas agree, or when the budget is spent.
  [[nodiscard]] Next<AnnealPlan> next(std::span<const SearchRun> runs, double seconds_left) const;
};

}  // namespace orbitmc
