// How large a run must be to reach a given error is not known beforehand. So an estimate is made by
// a sequence of independent runs, each sized from the one before.
#pragma once

#include <optional>

#include "host/model/model.hpp"
#include "host/runtime/monitor.hpp"

namespace orbitmc {

struct Goal {
  double error = 0;
  /// Work past which no further run is begun. If `binding`, the error is pursued regardless, and
  /// only the hunt for a healthy run is limited.
  double work_budget = 0;
  bool binding = false;
  double time_share = 1;  ///< The work may take this share of what --max-seconds has left.
  /// The last run does this much even if less would do. A tiny run's weights are too skewed for its
  /// error to be true.
  double least_work = 0;
};

/// Sizes a sequence of independent runs, of which only the last is reported.
///
/// Stopping at the first run whose error looks small enough would favour errors that are too small
/// by chance. So a run may be the last only if it was sized beforehand, from the one before it, to
/// meet the goal with a margin; such a run is seldom rejected, and so is seldom selected either.
class Escalation {
 public:
  struct Outcome {
    double error;
    bool healthy;
    double work, seconds;
  };

  Escalation(Goal goal, Monitor& monitor)
      : goal_(goal),
        monitor_(monitor),
        stop_at_(monitor.seconds() + goal.time_share * monitor.seconds_left()) {}

  /// Returns the factor by which the next run should do more work than this one, or nothing to
  /// stop.
  std::optional<double> growth_after(const Outcome& outcome);

  /// The work that a run which meets the goal is likely to take, or 0 if the `last` has met it.
  [[nodiscard]] double work_to_goal(const Outcome& outcome, bool last) const;

  /// Pins the size of the next run, or that there is none, in the checkpoint.
  template <class Plan>
  void pin(const std::string& name, std::optional<Plan>& next) {
    const bool stored = monitor_.checkpoint.pin_fields(name, [&](Archive& archive) {
      archive("next", next);
      // Version 1 lacks it. Today's verdict serves, as it too knows nothing of that run's outcome.
      if (archive.has("may_be_last")) archive("may_be_last", sized_to_finish_);
    });
    if (stored) cut_short_ = false;
  }

  /// Whether it was the time limit that ended the sequence.
  [[nodiscard]] bool cut_short() const { return cut_short_; }

 private:
  Goal goal_;
  Monitor& monitor_;
  double stop_at_;
  bool sized_to_finish_ = false;
  bool cut_short_ = false;
};

}  // namespace orbitmc
