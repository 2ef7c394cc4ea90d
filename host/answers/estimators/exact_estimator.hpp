// Exact sums as an estimator. Where only ln Z is within reach, it still checks the others'
// marginals.
#pragma once

#include <numeric>

#include "host/answers/estimators/estimator.hpp"

namespace orbitmc {

class ExactEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    // Elimination is begun only if it should end in time. That foretelling may be wrong.
    constexpr double kShareOfTime = 0.75, kShareForLnZAlone = 0.15;
    const Model& model = target_.model;
    if (is_done() || work <= std::exchange(tried_, std::max(tried_, work))) return;
    if (!model.is_graph() && question_.tables(work) == nullptr) return;
    const double effort = work / kWorkOfUnitEffort;
    const bool marginals = question_.wants == Question::Wants::kMarginals;
    context_.monitor.attempt(kShareOfTime, [&] {
      if (auto found = question_.sums.sum({marginals, effort}, false)) result_ = std::move(found);
      if (!result_ && marginals && !model.is_graph())
        result_ = question_.sums.sum({false, kShareForLnZAlone * effort}, false);
    });
    if (result_ && result_->ln_z == kImpossible) reject_unsatisfiable(model);
  }

  [[nodiscard]] Finding finding() const override {
    if (!result_) return {"an exact sum"};
    const double ln_z = result_->ln_z;
    return {
        .source = "an exact sum",
        .ln_z = Estimate{ln_z, 0},
        .ln_lower = ln_z,
        .ln_upper = ln_z,
        .ground = kExactSum,
        .work_to_answer = is_done() && question_.wants != Question::Wants::kStarts ? 0 : INFINITY};
  }

  // The mean is the slope of ln Z, so one more sum in a model that is very near gives it.
  std::optional<Estimate> mean_invariant() override {
    constexpr double kStep = 1e-8, kRelativeError = 1e-6;
    const Model& model = target_.model;
    if (!result_) return {};
    if (model.is_graph() && !result_->marginals.empty()) {
      double size = 0;
      for (uint32_t point = 0; point < model.points(); ++point)
        size += model.value_of(point) * result_->marginals[point];
      return Estimate{size, 0};
    }
    if (!model.is_graph() && model.factors->largest_log_weight() == 0)
      return Estimate{model.factors->constant, 0};
    Model near = model;
    if (model.is_graph()) {
      near.fugacity *= std::exp(kStep);
      for (uint32_t vertex = 0; near.factors && vertex < near.variables(); ++vertex)
        near.factors->add_clause({literal_of(vertex, true)}, {kStep, 0});
    } else {
      near.factors->scale(1 + kStep);
    }
    std::optional<ExactResult> there;
    context_.monitor.attempt(1, [&] {
      there = ExactSums(near, context_).sum({false, 2 * tried_ / kWorkOfUnitEffort}, false);
    });
    if (!there) return {};
    // Large weights that cancel leave their rounding in both sums.
    constexpr double kRoundingOfSlope = 8 * std::numeric_limits<double>::epsilon() / kStep;
    const double cancelled =
        model.factors ? std::abs(sum_of_maxima(*model.factors) - result_->ln_z) : 0;
    return Estimate{(there->ln_z - result_->ln_z) / kStep,
                    kRelativeError * (model.variables() + std::abs(result_->ln_z)) +
                        kRoundingOfSlope * cancelled};
  }

  std::optional<MarginalsResult> marginals(const MarginalsOptions& /*options*/,
                                           bool rough) override {
    if (!is_done()) return {};
    MarginalsResult exact{.ground = kExactSum};
    exact.orbits = symmetry::point_orbits({}, target_.model.points());
    for (const double chance : result_->marginals) exact.diagnosis.orbits.push_back({chance, 0});
    if (const auto mean = rough ? std::nullopt : mean_invariant())
      exact.diagnosis.invariant = *mean;
    return exact;
  }

 private:
  [[nodiscard]] bool is_done() const {
    return result_ &&
           (question_.wants != Question::Wants::kMarginals || !result_->marginals.empty());
  }

  std::optional<ExactResult> result_;
  double tried_ = 0;
};

}  // namespace orbitmc
