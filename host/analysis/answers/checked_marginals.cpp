#include "host/analysis/answers/checked_marginals.hpp"

#include <limits>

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
  const bool by_chains = Contest::method_of(winner) == "anneal";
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
    std::tie(findings[winner].ln_z, findings[winner].doubts) = std::pair(result.ln_z, Notices{});
    result.doubts.add(judge(findings, winner, false).doubts, "",
                      "; use --method auto with no option of the chains, or allow more work");
  }
  return result;
}

/// Gives the marginals of another method the diagnostics of a brief run of chains, and a mean.
void add_diagnostics(Target& target, Contest& contest, bool has_exact_mean,
                     MarginalsResult& result) {
  const std::optional<MarginalsResult> brief = contest.sketch().brief_chains();
  const Verdict verdict = judge(contest.findings(), contest.winner_index(), false);
  const bool agrees =
      brief && brief->ln_z && brief->diagnosis.problems.empty() &&
      !(contest.winner().finding().ln_z && Disagreement()(*brief->ln_z, verdict.ln_z));
  const std::optional<Estimate> better =
      agrees && !has_exact_mean ? std::nullopt : contest.winner().mean_invariant();
  MarginalsResult own = std::exchange(result, brief.value_or(MarginalsResult{}));
  std::tie(result.orbits, result.diagnosis.orbits, result.doubts, result.cut_short) =
      std::tie(own.orbits, own.diagnosis.orbits, own.doubts, own.cut_short);
  if (own.replicas != 0)
    std::tie(result.settings.chains, result.replicas) =
        std::pair(own.settings.chains, own.replicas);
  result.diagnosis.invariant =
      better.value_or(brief ? brief->diagnosis.invariant : Estimate{NAN, NAN});
  if (!brief) {
    result.settings.start = kAnnealedStart;
    result.diagnosis.ess = std::numeric_limits<double>::max();
    target.context.notes.emplace_back(
        "no chains were run, so R-hat and the effective sample size are those of exact draws "
        "without end");
    return;
  }
  target.context.notes.push_back(
      fmt::format("R-hat{} are those of a brief run of annealed chains{}",
                  better ? " and the effective sample size"
                         : fmt::format(", the effective sample size and the mean {}",
                                       target.model.invariant_name()),
                  agrees ? "" : ", which fell short, and are only a sketch"));
}

MarginalsResult uniform_marginals(Target& target) {
  const Model& model = target.model;
  MarginalsResult result;
  result.orbits = target.symmetries.orbits();
  for (const uint32_t point : result.orbits.representatives())
    result.diagnosis.orbits.push_back({1.0 / model.domain(model.variable_of(point)), 0});
  target.context.notes.emplace_back("symmetry makes the values of each variable equally likely");
  return result;
}

}  // namespace

void compare_marginals(const Model& model, MarginalsResult& ours, const MarginalsResult& theirs,
                       std::string_view source) {
  const Disagreement disagree(ours.orbits.count());
  const std::vector<uint32_t> points = ours.orbits.representatives();
  const auto gap = [&](uint32_t point) {
    return std::abs(ours.occupied(point).value - theirs.occupied(point).value);
  };
  std::optional<uint32_t> worst;
  for (const uint32_t point : points) {
    if (disagree(ours.occupied(point), theirs.occupied(point)) &&
        (!worst || gap(point) > gap(*worst)))
      worst = point;
  }
  if (!worst) return;
  ours.doubts.add(Code::kMethodsDisagree,
                  fmt::format("{} has the chance {:.3g} by {}, and {:.3g} here{}",
                              excerpt(model.point_name(*worst)), theirs.occupied(*worst).value,
                              source, ours.occupied(*worst).value, kAdvice));
  for (size_t orbit = 0; orbit < points.size(); ++orbit)
    ours.diagnosis.orbits[orbit].std_error =
        std::max(ours.diagnosis.orbits[orbit].std_error, gap(points[orbit]) / 2);
}

CheckedMarginals checked_marginals(Target& target, const MarginalsOptions& options,
                                   const std::string& method) {
  const Model& model = target.model;
  target.check_sampler(options.sampler);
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
  // On a model that is too large for a sketch, even the group may cost more than an exact sum.
  const bool is_summed = may_be_exact && !can_sketch(model) && contest.try_exact();
  const bool is_uniform = !is_summed && are_uniform_by_symmetry(model, target.symmetries.orbits());
  CheckedMarginals found{
      "exact",
      {},
      is_summed ? model.variables() : variable_orbits(model, target.symmetries.group()).count()};
  if (is_uniform && may_be_exact) {
    contest.sketch().explore(kGlanceWork);
    found.result = uniform_marginals(target);
  } else {
    if (!is_summed) contest.run();
    found.method = Contest::method_of(contest.winner_index());
    found.result = judged(target, contest, options);
  }
  MarginalsResult& result = found.result;
  if (result.settings.start.empty())
    add_diagnostics(target, contest, found.method == "exact" && model.is_graph(), result);
  target.context.warnings.add(result.doubts);
  warn_of_shortfall(target.context, {error, 0, options.error.has_value()},
                    options.error || options.run.steps, "largest standard error",
                    result.diagnosis.largest_error(), result.cut_short);
  return found;
}

}  // namespace orbitmc
