// Guided particles as an estimator. Each larger budget buys a larger guide, and the best of them
// speaks.
#pragma once

#include "host/answers/estimators/estimator.hpp"
#include "host/answers/estimators/guided_marginals.hpp"
#include "host/methods/guided/rival_phase.hpp"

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
    check_phases();
    if (question_.wants != Question::Wants::kMarginals) tuners_[*chosen_].grow();
  }

  [[nodiscard]] Finding finding() const override {
    if (tuners_.empty()) return {};
    const std::vector<Finding> all = findings();
    Finding found = all[leader()];
    if (found.ln_z) found.doubts = judge(all, leader(), false).doubts;
    for (const Finding& other : all) found.ln_upper = std::min(found.ln_upper, other.ln_upper);
    found.needs_witness = !misses_a_phase_ && has_blind_spot(all[leader()]);
    if (misses_a_phase_ == true) {
      found.doubts.add(Code::kPhaseMissed,
                       "the particles keep to one phase, and miss another of like weight");
      if (!is_named()) found.work_to_answer = INFINITY;  // No more of them would find it.
    }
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
    for (const Notice& doubt : finding().doubts) {
      if (doubt.code == Code::kPhaseMissed) result.doubts.add(doubt.code, doubt.message);
    }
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

  /// No weight is above the bound. So within this gap of it, half of Z is drawn once in 300
  /// particles.
  static bool has_blind_spot(const Finding& found) {
    constexpr double kNarrowGap = 5;
    return found.ln_z && found.ln_upper - found.ln_z->value >= kNarrowGap;
  }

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
    tuners_
        .emplace_back(*particles, names_.emplace_back(name + "/runs"),
                      TuningOptions{goal, fixed_chains()})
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

  void check_phases() {
    // This is a share of the work that the answer will take, and of the time that is left.
    constexpr double kShare = 0.1;
    const Finding found = findings()[*chosen_];
    if (!has_blind_spot(found)) return;
    const double work =
        std::clamp(kShare * found.work_to_answer, 3 * kFirstPilotWork, 100 * kFirstPilotWork);
    misses_a_phase_ = misses_a_phase(*guides_, names_[*chosen_], tuners_[*chosen_],
                                     context_.budget(work, kShare).sure_work(),
                                     context_.budget(10 * kFirstPilotWork, kShare).sure_work());
  }

  std::optional<Guides> guides_;
  std::deque<ParticleTuner> tuners_;
  std::vector<std::string> names_;  ///< Each tuner's runs are named after one of these.
  std::optional<size_t> chosen_;
  std::optional<bool> misses_a_phase_;  ///< This is absent until the search has been made.
  double tried_ = 0, pilot_work_ = 0;
  bool looks_ahead_ = false;
};

}  // namespace orbitmc
