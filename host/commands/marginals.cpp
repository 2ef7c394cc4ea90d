// `marginals`: the estimated chance of each value of each variable.
#include "host/answers/joints/joints.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"
#include "host/report/joint_report.hpp"

namespace orbitmc {
namespace {

constexpr Option kJoint{.name = "joint",
                        .type = option::kText,
                        .help = "Also give the joint law of these variables. It may be repeated",
                        .placeholder = "A,B",
                        .repeats = true,
                        .python_type = "str | Iterable[Any]"};
constexpr Option kCorrelations{
    .name = "correlations",
    .type = option::kText,
    .help = "Also give the covariance of this variable with each other one",
    .placeholder = "A",
    .python_type = "Any"};

/// Says how the result was made. A field that its method does not have is null.
void add_method(Report& report, const CheckedMarginals& found) {
  const MarginalsResult& result = found.result;
  for (const char* field : {"sampler", "chains", "steps", "burn_in", "thin", "start", "replicas",
                            "annealing_steps", "rhat", "ess"})
    report.fields[field] = nullptr;
  report.fields.update(
      {{"method", found.method}, {"variable_orbits", or_null(found.variable_orbits)}});
  if (found.method == "exact") {
    report.text += "--method exact\n";
    return;
  }
  report.fields.update({{"chains", result.settings.chains}, {"replicas", result.replicas}});
  if (found.method == "anneal") {
    report.text += "--method anneal ";
  } else {
    report.text += fmt::format("--method {} --chains {}\n", found.method, result.settings.chains);
  }
  if (answers_by_chains(found.method)) {
    Report chains;
    add_sampler(chains, result.sampler);
    add_settings(chains, result.settings);
    report.fields.update(chains.fields);
    report.fields.update({{"annealing_steps", result.annealing_steps},
                          {"rhat", result.diagnosis.rhat},
                          {"ess", result.diagnosis.ess}});
    if (found.method == "anneal") {
      report.text += chains.text;
    } else {
      // Chains in a phase begin at the best state, which no options can repeat.
      report.fields["start"] = nullptr;
    }
  }
  report.text += fmt::format("{} independent replicas, averaged over {}\n", result.replicas,
                             counted(found.variable_orbits.value_or(0), "variable orbit"));
}

Report report_on(Target& target, const CheckedMarginals& found) {
  const Diagnosis& diagnosis = found.result.diagnosis;
  Report report = run_report(target);
  add_grounds(report, target.context);
  add_method(report, found);
  add_marginals(report, target.model,
                [&found](uint32_t point) { return found.result.occupied(point); });
  report.text += '\n';
  if (add_mean(report, target.model, diagnosis.invariant.value, diagnosis.invariant.std_error))
    report.text += fmt::format("mean {} = {}\n", target.model.invariant_name(),
                               text_of(report, diagnosis.invariant));
  if (answers_by_chains(found.method))
    report.text += fmt::format("worst nested R-hat {:.4f}, least effective sample size {:.3g}\n",
                               diagnosis.rhat, diagnosis.ess);
  return report;
}

void marginals_rows(const Result& result, const AddRow& add) {
  const bool has_more = result.has("joints") || result.has("correlations");
  has_more ? joint_rows(result, add) : marginal_rows(result, add);
}

void marginals_study_rows(const Result& result, const AddRow& add) {
  Json whole = result.has("mean_size")
                   ? picked(result.fields, {"mean_size", "mean_size_std_error"})
                   : picked(result.fields, {"mean_log_weight", "mean_log_weight_std_error"});
  marginals_rows(result, [&](const Json& row) {
    whole.update(row);
    add(whole);
  });
}

/// A study of correlations lays their curves over each other.
std::vector<Mark> marginals_marks(const Json& row) {
  return row.contains("covariance") ? std::vector<Mark>{} : quantity_marks(row);
}

Figure main_figure(const Result& result) {
  return result.has("correlations") ? correlations_figure(result) : marginals_figure(result);
}

void run_marginals(Task& task) {
  const Request& request = task.request();
  const JointQuestions questions =
      parse_questions(task.model(), request.text(kJoint), request.text(kCorrelations));
  Target& target = task.start_target();
  const Sampler sampler =
      task.samplers({request.text(option::kSiteOrder) == "shared" ? kGibbs : kSweep},
                    shared_order_pays(task.model()))[0];
  const std::string method = task.method();
  const RunOptions run = task.run_options({{.sampler = sampler.plain(),
                                            .draws = 1,
                                            .anneals = true,
                                            .thread_each = method == "guided"}});
  const MarginalsOptions options{run, sampler, request.real(option::kError)};
  const CheckedMarginals found = checked_marginals(target, options, method);
  const JointAnswers answers =
      questions.empty() ? JointAnswers{}
                        : answer_questions(target, questions, options, method, found.result);
  Report report = report_on(target, found);
  if (!questions.empty()) add_joints(report, target.model, questions, answers);
  task.deliver(report);
}

}  // namespace

Command marginals_command() {
  using namespace option;
  return {.name = "marginals",
          .summary = "Estimate the chance of each value of each variable",
          .examples = {"smokers:10", "ising:16 --beta 0.3 --correlations 0 --plot decay.svg",
                       "grid:20 --error 0.0005 --out marginals.csv"},
          .options = with_lists(table(
              {kMethod, kJoint, kCorrelations,
               kOneSampler.saying("The default is sweep. An orbital name means the plain one: "
                                  "results are averaged over orbits instead"),
               kSiteOrder, kChains.saying("Chains of all replicas together"), kSteps,
               kError.saying(
                   "Run until every standard error is at most X (default: 0.001, within a budget)"),
               kBurnIn, kThin,
               kStart.saying("annealed (default), perfect, empty, POINT,POINT,... or @FILE"),
               kOut.saying(kOut.help, ".csv .json .MAR"), kPlot},
              kGroup, kRunning)),
          .runs_chains = true,
          .run = run_marginals,
          .view = {.rows = marginals_rows,
                   .figure = main_figure,
                   .study_rows = marginals_study_rows,
                   .marks = marginals_marks}};
}

}  // namespace orbitmc
