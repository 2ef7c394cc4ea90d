// An estimator takes a budget of work and gives a finding. It knows nothing of the other
// estimators. To add one, write its file in this folder and list it in contest.cpp.
#pragma once

#include "host/answers/common/chain_marginals.hpp"
#include "host/methods/annealing/annealed_start.hpp"
#include "host/methods/annealing/tuner.hpp"
#include "host/methods/exact/exact.hpp"
#include "host/methods/integration/integrator.hpp"
#include "host/methods/observables/curve.hpp"
#include "host/policy/method_policy.hpp"

namespace orbitmc {

/// What the estimators of one contest are asked, and what they share.
struct Question {
  Target& target;
  std::string name, annealing_name;  ///< The names of runs begin with these.
  std::string_view method = "auto";  ///< The user's sizes in `tuning` are for this one alone.
  TuningOptions tuning;
  /// What is wanted besides ln Z.
  enum class Wants { kCurve, kMarginals, kStarts } wants = Wants::kCurve;
  double marginal_error = 0;

  ExactSums sums{target.model, target.context};

  [[nodiscard]] bool wants_states() const { return wants != Wants::kCurve; }
  /// The model as tables, or null if making them would take more work, time or memory than there
  /// is.
  SimplifiedModel* tables(double work);
};

/// The size of the run behind a finding. An exact sum has none, and particles take no steps.
struct RunSize {
  std::optional<uint64_t> chains = {}, replicas = {}, steps = {};
  bool cut_short = false;  ///< The time limit ended the work.

  template <class Plan, class Sums>
  static RunSize of(const RunSeries<Plan, Sums>& series) {
    const Plan& plan = series.latest().plan;
    return {.chains = plan.chains(),
            .replicas = plan.replicas,
            .steps = plan.steps(),
            .cut_short = series.is_cut_short()};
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
  virtual Starts starts(uint64_t /*chains*/) { return {}; }

 protected:
  Question& question_;
  Target& target_;
  Context& context_;
};

}  // namespace orbitmc
