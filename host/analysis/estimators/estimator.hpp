// An estimator takes a budget of work and gives a finding. It knows nothing of the other
// estimators. To add one, write its file in this folder and list it in contest.cpp.
#pragma once

#include "host/analysis/annealing/annealed_start.hpp"
#include "host/analysis/estimates/marginals.hpp"
#include "host/analysis/exact/exact.hpp"
#include "host/analysis/integration/integrator.hpp"
#include "host/analysis/observables/curve.hpp"

namespace orbitmc {

/// This much work is hardly noticed. All work is counted in bit-sliced updates, and not in seconds,
/// so that a seed fixes the outcome. Only a time limit can shrink a budget.
inline constexpr double kGlanceWork = 1e9;

/// What the estimators of one contest are asked, and what they share.
struct Question {
  Target& target;
  std::string name, annealing_name;  ///< These are the names of records in a checkpoint.
  std::string_view method = "auto";  ///< The user's sizes in `tuning` are for this one alone.
  TuningOptions tuning;
  /// What is wanted besides ln Z.
  enum class Wants { kCurve, kMarginals, kStarts } wants = Wants::kCurve;
  double marginal_error = 0;

  ExactSums sums{target.model, target.context.monitor, target.context.runtime.threads(),
                 target.context.runtime.capacity({}, {1, 0})};

  [[nodiscard]] bool wants_states() const { return wants != Wants::kCurve; }
  /// The model as tables, or null if making them would take more work, time or memory than there
  /// is.
  SimplifiedModel* tables(double work);
};

/// The size of the run behind a finding. An exact sum has none, and particles take no steps.
struct RunSize {
  std::optional<uint64_t> chains = {}, replicas = {}, steps = {};
  bool cut_short = false;  ///< The time limit ended the work.

  static RunSize of(const TunedAnnealing& tuned) {
    return {tuned.plan.chains(), tuned.plan.replicas, tuned.plan.steps(), tuned.cut_short};
  }
  static RunSize of(const Integrator& path) {
    return {path.plan().chains(), path.plan().replicas, path.plan().steps(), path.cut_short()};
  }
};

class Estimator {
 public:
  explicit Estimator(Question& question)
      : question_(question), target_(question.target), context_(target_.context) {}
  virtual ~Estimator() = default;

  /// Makes pilot runs of up to about so much work. It may be called again with more.
  virtual void explore(double work) = 0;
  /// Goes on to the goal, once it has been chosen. The run that answers is a fresh one, so that the
  /// choice does not bias it.
  virtual void finish() {}
  [[nodiscard]] virtual Finding finding() const = 0;

  [[nodiscard]] virtual RunSize size() const { return {}; }
  /// It is empty for an estimator that does not follow the target's path.
  virtual std::vector<PathPoint> curve() { return {}; }
  /// The mean of Model::invariant, if it can be had at little cost.
  virtual std::optional<Estimate> mean_invariant() { return {}; }

  /// An estimator whose finding says that it can answer must give whichever of these is wanted.
  /// With `rough`, the marginals are only a second opinion, and need not be given.
  virtual std::optional<MarginalsResult> marginals(const MarginalsOptions& /*options*/,
                                                   bool /*rough*/) {
    return {};
  }
  virtual std::unique_ptr<StartSource> starts(uint64_t /*chains*/, const std::string& /*name*/) {
    return nullptr;
  }

 protected:
  Question& question_;
  Target& target_;
  Context& context_;
};

}  // namespace orbitmc
