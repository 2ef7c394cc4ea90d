// Population annealing as an estimator: of the target itself, or of what is left of it once the
// parts that are within reach have been summed exactly.
#pragma once

#include "host/answers/estimators/estimator.hpp"
#include "host/methods/guided/guides.hpp"

namespace orbitmc {

class AnnealingEstimator final : public Estimator {
 public:
  explicit AnnealingEstimator(Question& question)
      : Estimator(question), tuner_(target_, question.annealing_name, options_for(question)) {}

  void explore(double work) override {
    // Chains that were asked for by name tune their own starts, and need no pilot to be chosen.
    if (wants_marginals() && question_.method == "anneal") return;
    if (!tuner_.has_run() && question_.wants == Question::Wants::kCurve)
      tuner_.probes = observable_probes(target_);
    tuner_.grow(work);
    if (wants_marginals() && !brief_)
      brief_ = brief_marginals(target_, question_.name + "/brief", tuner_.latest().plan);
  }
  void finish() override {
    if (!wants_marginals()) tuner_.grow();
  }

  [[nodiscard]] Finding finding() const override {
    if (!tuner_.has_run())
      return {.source = "annealing",
              .work_to_answer = wants_marginals() && question_.method == "anneal" ? 0 : INFINITY};
    Finding found = tuner_.finding("annealing");
    found.invariant = invariant_at(tuner_.latest().sums.waypoints.back(), true);
    if (!brief_) return found;
    // Chains that have not mixed in the brief run need far more than their error suggests.
    constexpr double kUnmixed = 4;
    const double ratio = brief_->diagnosis.largest_error() / question_.marginal_error;
    found.work_to_answer += (brief_->ln_z && brief_->diagnosis.problems.empty() ? 1 : kUnmixed) *
                            ratio * ratio * target_.sweep_work() *
                            static_cast<double>(brief_->settings.chains *
                                                (brief_->annealing_steps + brief_->settings.steps));
    return found;
  }

  [[nodiscard]] RunSize size() const override { return RunSize::of(tuner_); }

  std::vector<PathPoint> curve() override {
    std::vector<PathPoint> points;
    for (const Waypoint& waypoint : tuner_.latest().sums.waypoints)
      points.push_back(point_at(target_, tuner_.probes, waypoint));
    return points;
  }

  std::optional<MarginalsResult> marginals(const MarginalsOptions& options, bool rough) override {
    return rough ? std::nullopt : std::optional(estimate_marginals(target_, options));
  }
  std::optional<Estimate> mean_invariant() override {
    const Waypoint& end = tuner_.latest().sums.waypoints.back();
    return ReplicaWeights(end.ln_z).mean(end.invariant);
  }
  [[nodiscard]] const AnnealPlan& plan() const { return tuner_.latest().plan; }
  Starts starts(uint64_t chains) override { return annealed_starts(target_, plan(), chains); }

 private:
  static TuningOptions options_for(const Question& question) {
    if (question.wants == Question::Wants::kMarginals) return {kGoalOfStarts};
    TuningOptions options = question.tuning;
    if (question.method != "anneal") options.chains = options.steps = std::nullopt;
    return options;
  }
  [[nodiscard]] bool wants_marginals() const {
    return question_.wants == Question::Wants::kMarginals;
  }

  AnnealTuner tuner_;
  std::optional<MarginalsResult> brief_;  ///< This run foretells what marginals would cost.
};

class CoreEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    if (!tuner_ && !question_.wants_states() && question_.method == "auto" &&
        question_.tuning.stops.positions.empty() && !std::exchange(tried_, true))
      make_core(work);
    if (tuner_) tuner_->grow(work);
  }
  void finish() override { tuner_->grow(); }
  [[nodiscard]] Finding finding() const override {
    return tuner_ && tuner_->has_run() ? tuner_->finding("annealing of what was not summed")
                                       : Finding{};
  }
  [[nodiscard]] RunSize size() const override { return RunSize::of(*tuner_); }

 private:
  /// It is worth a run only if it has far fewer variables than the model.
  void make_core(double work) {
    const std::string name = question_.name + "/core";
    SimplifiedModel* const tables =
        question_.tables(Run::is_inherited(context_, name + "/runs/0") ? INFINITY : work);
    if (tables == nullptr) return;
    CoreOrder left{.order = tables->core.order(false),
                   .ln_rest = tables->core.ln_z(),
                   .open = tables->peeled.core.open};
    context_.settle(name + "/order", left);
    VertexOrder& variables = left.order;
    if (variables.empty() || 2 * variables.size() > target_.model.free_variables()) return;
    std::ranges::sort(variables);
    core_.name = target_.model.name;
    core_.factors = std::move(tables->peeled.core.split({variables})[0]);
    core_.factors->constant = left.ln_rest;
    core_.labels = Labels(variables.size(), 0);
    tuner_.emplace(
        core_target_.emplace(core_, context_, target_.symmetries.derived_options(), name),
        name + "/runs", TuningOptions{question_.tuning.goal});
  }

  Model core_;
  std::optional<Target> core_target_;
  std::optional<AnnealTuner> tuner_;
  bool tried_ = false;
};

}  // namespace orbitmc
