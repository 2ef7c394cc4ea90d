#include "host/answers/checked/checked_marginals.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A marginal's error is usually below this share of that of ln Z from the same run.
constexpr double kErrorShare = 0.3;
constexpr const char* kAdvice =
    "; this run has missed some of the weight, so use --method auto with no option of the chains, "
    "or allow more work";

/// Mixes in the marginals of a phase that has that share of Z.
void add_phase(MarginalsResult& rest, const MarginalsResult& phase, Estimate share) {
  const auto mix = [share](Estimate& own, Estimate other) {
    own = {std::lerp(own.value, other.value, share.value),
           std::hypot((1 - share.value) * own.std_error, share.value * other.std_error,
                      share.std_error * (other.value - own.value))};
  };
  for (size_t orbit = 0; orbit < rest.orbits.count(); ++orbit)
    mix(rest.diagnosis.orbits[orbit], phase.diagnosis.orbits[orbit]);
  mix(rest.diagnosis.invariant, phase.diagnosis.invariant);
  rest.doubts.add(phase.doubts);
  rest.cut_short |= phase.cut_short;
}

/// The winner's marginals, set beside those of each other estimator that has found as much weight.
MarginalsResult judged(Target& target, const Contest& contest, const MarginalsOptions& options) {
  std::vector<Finding> findings = contest.findings();
  const size_t winner = contest.winner_index();
  const bool by_chains = contest.method_of(winner) == "anneal";
  std::vector<std::pair<MarginalsResult, std::string_view>> opinions;
  for (size_t index = 0; by_chains && index < findings.size(); ++index) {
    if (index == winner || !findings[index].doubts.empty() ||
        (!opinions.empty() && !opinions[0].first.ln_z))
      continue;
    if (auto theirs = contest.estimators()[index]->marginals(options, true);
        theirs && theirs->doubts.empty())
      opinions.emplace_back(std::move(*theirs), findings[index].source);
  }
  const auto phase = judge(findings, winner, false).phase;
  const auto ordered =
      phase ? contest.estimators()[phase->finding]->marginals(options, false) : std::nullopt;
  MarginalsResult result = contest.winner().marginals(options, false).value();
  if (ordered) add_phase(result, *ordered, phase->share);
  for (const auto& [theirs, source] : opinions) {
    if (!theirs.ln_z || !result.ln_z || theirs.ln_z->value > result.ln_z->value ||
        !Disagreement()(*theirs.ln_z, *result.ln_z))
      compare_marginals(target.model, result, theirs, source);
  }
  if (result.ln_z && result.doubts.empty()) {
    findings[winner].ln_z = result.ln_z;
    findings[winner].doubts = {};
    if (result.ground) findings[winner].ground = result.ground;
    const Verdict verdict = judge(findings, winner, false);
    result.doubts.add(verdict.doubts, "",
                      "; use --method auto with no option of the chains, or allow more work");
    if (!result.ground) result.ground = verdict.ground;
    // A share of Z that the second method could not have seen may move any chance by as much.
    for (Estimate& chance : result.diagnosis.orbits) {
      if (!findings[winner].ground && verdict.doubts.empty())
        chance.std_error = std::max(chance.std_error, verdict.ln_z.std_error);
    }
  }
  return result;
}

MarginalsResult uniform_marginals(Target& target) {
  const Model& model = target.model;
  MarginalsResult result{.ground = kSymmetryAlone};
  result.orbits = target.symmetries.orbits();
  for (const uint32_t point : result.orbits.representatives())
    result.diagnosis.orbits.push_back({1.0 / model.domain(model.variable_of(point)), 0});
  target.context.notes.emplace_back(
      "symmetry makes the values of each variable equally likely; --method anneal estimates the "
      "mean log-weight too");
  return result;
}

}  // namespace

void compare_marginals(const Model& model, MarginalsResult& ours, const MarginalsResult& theirs,
                       std::string_view source) {
  const auto worst =
      widest_conflict({ours.orbits, ours.diagnosis}, {theirs.orbits, theirs.diagnosis});
  if (!worst) return;
  ours.doubts.add(Code::kMethodsDisagree,
                  fmt::format("{} has the chance {:.3g} by {}, and {:.3g} here{}",
                              excerpt(model.point_name(*worst)), theirs.occupied(*worst).value,
                              source, ours.occupied(*worst).value, kAdvice));
  for (const uint32_t point : ours.orbits.representatives()) {
    Estimate& own = ours.diagnosis.orbits[ours.orbits.orbit_of[point]];
    own.std_error = std::max(own.std_error, std::abs(own.value - theirs.occupied(point).value) / 2);
  }
}

CheckedMarginals checked_marginals(Target& target, const MarginalsOptions& options,
                                   const std::string& method) {
  const Model& model = target.model;
  target.check_sampler(options.sampler);
  check_annealing(options.run.chains);
  if (method == "integrate")
    reject(
        "--method integrate is for logz; --method auto weighs the phases of marginals by the same "
        "means");
  const double error = options.error.value_or(kUsualMarginalError);
  const Goal goal{error / kErrorShare, kUsualMarginalWork, options.error.has_value()};
  Question question{
      target, "contest", "contest/annealing", method, {goal}, Question::Wants::kMarginals, error};
  Contest contest(question);
  const bool may_be_exact = method == "auto" || method == "exact";
  const bool is_summed = may_be_exact && contest.try_exact();
  CheckedMarginals found{.method = "exact"};
  if (!is_summed) found.variable_orbits = variable_orbits(model, target.symmetries.group()).count();
  if (!is_summed && may_be_exact && are_uniform_by_symmetry(model, target.symmetries.orbits())) {
    found.result = uniform_marginals(target);
  } else {
    if (!is_summed) contest.run();
    found.method = contest.method_of(contest.winner_index());
    found.result = judged(target, contest, options);
  }
  MarginalsResult& result = found.result;
  if (!answers_by_chains(found.method)) target.context.warnings.remove(Code::kWeightsRounded);
  target.context.warnings.add(result.doubts);
  if (result.ground) target.context.grounds.push_back(*result.ground);
  warn_of_shortfall(target.context, {error, 0, options.error.has_value()},
                    options.error || options.run.steps, "largest standard error",
                    result.diagnosis.largest_error(), result.cut_short);
  return found;
}

}  // namespace orbitmc
