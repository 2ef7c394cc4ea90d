// `logz`: an estimate of ln Z, and of ln Z along the annealing path.
#include "host/answers/checked/logz.hpp"
#include "host/commands/study_report.hpp"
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

/// The error of an estimate in doubt is no standard error, so it is not shown.
std::string estimate_text(const LogzResult& result, bool trusted) {
  const Estimate ln_z = result.verdict.ln_z;
  if (!trusted) return fmt::format("about {:.4f}", ln_z.value);
  return result.method == "exact" ? fmt::format("{:.12g} (exact)", ln_z.value)
                                  : with_error(ln_z.value, ln_z.std_error);
}

/// An estimate that cannot be trusted comes after what is known.
std::string answer_lines(const LogzResult& result, bool trusted) {
  const Verdict& verdict = result.verdict;
  const std::string estimate = estimate_text(result, trusted);
  if (result.method == "exact" && trusted) return fmt::format("ln Z = {}\n", estimate);
  const std::string bounds = fmt::format(
      "ln Z is at least {:.4f}, with {:g}% confidence{}\n",
      std::floor(1e4 * verdict.ln_lower) / 1e4 + 0.0, 100 * (1 - kLowerBoundRisk),
      verdict.ln_upper < INFINITY
          ? fmt::format(", and at most {:.4f}", std::ceil(1e4 * verdict.ln_upper) / 1e4 + 0.0)
          : "");
  return trusted ? fmt::format("ln Z = {} (one standard error)\n{}", estimate, bounds)
                 : fmt::format("{}the estimate is in doubt: ln Z is {}\n", bounds, estimate);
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
  report.figure.title = "Partition function of " + plot_caption(target.model);
  report.figure.subtitle = fmt::format("ln Z = {} by {}; seed {}", estimate_text(result, trusted),
                                       method_line(result), target.context.seed);
  return report;
}

/// Each point that was asked for, as a result of its own, in the order given.
void add_runs(Report& report, const Model& model, const std::vector<double>& given,
              const std::vector<PathPoint>& path) {
  report.lists.push_back(
      {"runs", given.size(),
       [&model, &given, &path, fields = report.fields, warnings = report.warnings,
        rows = report.lists[0].item](size_t index) {
         const auto point = std::ranges::find(
             path, given[index], [](const PathPoint& one) { return one.place.parameter; });
         Json run = fields;
         if (point + 1 != path.end())
           run.update({{"ln_z_lower", nullptr}, {"ln_z_upper", nullptr}});
         run.update({{model.is_graph() ? "lambda" : "beta", given[index]},
                     {"ln_z", point->ln_z.value},
                     {"std_error", point->ln_z.std_error},
                     {"ln_z_per_variable", point->ln_z.value / model.variables()},
                     {"path", Json::array({rows(point - path.begin())})},
                     {"trusted", warnings.trusted()},
                     {"warning_codes", warnings.names()},
                     {"warnings", warnings.messages()}});
         return run;
       }});
}

Json logz_rows(const Json& result) {
  Json row = picked(result, {"method", "ln_z", "std_error", "ln_z_per_variable"});
  const Json& point = result["path"].back();
  for (const auto& [field, value] : point.items()) {
    const std::string error = field + "_std_error";
    if (point.contains(error)) row.update({{field, value}, {error, point[error]}});
  }
  return Json::array({row});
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
  if (!given.empty()) add_runs(report, task.model(), given, result.path);
  task.deliver(std::move(report));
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
          .study = {.rows = logz_rows, .marks = quantity_marks, .follows_list = true}};
}

}  // namespace orbitmc
