// Guided particles as an estimator. Each larger budget buys a larger guide, and the best of them
// speaks.
#pragma once

#include "host/answers/estimators/estimator.hpp"
#include "host/answers/estimators/guided_marginals.hpp"

namespace orbitmc {

class GuidedEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    // A pilot only has to tell the guides apart.
    constexpr double kMostParticleWork = 3e9;
    if (!guides_) {
      SimplifiedModel* const tables = question_.tables(is_named() ? INFINITY : work);
      if (tables == nullptr) return;
      guides_.emplace(target_, *tables, question_.name, question_.wants_states());
    }
    if (work <= std::exchange(tried_, std::max(tried_, work)) || chosen_) return;
    pilot_work_ = fixed_chains() ? 0
                  : is_named()   ? kMostParticleWork
                                 : std::min(work, kMostParticleWork);
    add_guides(work);
  }

  void finish() override {
    if (chosen_) return;
    chosen_ = leader();
    if (question_.wants != Question::Wants::kMarginals) tuners_[*chosen_].grow();
  }

  [[nodiscard]] Finding finding() const override {
    if (tuners_.empty()) return {};
    const std::vector<Finding> all = findings();
    Finding found = all[leader()];
    if (found.ln_z) found.doubts = judge(all, leader(), false).doubts;
    for (const Finding& other : all) found.ln_upper = std::min(found.ln_upper, other.ln_upper);
    if (!found.ln_z) return found;
    // No weight is above the bound. So a part of Z is drawn at least as often as its share of the
    // bound, and within this gap half of Z is drawn once in 300 particles.
    constexpr double kNarrowGap = 5;
    const ParticleTuner& tuner = tuners_[leader()];
    const double gap = tuner.particles.guide.ln_upper - found.ln_z->value;
    found.ground = gap < kNarrowGap ? std::optional(kNearBound) : std::nullopt;
    return found;
  }

  [[nodiscard]] RunSize size() const override {
    RunSize found = RunSize::of(tuners_[leader()]);
    found.steps.reset();
    return found;
  }
  std::optional<MarginalsResult> marginals(const MarginalsOptions& options, bool rough) override {
    if (tuners_.empty()) return {};
    const ParticleTuner& tuner = tuners_[leader()];
    const Goal goal{question_.marginal_error, kUsualMarginalWork, options.error.has_value(),
                    kShareOfTime};
    MarginalsResult result =
        guided_marginals(*guides_, tuner, target_.symmetries.orbits(), goal,
                         rough ? tuner.latest().plan.chains() : options.run.chains);
    if (const auto mean = rough ? std::nullopt : guided_invariant(target_.model, *guides_, tuner))
      result.diagnosis.invariant = *mean;
    result.doubts.add(
        std::exchange(result.doubts, {}), "",
        "; the marginals may be wrong, so allow more work with --error or --max-seconds");
    return result;
  }

  Starts starts(uint64_t chains) override {
    const ParticleTuner& tuner = tuners_[leader()];
    return [this, &tuner, of_sites = annealed_starts(tuner.particles, tuner.latest().plan, chains)](
               const ChainRange& range) {
      return guides_->lifted_states(tuner.particles, of_sites(range));
    };
  }

 private:
  /// A large run of particles is slower than its pilot foretells, and is lost if it is late.
  static constexpr double kShareOfTime = 0.8;

  [[nodiscard]] bool is_named() const { return question_.method == "guided"; }
  [[nodiscard]] std::optional<uint64_t> fixed_chains() const {
    return is_named() ? question_.tuning.chains : std::nullopt;
  }

  [[nodiscard]] std::vector<Finding> findings() const {
    std::vector<Finding> all;
    for (const ParticleTuner& tuner : tuners_) {
      Finding& found = all.emplace_back(tuner.finding("a run of guided particles"));
      found.ln_upper = tuner.particles.guide.ln_upper;
      if (!found.ln_z) continue;
      // A particle sums its way down from the bound in floats, so their rounding grows with the
      // gap.
      constexpr double kRoundingOfGap = 4 * std::numeric_limits<float>::epsilon();
      const double rounding = kRoundingOfGap * (found.ln_upper - found.ln_z->value);
      found.ln_z->std_error = std::max(found.ln_z->std_error, rounding);
      for (double& log : found.replicas) log -= rounding;
    }
    return all;
  }
  [[nodiscard]] size_t leader() const { return chosen_ ? *chosen_ : leader_of(findings()).value(); }

  /// Makes the next guide and its pilot runs, unless it would be no better than the last.
  void add_guide(double work, bool looks_ahead) {
    const std::string name = guides_->next_name();
    Particles* particles = nullptr;
    const auto make = [&] { particles = guides_->make(work, looks_ahead); };
    if (tuners_.empty() && is_named()) {
      make();
    } else {
      context_.monitor.attempt(kShareOfTime / 2, make);
    }
    if (particles == nullptr) return;
    Goal goal = question_.tuning.goal;
    goal.time_share *= kShareOfTime;
    tuners_.emplace_back(*particles, name + "/runs", TuningOptions{goal, fixed_chains()})
        .grow(pilot_work_);
  }

  /// Where replicas die, a twin of the guide looks ahead, and later guides do so too if that was
  /// better.
  void add_guides(double work) {
    add_guide(work, looks_ahead_);
    if (looks_ahead_ || tuners_.empty() || tuners_.back().latest().sums.extinct == 0) return;
    add_guide(work, true);
    looks_ahead_ = tuners_[leader()].particles.guide.looks_ahead || !findings().back().ln_z;
  }

  std::optional<Guides> guides_;
  std::deque<ParticleTuner> tuners_;
  std::optional<size_t> chosen_;
  double tried_ = 0, pilot_work_ = 0;
  bool looks_ahead_ = false;
};

}  // namespace orbitmc
