// A model that falls into connected parts is solved part by part, and equal parts once. Each is
// summed exactly if it can be, and else annealed, with weights that the others do not spoil.
#pragma once

#include "host/answers/estimators/annealing_estimator.hpp"
#include "host/answers/estimators/exact_estimator.hpp"
#include "host/model/simplify/parts.hpp"
#include "host/policy/method_policy.hpp"

namespace orbitmc {

class PartsEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    if (!parts_ && question_.method == "auto" && question_.tuning.stops.positions.empty() &&
        (!target_.model.factors || simplifying_work(*target_.model.factors) <= work))
      split();
    for (Kind& kind : kinds_) {
      kind.exact.explore(kExactBonus * kind.share * work);
      if (&kind.solver() != &kind.exact) kind.annealing.explore(kind.share * work);
    }
  }

  void finish() override {
    for (Kind& kind : kinds_) kind.solver().finish();
    add_distinct(context_.notes,
                 {fmt::format("--method auto solved {} one by one, and any sizes are those of one",
                              counted(parts_->parts.size(), "connected part"))});
  }

  [[nodiscard]] Finding finding() const override {
    if (kinds_.empty()) return {};
    Finding whole{
        .source = "a run on each connected part", .ground = kExactSum, .work_to_answer = 0};
    Estimate ln_z{parts_->ln_rest, 0};
    for (Kind& kind : kinds_) {
      const Finding own = kind.solver().finding();
      if (!own.ln_z) return {};
      add_copies(ln_z, *own.ln_z, kind.copies);
      whole.doubts.add(own.doubts, "in a connected part, ");
      whole.work_to_answer += own.work_to_answer;
      if (!own.is_exact()) whole.ground = own.ground;
    }
    whole.ln_z = ln_z;
    if (whole.ground->name == kExactSum.name) whole.ln_lower = whole.ln_upper = ln_z.value;
    return whole;
  }

  /// That of the last part that is annealed stands for them all.
  [[nodiscard]] RunSize size() const override {
    RunSize found;
    for (Kind& kind : kinds_) {
      const RunSize own = kind.solver().size();
      if (own.chains && !found.cut_short) found = own;
    }
    return found;
  }

  std::optional<Estimate> mean_invariant() override {
    Estimate mean{parts_->invariant_rest, 0};
    for (Kind& kind : kinds_) {
      const std::optional<Estimate> own = kind.solver().mean_invariant();
      if (!own) return {};
      add_copies(mean, *own, kind.copies);
    }
    return mean;
  }

  std::optional<MarginalsResult> marginals(const MarginalsOptions& options, bool rough) override {
    if (rough) return {};
    const Model& model = target_.model;
    const symmetry::Orbits& orbits = target_.symmetries.orbits();
    std::vector<Estimate> chances;
    for (const uint32_t point : orbits.representatives()) {
      const bool is_held = model.factors && model.factors->first_value(model.variable_of(point)) ==
                                                model.value_of(point);
      chances.push_back({is_held ? 1.0 : 0.0, 0});
    }
    MarginalsResult whole{.ground = kExactSum};
    Estimate mean{parts_->invariant_rest, 0};
    for (Kind& kind : kinds_) {
      MarginalsOptions part = options;
      part.prefix = kind.question.name + '/';
      part.share = kind.share;
      const MarginalsResult own = kind.solver().marginals(part, false).value();
      for (uint32_t point = 0; point < kind.part.model.points(); ++point) {
        const uint32_t place = kind.part.model.variable_of(point);
        if (place >= kind.part.variables.size()) continue;
        const uint32_t variable = kind.part.variables[place];
        const Estimate chance = own.occupied(point);
        // A plain graph has no point for an empty vertex, which the whole may have.
        if (!kind.part.model.factors)
          chances[orbits.orbit_of[model.point(variable, 0)]] = {1 - chance.value, chance.std_error};
        chances[orbits.orbit_of[model.point(variable, kind.part.model.value_of(point))]] = chance;
      }
      add_copies(mean, own.diagnosis.invariant, kind.copies);
      // The part that has mixed least speaks for the whole.
      if (own.replicas != 0 && (whole.replicas == 0 || own.diagnosis.ess < whole.diagnosis.ess)) {
        const Notices doubts = whole.doubts;
        whole = own;
        whole.doubts = doubts;
      }
      whole.doubts.add(own.doubts);
    }
    whole.orbits = orbits;
    whole.diagnosis.orbits = std::move(chances);
    whole.diagnosis.invariant = mean;
    whole.ln_z = finding().ln_z;
    return whole;
  }

  /// Equal parts share a plan, and each has chains of its own.
  Starts starts(uint64_t chains) override {
    std::vector<Starts> sources;
    for (const Part& part : parts_->parts) {
      const Kind& kind = *std::ranges::find(kinds_, &parts_->parts[part.kind],
                                            [](const Kind& one) { return &one.part; });
      Target& own =
          copies_.emplace_back(part.model, context_, SymmetryOptions{},
                               fmt::format("{}/copies/{}", question_.name, sources.size()));
      sources.push_back(annealed_starts(own, kind.annealing.plan(), chains));
    }
    return [this, sources](const ChainRange& range) { return joined(sources, range); };
  }

 private:
  struct Kind {
    Kind(const Question& whole, const Part& given, double count, double of_work,
         const TuningOptions& tuning)
        : part(given),
          copies(count),
          share(of_work),
          target(part.model, whole.target.context, whole.target.symmetries.derived_options(),
                 name_in(whole)),
          question{.target = target,
                   .name = name_in(whole),
                   .annealing_name = name_in(whole) + "/runs",
                   .tuning = tuning,
                   .wants = whole.wants,
                   .marginal_error = whole.marginal_error} {}

    [[nodiscard]] std::string name_in(const Question& whole) const {
      return fmt::format("{}/parts/{}", whole.name, part.kind);
    }
    Estimator& solver() {
      return exact.finding().work_to_answer == 0 ? static_cast<Estimator&>(exact) : annealing;
    }

    const Part& part;
    double copies, share;
    Target target;
    Question question;
    ExactEstimator exact{question};
    AnnealingEstimator annealing{question};
  };

  static void add_copies(Estimate& sum, Estimate each, double copies) {
    sum.value += copies * each.value;
    sum.std_error = std::hypot(sum.std_error, copies * each.std_error);
  }

  /// Each kind gets a share of the variance, the work and the time, by the variables that it has.
  void split() {
    parts_ =
        connected_parts(target_.model, std::bind_front(&Symmetries::orbits, &target_.symmetries));
    double shared_out = 0;
    for (size_t at = 0; at < parts_->parts.size(); ++at) {
      const Part& part = parts_->parts[at];
      if (part.kind != at) continue;
      const auto copies = static_cast<double>(std::ranges::count(parts_->parts, at, &Part::kind));
      const double share =
          copies * static_cast<double>(part.variables.size()) / target_.model.free_variables();
      shared_out += share;
      TuningOptions tuning{.goal = question_.tuning.goal, .may_cluster = true};
      if (!question_.wants_states()) tuning.goal.error *= std::sqrt(share) / copies;
      tuning.goal.work_budget *= share;
      tuning.goal.time_share *= shared_out;
      kinds_.emplace_back(question_, part, copies, share, tuning);
    }
  }

  [[nodiscard]] State joined(const std::vector<Starts>& sources, const ChainRange& range) const {
    const StateLayout whole = target_.model.layout();
    const State observed = target_.model.empty_state();
    State states;
    for (size_t chain = 0; chain < range.count; ++chain)
      states.insert(states.end(), observed.begin(), observed.end());
    for (size_t at = 0; at < sources.size(); ++at) {
      const Part& part = parts_->parts[at];
      const StateLayout layout = part.model.layout();
      const State own = sources[at](range);
      for (size_t chain = 0; chain < range.count; ++chain) {
        for (size_t place = 0; place < part.variables.size(); ++place)
          whole.set(&states[chain * whole.words()], part.variables[place],
                    layout.get(&own[chain * layout.words()], place));
      }
    }
    return states;
  }

  std::optional<Parts> parts_;
  mutable std::deque<Kind> kinds_;
  std::deque<Target> copies_;
};

}  // namespace orbitmc
