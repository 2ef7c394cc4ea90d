// A policy is a pure function from the finished runs, a goal and a budget to the next run, if any.
// All that aim at an error grow their runs by the one rule here.
//
// Stopping at the first run whose error looks small enough would favour errors that are too small
// by chance. So a run may be the last only if it was sized beforehand, from the one before it, to
// meet the goal with a margin; such a run is seldom rejected, and so is seldom selected either.
#pragma once

#include <cstdint>
#include <optional>

#include "host/notices/notices.hpp"
#include "host/runtime/budget.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

struct Goal {
  double error = 0;
  /// Work past which no further run is begun. If `binding`, the error is pursued regardless, and
  /// only the hunt for a run without doubts is limited.
  double work_budget = 0;
  bool binding = false;
  double time_share = 1;  ///< The work may take this share of what a time limit has left.
  /// The last run does this much even if less would do. A tiny run's weights are too skewed for its
  /// error to be true.
  double least_work = 0;
};

/// The sizes that the user has fixed. What is left unset, a policy chooses.
struct RunOptions {
  std::optional<uint64_t> chains = {}, steps = {}, burn_in = {}, thin = {};
  std::optional<std::string> start = {};
};

/// What any finished run has come to.
struct Outcome {
  double error = 0;
  double work = 0;
  /// Its ln Z, if it has one, with the error of its noise alone.
  std::optional<Estimate> found = {};
  Notices doubts = {};
  double seconds = 0;
  bool may_be_last = false;  ///< It was sized to meet the goal.
};

template <class Plan, class Sums>
struct Finished : Outcome {
  Plan plan;
  Sums sums;
};

struct Growth {
  /// The next run should do so many times the work. There is none if this is empty.
  std::optional<double> factor = {};
  bool may_be_last = false;
  bool is_cut_short = false;  ///< It is the time limit that leaves no room for one.
};

template <class Plan>
struct Next {
  std::optional<Plan> plan = {};
  Growth growth = {};
  bool waits = false;  ///< The plan is beyond the budget's work, and may be asked for again.
};

Growth growth_after(const Outcome& last, const Goal& goal, double seconds_left);

/// The work that a run which meets the goal is likely to take, or 0 if the series has ended in one.
double work_to_goal(const Outcome& last, const Goal& goal, bool has_ended);

/// The one trial of cluster moves compares two like runs, without them and with. They pay
/// if they lower the error, end a doubt, or reach what sweeps alone had not.
bool clusters_pay(const Outcome& plain, const Outcome& moved);

/// A run of less work would not repay that trial, or finding the group for it.
inline constexpr double kWorthClusterTrial = 1e10;

/// A growth of more than this that leaves a run no larger has met a limit of its size.
inline constexpr double kEvidentGrowth = 2;

}  // namespace orbitmc
