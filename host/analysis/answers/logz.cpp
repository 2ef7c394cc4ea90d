#include "host/analysis/answers/logz.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// This gives Z to one percent.
constexpr double kUsualError = 0.01;
/// This is about half a minute of one core.
constexpr double kUsualWork = 3e11;
/// This is a few hundredths of a second; see Goal::least_work.
constexpr double kLeastWork = 2e8;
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
  if (!target.is_soft())
    reject(
        "the path of {} softens its hard constraints, and so passes through no other β; give one "
        "--beta at a time",
        target.model.name);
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

/// The winner's own curve, or else that of a brief run of annealing, or else the answer alone.
void add_curve(Target& target, Contest& contest, LogzResult& result) {
  result.size = contest.winner().size();
  result.path = contest.winner().curve();
  if (result.path.empty()) {
    Estimator& sketch = contest.sketch();
    result.path = sketch.curve();
    if (result.size.chains == 0) result.size = sketch.size();
    if (result.size.steps == 0) result.size.steps = sketch.size().steps;
    if (result.path.empty()) {
      result.path = {
          exact_point(target.model, result.verdict.ln_z.value,
                      contest.winner().mean_invariant().value_or(Estimate{NAN, 0}).value)};
      target.context.notes.emplace_back(
          "the path has only its last point, since annealing this model would be slow");
    } else {
      const bool is_off = !sketch.finding().doubts.empty() ||
                          Disagreement()(result.path.back().ln_z, result.verdict.ln_z);
      target.context.notes.push_back(std::string("the path is from a brief run of annealing") +
                                     (is_off ? ", which fell short, and is only a sketch" : ""));
    }
  }
  result.path.back().ln_z = result.verdict.ln_z;
}

}  // namespace

LogzResult estimate_logz(Target& target, const LogzOptions& options) {
  Context& context = target.context;
  const Goal goal{options.error.value_or(kUsualError), kUsualWork,
                  options.error || context.monitor.has_deadline(), 1, kLeastWork};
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
  if (own.ln_lower < own.ln_upper) {
    const Model& model = target.model;
    findings.push_back(
        {.source = "one state",
         .ln_lower = model.factors ? model.log_weight(target.feasible_state().data()) : 0});
  }
  LogzResult result{{}, judge(findings, contest.winner_index(), options.method == "auto"), {}, {}};
  result.method = Contest::method_of(result.verdict.answer < contest.estimators().size()
                                         ? result.verdict.answer
                                         : contest.winner_index());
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
  const bool by_phase = phase && phase->share.value > 0.5 && options.method == "auto";
  if (by_phase) result.method = Contest::method_of(phase->finding);
  const bool cut_short = contest.winner().size().cut_short ||
                         (context.monitor.out_of_time() && context.checkpoint.enabled());
  if (own.ln_lower < own.ln_upper)
    warn_of_shortfall(
        context, {goal.error, 0, options.error.has_value()}, options.error || options.steps,
        "standard error",
        (phase && result.verdict.doubts.empty() ? result.verdict.ln_z
                                                : own.ln_z.value_or(result.verdict.ln_z))
            .std_error,
        cut_short || (phase && contest.estimators()[phase->finding]->size().cut_short));
  add_curve(target, contest, result);
  if (by_phase) result.size = contest.estimators()[phase->finding]->size();
  for (size_t at = 0; at < options.points.size(); ++at)
    result.path.at(at).place.parameter = options.points[at];
  return result;
}

}  // namespace orbitmc
