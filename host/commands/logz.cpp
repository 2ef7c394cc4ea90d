// `logz`: an estimate of ln Z, and of ln Z along the annealing path.
#include "host/answers/checked/logz.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"
#include "host/report/path_report.hpp"

namespace orbitmc {
namespace {

std::string method_line(const LogzResult& result) {
  const RunSize& size = result.size;
  if (!size.chains || !size.replicas) return "--method " + result.method;
  const std::string steps =
      result.method == "anneal" && size.steps ? fmt::format(" --steps {}", *size.steps) : "";
  return fmt::format("--method {} --chains {}{}, as {} independent replicas", result.method,
                     *size.chains, steps, *size.replicas);
}

/// An estimate in doubt comes after what is known, and without its error, which is no standard one.
std::string answer_lines(const LogzResult& result, bool trusted) {
  const Verdict& verdict = result.verdict;
  const auto [ln_z, error] = verdict.ln_z;
  if (result.method == "exact" && trusted) return fmt::format("ln Z = {:.12g} (exact)\n", ln_z);
  const std::string bounds = fmt::format(
      "ln Z is at least {:.4f}, with {:g}% confidence{}\n",
      std::floor(1e4 * verdict.ln_lower) / 1e4 + 0.0, 100 * (1 - kLowerBoundRisk),
      verdict.ln_upper < INFINITY
          ? fmt::format(", and at most {:.4f}", std::ceil(1e4 * verdict.ln_upper) / 1e4 + 0.0)
          : "");
  return trusted
             ? fmt::format("ln Z = {} (one standard error)\n{}", with_error(ln_z, error), bounds)
             : fmt::format("{}the estimate is in doubt: ln Z is about {:.4f}\n", bounds, ln_z);
}

Report report_on(Target& target, const LogzResult& result) {
  Report report = run_report(target);
  add_grounds(report, target.context);
  const Verdict& verdict = result.verdict;
  const bool trusted = report.warnings.trusted();
  report.fields.update({{"chains", or_null(result.size.chains)},
                        {"replicas", or_null(result.size.replicas)},
                        {"steps", or_null(result.size.steps)}});
  add_ln_z(report, verdict.ln_z.value);
  report.fields.update(
      {{"std_error", verdict.ln_z.std_error},
       {"ln_z_per_variable", verdict.ln_z.value / target.model.variables()},
       {"method", result.method},
       {"ln_z_lower", verdict.ln_lower},
       {"ln_z_upper", verdict.ln_upper < INFINITY ? Json(verdict.ln_upper) : Json()}});
  report.text += method_line(result) + "\n\n";
  add_path(report, target.model, result.path);
  report.text += '\n' + answer_lines(result, trusted);
  report.text += fmt::format("that is {:.8g} for each variable\n",
                             verdict.ln_z.value / target.model.variables());
  return report;
}

/// Each point that was asked for, as a result of its own, in the order given.
void add_runs(Report& report, const std::vector<double>& given) {
  const char* const parameter = parameter_of(report.fields);
  const Json& path = report.fields["path"];
  Json runs;
  for (const double value : given) {
    const Json& point =
        *std::ranges::find_if(path, [&](const Json& one) { return one[parameter] == value; });
    Json& run = runs.emplace_back(report.fields);
    if (&point != &path.back()) run.update({{"ln_z_lower", nullptr}, {"ln_z_upper", nullptr}});
    run.update(picked(point, {parameter, "ln_z", "std_error"}));
    run.update({{"ln_z_per_variable", number_at(point, "ln_z") / number_at(run, "variables")},
                {"path", Json::array({point})},
                {"trusted", report.warnings.trusted()},
                {"warning_codes", report.warnings.names()},
                {"warnings", report.warnings.messages()}});
  }
  report.fields["runs"] = std::move(runs);
}

void logz_rows(const Result& result, const AddRow& add) {
  for (const Json& point : result.fields["path"]) add(point);
}

void logz_study_rows(const Result& result, const AddRow& add) {
  Json row = picked(result.fields, {"method", "ln_z", "std_error", "ln_z_per_variable"});
  const Json& point = result.fields["path"].back();
  for (const auto& [field, value] : point.items()) {
    const std::string error = field + "_std_error";
    if (point.contains(error)) row.update({{field, value}, {error, point[error]}});
  }
  add(row);
}

Figure logz_figure(const Result& result) {
  const Json& fields = result.fields;
  const std::string estimate =
      fields.value("grounds", Json()).empty()
          ? fmt::format("about {:.4f}", number_at(fields, "ln_z"))
          : with_error(number_at(fields, "ln_z"), number_at(fields, "std_error"));
  return {.title = "Partition function of " + plot_caption(result),
          .subtitle = fmt::format("ln Z = {} by --method {}; seed {}", estimate,
                                  fields.value("method", ""), fields["seed"].dump()),
          .panels = path_panels(fields["path"])};
}

void run_logz(Task& task) {
  const Request& request = task.request();
  const bool is_graph = task.model().is_graph();
  if (!request.list(is_graph ? option::kBeta : option::kLambda).empty())
    reject("the path of {} runs along {}; give the list to that option", task.model().name,
           is_graph ? "--lambda" : "--beta");
  const std::vector<double> given = request.list(is_graph ? option::kLambda : option::kBeta);
  if (!given.empty() && std::ranges::min(given) < 0 && std::ranges::max(given) > 0)
    reject("--beta has numbers of both signs, which no one path joins; give each sign a run");
  std::vector<double> points = given;
  std::ranges::sort(points, {}, [](double value) { return std::abs(value); });
  points.erase(std::unique(points.begin(), points.end()), points.end());
  Target& target = task.start_target();
  const std::string method = task.method();
  const RunOptions run = task.run_options({{.anneals = true, .thread_each = method == "guided"}});
  const LogzResult result =
      estimate_logz(target, {run.chains, run.steps, request.real(option::kError), method, points});
  Report report = report_on(target, result);
  if (!given.empty()) add_runs(report, given);
  task.deliver(report);
}

}  // namespace

Command logz_command() {
  using namespace option;
  return {.name = "logz",
          .summary = "Estimate ln Z, with bounds, by the method that suits the model",
          .examples = {"ising:8 --beta 0.44 --error 0.005", "grid:12 --lambda 8 --plot path.svg"},
          .options = with_lists(table(
              {kMethod, kSearchNodes, kChains.saying("Chains of all replicas together"),
               kSteps.saying("Steps along the annealing path, one sweep each"),
               kError.saying(
                   "Run until the standard error is at most X (default: 0.01, within a budget)"),
               kOut.saying(kOut.help, ".csv .json .PR"), kPlot},
              kRunning)),
          .runs_chains = true,
          .run = run_logz,
          .view = {.rows = logz_rows,
                   .figure = logz_figure,
                   .study_rows = logz_study_rows,
                   .marks = quantity_marks},
          .follows_list = true};
}

}  // namespace orbitmc
