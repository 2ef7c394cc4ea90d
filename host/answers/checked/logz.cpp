#include "host/answers/checked/logz.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// This gives Z to one percent.
constexpr double kUsualError = 0.01;
/// This is about half a minute of one core.
constexpr double kUsualWork = 3e11;
/// This is a few hundredths of a second; see Goal::least_work.
constexpr double kLeastLogZWork = 2e8;
/// So many points make a smooth plot of the path.
constexpr size_t kWaypoints = 20;

Stops stops_for(Target& target, const LogzOptions& options) {
  Stops stops{kWaypoints};
  if (options.points.empty()) return stops;
  if (options.method == "guided" || options.method == "exact")
    reject(
        "a list of points is served by one path, which --method {} does not follow; use auto, "
        "integrate or anneal",
        options.method);
  if (!target.is_soft() || target.model.has_soft_evidence)
    reject(
        "the path of {} softens its {}, and so passes through no other β; give one --beta at a "
        "time",
        target.model.name,
        target.is_soft() ? "evidence" : "hard constraints and overwhelming weights");
  for (const double point : options.points) stops.positions.push_back(target.position_of(point));
  return stops;
}

/// Names the method that would do better, if the pilots have shown one.
std::string remedy(Target& target, const LogzOptions& options, const Verdict& verdict) {
  const bool has_weights = options.method == "anneal" || options.method == "guided";
  if (options.method == "auto") return "; allow more work with --error or --max-seconds";
  if (has_weights && verdict.doubts.begin()->code != Code::kWeightMissed && target.is_soft())
    return "; --method integrate has no weights to degenerate, and --method auto chooses by itself";
  return "; use --method auto with no --chains or --steps";
}

/// A brief run of annealing stands in for a method that follows no path, but only if it has found
/// the same Z. Otherwise its means are those of some other law.
std::vector<PathPoint> borrowed_curve(Target& target, Contest& contest, Estimate answer) {
  // With a larger error, a run that has missed a good part of Z would still agree.
  constexpr double kRoughestError = 0.03;
  Estimator& annealing = contest.anneal_briefly();
  const Finding found = annealing.finding();
  if (!found.ln_z || !found.doubts.empty() || found.ln_z->std_error > kRoughestError ||
      Disagreement()(*found.ln_z, answer))
    return {};
  target.context.notes.emplace_back("the path is from a brief run of annealing, which agrees");
  return annealing.curve();
}

/// The curve of a run that has found all of the weight, or else the answer alone.
std::vector<PathPoint> curve_of(Target& target, Contest& contest, const Verdict& verdict,
                                bool is_listed) {
  const Model& model = target.model;
  if (model.helpers != 0) {
    target.context.warnings.add(
        Code::kHelperVariables,
        fmt::format("the path has ln Z alone, since the {} of noisy-MAX nodes change all else",
                    counted(model.helpers, "helper variable")));
    return {last_point(model, verdict.ln_z, {NAN, NAN})};
  }
  const bool is_whole = !verdict.phase && verdict.answer == contest.winner_index();
  std::vector<PathPoint> path;
  if (is_whole || is_listed) path = contest.winner().curve();
  if (is_whole && path.empty()) path = borrowed_curve(target, contest, verdict.ln_z);
  // The path brings soft evidence in by degrees, so its earlier points are of no β.
  if (model.has_soft_evidence && !path.empty()) path = {path.back()};
  if (path.empty()) {
    target.context.notes.emplace_back(
        "the path has only its last point, since the method that answered follows none");
    return {last_point(model, verdict.ln_z,
                       contest.winner().mean_invariant().value_or(Estimate{NAN, NAN}))};
  }
  path.back().ln_z = verdict.ln_z;
  for (Reading& reading : path.back().readings) {
    if (!is_whole) reading = {reading.quantity};
  }
  return path;
}

}  // namespace

LogzResult estimate_logz(Target& target, const LogzOptions& options) {
  Context& context = target.context;
  check_annealing(options.chains, options.steps);
  const Goal goal{options.error.value_or(kUsualError), kUsualWork,
                  options.error || context.monitor.has_deadline(), 1, kLeastLogZWork};
  Question question{
      target,
      "contest",
      "tuning",
      options.method,
      {goal, options.chains, options.steps, stops_for(target, options), !options.steps}};
  Contest contest(question);
  contest.run();
  std::vector<Finding> findings = contest.findings();
  const Finding own = findings[contest.winner_index()];
  if (!own.is_exact()) {
    const Model& model = target.model;
    findings.push_back(
        {.source = "one state",
         .ln_lower = model.factors ? model.log_weight(target.feasible_state().data()) : 0});
  }
  LogzResult result{{}, judge(findings, contest.winner_index(), options.method == "auto"), {}, {}};
  if (result.verdict.ground) context.grounds.push_back(*result.verdict.ground);
  const auto& phase = result.verdict.phase;
  if (phase) {
    context.notes.push_back(fmt::format(
        "the path from disorder missed an ordered phase, which has {:.3g}% of Z and has been added",
        100 * phase->share.value));
    if (options.points.size() > 1)
      context.warnings.add(Code::kPhaseMissed,
                           "an ordered phase was added to the last point, and the points before it "
                           "may lack it too; give one at a time");
  }
  if (!result.verdict.doubts.empty())
    context.warnings.add(result.verdict.doubts, "", remedy(target, options, result.verdict));
  // The phase with most of Z names the method and the size.
  size_t answering = result.verdict.answer < contest.estimators().size() ? result.verdict.answer
                                                                         : contest.winner_index();
  if (phase && phase->share.value > 0.5 && options.method == "auto") answering = phase->finding;
  result.method = contest.method_of(answering);
  if (findings[answering].ln_z || answering == contest.winner_index())
    result.size = contest.estimators()[answering]->size();
  const bool cut_short = contest.winner().size().cut_short ||
                         (context.monitor.out_of_time() && context.checkpoint.enabled());
  if (!own.is_exact())
    warn_of_shortfall(
        context, {goal.error, 0, options.error.has_value()}, options.error || options.steps,
        "standard error",
        (result.verdict.doubts.empty() ? result.verdict.ln_z
                                       : own.ln_z.value_or(result.verdict.ln_z))
            .std_error,
        cut_short || (phase && contest.estimators()[phase->finding]->size().cut_short));
  result.path = curve_of(target, contest, result.verdict, !options.points.empty());
  if (!answers_by_chains(result.method)) context.warnings.remove(Code::kWeightsRounded);
  for (size_t at = 0; at < options.points.size(); ++at)
    result.path.at(at).place.parameter = options.points[at];
  return result;
}

}  // namespace orbitmc
