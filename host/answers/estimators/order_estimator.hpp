// A brief search for the best state, whose weight is a bound that every answer must meet. If chains
// stay near that state, it has a phase that a path from disorder may miss, and its weight is
// integrated.
#pragma once

#include "host/answers/estimators/estimator.hpp"
#include "host/methods/integration/from_order.hpp"
#include "host/methods/integration/phases.hpp"
#include "host/methods/optimum/search_by_annealing.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

class OrderEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    if (work <= std::exchange(tried_, std::max(tried_, work)) || context_.monitor.out_of_time())
      return;
    if (!phases_) begin(work);
    if (!path_ || profile_.escaped != 0) return;
    path_->grow(work);
    take_profile();
    // Cluster moves order a large model at once, but finding them costs more than a first try.
    if (path_ && profile_.escaped == 0 && !attracts_)
      attracts_ = phases_->attract(profile_, work,
                                   work > kFirstPilotWork && target_.anneals_with_clusters());
  }
  void finish() override {
    if (profile_.escaped != 0) return;  // More of them would leave in a longer run.
    path_->grow();
    if (!context_.monitor.out_of_time()) take_profile();
  }

  [[nodiscard]] Finding finding() const override {
    if (!phases_) return {};
    const double best = target_.model.log_weight(phases_->best().data());
    if (!path_) return {.source = "the best state that a brief search found", .ln_lower = best};
    Finding found = path_->finding("integration from the best state",
                                   best + std::log(static_cast<double>(phases_->count())));
    found.ln_lower = best;
    found.ground = kSecondMethod;  // That is the cooling, which must end in these phases.
    // It is blind to a light rival that few chains fall into. So it leads only where a method that
    // weighs every state would take more than some seconds.
    constexpr double kWorthBlindSpot = 1e11;
    found.work_to_answer = std::max(found.work_to_answer, kWorthBlindSpot);
    // Unless they attract every chain, these phases are only a part of Z.
    if (!attracts_ || profile_.escaped != 0) found.work_to_answer = INFINITY;
    found.invariant = {profile_.invariant, profile_.invariant_spread};
    found.is_phase = true;
    if (profile_.escaped != 0)
      found.doubts.add(
          Code::kPhaseMissed,
          "some chains left the phase of the best state, so the phases may not be distinct");
    if (!attracts_ && has_rival())
      found.doubts.add(Code::kPhaseMissed,
                       "the best state has a rival of like weight that is no image of it, whose "
                       "phase is not counted");
    return found;
  }
  [[nodiscard]] RunSize size() const override { return RunSize::of(*path_); }

  std::optional<MarginalsResult> marginals(const MarginalsOptions& options, bool rough) override {
    if (rough) return {};
    MarginalsOptions within = options;
    within.phase = phases_->best();
    MarginalsResult result = estimate_marginals(target_, within);
    result.ln_z = finding().ln_z;
    result.ground = kSecondMethod;
    result.doubts.add(finding().doubts);
    context_.notes.push_back(
        fmt::format("chains began in the ordered phase, and the group gave its {}",
                    counted(phases_->count(), "image")));
    return result;
  }
  Starts starts(uint64_t /*chains*/) override { return phases_->starts(profiled_sweeps_); }

 private:
  /// Disorder melts the best state in a few sweeps. One that lasts so many is worth a pilot run.
  static constexpr uint64_t kMeltingSweeps = 64;

  void begin(double work) {
    // A hidden state is found only by luck, and no other method would see that it is missing. So
    // until its replicas agree, the search gets many times the work of other pilots.
    constexpr double kSearchShare = 10, kShareOfTime = 0.3;
    const std::string name = question_.name + "/order";
    good_ =
        good_states(target_, name,
                    std::max(work, context_.budget(kSearchShare * work, kShareOfTime).sure_work()));
    phases_.emplace(target_, name + "/phases", good_[0]);
    // Chains that constraints lock in would stay whatever the weights are.
    if (target_.may_lock() || context_.monitor.out_of_time()) return;
    const PhaseProfile brief = phases_->profile(kMeltingSweeps / 8);
    if (brief.has_melted() || phases_->profile(kMeltingSweeps).has_melted() ||
        !phases_->find_images())
      return;
    profile_ = brief;
    path_.emplace(target_, name, question_.tuning.goal, good_[0]);
  }

  /// Runs chains as long as those of a node, to see whether they keep to the phase.
  void take_profile() {
    const uint64_t sweeps =
        std::max(kMeltingSweeps, 2 * std::ranges::max(path_->latest().plan.sweeps));
    if (sweeps <= profiled_sweeps_) return;
    PhaseProfile later = phases_->profile(profiled_sweeps_ = sweeps);
    // Once chains have left, the shorter run shows better what the phase is like.
    if (later.escaped == 0) profile_ = later;
    profile_.escaped = later.escaped;
  }

  [[nodiscard]] bool has_rival() const {
    // A phase whose best state is lighter by this has a negligible share, unless its entropy is far
    // greater.
    constexpr double kNegligible = 10;
    const Model& model = target_.model;
    return std::ranges::any_of(good_, [&](const State& state) {
      return phases_->nearest(state.data()).first > profile_.radius() &&
             model.log_weight(state.data()) > model.log_weight(good_[0].data()) - kNegligible;
    });
  }

  std::vector<State> good_;
  std::optional<Phases> phases_;
  std::optional<FromOrder> path_;
  PhaseProfile profile_;
  uint64_t profiled_sweeps_ = 0;
  double tried_ = 0;
  bool attracts_ = false;
};

}  // namespace orbitmc
