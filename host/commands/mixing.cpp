// `mixing`: mixing times, exact or bracketed, with spectral gaps and the paper's criteria.
#include "host/answers/mixing/mixing.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr Option kEpsilon{.name = "epsilon",
                          .type = Option::Type::kPositive,
                          .section = Option::Section::kRun,
                          .help = "The distance that counts as mixed",
                          .usual = 0.01};
constexpr Option kMixingMethod{
    .name = "method",
    .type = Option::Type::kChoice,
    .help = "Exact matrices, or bounds at any size. The default takes matrices where they fit",
    .choices = [] {
      return Option::Names{"auto", "exact", "bounds"};
    }};
constexpr Option kCriteria{.name = "criteria",
                           .type = Option::Type::kFlag,
                           .section = Option::Section::kRun,
                           .help = "Only the paper's criteria, which a large graph has too"};

void add_criteria(Report& report, const Criteria& criteria, double fugacity) {
  if (criteria.rho)
    report.fields.update(
        {{"rho", criteria.rho->value}, {"rho_std_error", criteria.rho->std_error}});
  // An infinite threshold is written as null.
  report.fields["bounds"] = {{"max_degree", criteria.max_degree},
                             {"plain_lambda", criteria.plain_threshold},
                             {"orbital_lambda", criteria.orbital_threshold},
                             {"plain_steps", or_null(criteria.plain_steps)},
                             {"orbital_steps", or_null(criteria.orbital_steps)}};
  report.text += fmt::format(
      "\nThe criteria of Niepert (2012). That for the orbital chain is the paper's claim, with one "
      "reading of ρ.\n"
      "  maximum degree Δ  {}\n",
      criteria.max_degree);
  if (const auto rho = criteria.rho) {
    report.text += fmt::format("  ρ                 {}\n",
                               rho->std_error == 0 ? fmt::format("{:.6g} (exact)", rho->value)
                                                   : with_error(rho->value, rho->std_error));
  }
  const auto describe = [&](const char* name, double threshold, std::optional<double> steps) {
    report.text +=
        fmt::format("  {:<16}  rapid {}{}\n", name,
                    threshold == INFINITY ? "at any λ"
                                          : fmt::format("for λ ≤ {:.4g} ({})", threshold,
                                                        fugacity <= threshold ? "met" : "not met"),
                    steps ? fmt::format("; by path coupling, within {:.0f} steps", *steps) : "");
  };
  describe("plain chain", criteria.plain_threshold, criteria.plain_steps);
  describe("orbital chain", criteria.orbital_threshold, criteria.orbital_steps);
}

void add_curve(Report& report, const MixingCurve& curve) {
  const std::string name = curve.sampler.name();
  report.fields["mixing_time"][name] = or_null(curve.mixing_time);
  report.fields["mixing_time_lower"][name] = curve.bracket.lower;
  report.fields["mixing_time_upper"][name] = or_null(curve.bracket.upper);
  report.fields["spectral_gap"][name] = or_null(curve.spectral_gap);
  Json points = Json::array();
  for (const auto& [key, distances] :
       {std::pair("tv", &curve.distances), std::pair("tv_lower", &curve.bracket.at_least),
        std::pair("tv_upper", &curve.bracket.at_most)}) {
    for (const auto& [step, distance] : *distances)
      points.push_back({{"step", step}, {key, distance}});
  }
  report.fields["curves"].push_back({{"sampler", name}, {"points", std::move(points)}});
}

std::string bracket_text(const Bracket& bracket, uint64_t unit) {
  const auto shown = [unit](uint64_t steps) {
    return unit == 1
               ? fmt::format("{}", fmt::group_digits(steps))
               : fmt::format("{:.4g}", static_cast<double>(steps) / static_cast<double>(unit));
  };
  return bracket.upper ? shown(bracket.lower) + " to " + shown(*bracket.upper)
                       : "at least " + shown(bracket.lower);
}

std::string times_text(const Model& model, const MixingResult& result) {
  Json rows = Json::array();
  const std::string steps = fmt::format("steps to TV ≤ {:g}", result.epsilon);
  for (const MixingCurve& curve : result.curves) {
    Json& row = rows.emplace_back(Json{{"sampler", curve.sampler.name()}});
    row[steps] =
        curve.mixing_time ? Json(*curve.mixing_time) : Json(bracket_text(curve.bracket, 1));
    if (curve.size == 0) {
      row["in sweeps"] = bracket_text(curve.bracket, curve.sampler.steps_per_pass(model));
    } else {
      row["spectral gap"] = curve.spectral_gap ? Json(*curve.spectral_gap) : Json("-");
      row["matrix over"] = counted(curve.size, curve.lumped ? "orbit" : "state");
    }
  }
  return aligned(rows);
}

Report report_on(Target& target, const MixingResult& result) {
  const Model& model = target.model;
  Report report = target.context.counts.updates != 0 ? run_report(target) : model_report(model);
  if (target.context.counts.updates == 0) report.warnings.add(target.context.warnings);
  const std::string order = readable(target.symmetries.group().order());
  report.fields.update({{"epsilon", result.epsilon},
                        {"group_order", target.symmetries.group().order().get_str()},
                        {"mixing_time", Json::object()},
                        {"mixing_time_lower", Json::object()},
                        {"mixing_time_upper", Json::object()},
                        {"spectral_gap", Json::object()},
                        {"curves", Json::array()},
                        {"rho", nullptr},
                        {"rho_std_error", nullptr},
                        {"bounds", nullptr}});
  if (result.states != 0) {
    report.fields.update({{"states", result.states}, {"orbits", result.orbits}});
    report.text +=
        fmt::format("{} in {}, under a group of order {}\n", counted(result.states, "state"),
                    counted(result.orbits, "orbit"), order);
  }
  const bool is_exact = std::ranges::count(result.curves, 0, &MixingCurve::size) == 0;
  report.fields.update({{"method", is_exact ? "exact" : "bounds"},
                        {"confidence", is_exact ? 1 : kBracketConfidence}});
  for (const MixingCurve& curve : result.curves) add_curve(report, curve);
  if (!result.curves.empty()) report.text += '\n' + times_text(model, result);
  if (!is_exact)
    report.text +=
        fmt::format("Each bracket holds with {:g}% confidence.\n", 100 * kBracketConfidence);
  if (result.criteria) add_criteria(report, *result.criteria, model.fugacity);
  return report;
}

bool has_only_criteria(const Result& result) { return result.fields["curves"].empty(); }

Json criteria_row(const Result& result) {
  Json row = picked(result.fields, {"rho", "rho_std_error"});
  row.update(result.fields["bounds"]);
  return row;
}

void mixing_rows(const Result& result, const AddRow& add) {
  if (has_only_criteria(result)) return add(criteria_row(result));
  Json rows = Json::array();
  for (const Json& curve : result.fields["curves"]) {
    for (const Json& point : curve["points"])
      rows.emplace_back(picked(curve, {"sampler"})).update(point);
  }
  for (const Json& row : with_all_columns(rows)) add(row);
}

Figure mixing_figure(const Result& result) {
  // Below this, an exact distance is rounding.
  constexpr double kLeastShown = 1e-13;
  if (has_only_criteria(result)) {
    const double error = number_at(result.fields, "rho_std_error");
    Panel panel{.x = {"lambda"}, .y = {"ρ"}};
    panel.add("within one standard error", Style::kDots,
              {number_at(result.fields, "lambda"), number_at(result.fields, "rho"), error, error});
    return {.title = "Criteria on " + plot_caption(result), .panels = {panel}};
  }
  Panel panel{.x = {"steps", true}, .y = {"total variation from the worst start", true}};
  for (const Json& curve : result.fields["curves"]) {
    for (const auto& [key, side] : {std::pair("tv", ""), std::pair("tv_lower", ", at least"),
                                    std::pair("tv_upper", ", at most")}) {
      for (const Json& point : curve["points"]) {
        if (number_at(point, key) >= kLeastShown)
          panel.add(curve["sampler"].get<std::string>() + side, Style::kBand,
                    {point["step"], point[key]});
      }
    }
  }
  return {.title = "Mixing on " + plot_caption(result),
          .subtitle = result.fields["method"] == "exact"
                          ? "exact, from transition matrices"
                          : "from bounding chains, and from extreme starts",
          .panels = {panel}};
}

void mixing_study_rows(const Result& result, const AddRow& add) {
  if (has_only_criteria(result)) add(criteria_row(result));
  for (const auto& item : result.fields["mixing_time"].items()) {
    Json row{{"sampler", item.key()}};
    for (const char* key : {"mixing_time_lower", "mixing_time_upper", "spectral_gap"})
      row[key] = result.fields[key][item.key()];
    add(row);
  }
}

std::vector<Mark> mixing_marks(const Json& row) {
  if (row.contains("rho")) {
    const double error = number_at(row, "rho_std_error");
    return {{.y = {"ρ"}, .value = number_at(row, "rho"), .below = error, .above = error}};
  }
  const double lower = row["mixing_time_lower"];
  const bool is_open = row["mixing_time_upper"].is_null();
  return {{.y = {"mixing time in steps", true},
           .series = row["sampler"].get<std::string>() + (is_open ? ", at least" : ""),
           .value = lower,
           .above = is_open ? 0 : row["mixing_time_upper"].get<double>() - lower,
           .bars = "bars reach from the lower to the upper bound"}};
}

void run_mixing(Task& task) {
  const Request& request = task.request();
  Target& target = task.start_target();
  const MixingResult result =
      mixing(target, {request.samplers(), request.real(kEpsilon).value(),
                      request.real(option::kEffort).value(), request.flag(kCriteria),
                      request.choice<MixingMethod>(kMixingMethod)});
  task.deliver(report_on(target, result));
}

}  // namespace

Command mixing_command() {
  using namespace option;
  return {.name = "mixing",
          .summary = "Give mixing times: exact for a small model, and bracketed for any other",
          .examples = {"bipartite:4 --lambda 4 --plot mixing.svg", "torus:16 --sampler gibbs,drag",
                       "torus:8 --criteria"},
          .options = with_lists(
              table({kMixingMethod, kSamplerList.saying("The default is gibbs,drag,orbital"),
                     kEpsilon, kCriteria,
                     kEffort.saying("Multiplies the budget, half a minute a sampler"), kOut, kPlot},
                    kGroup, kRunning)),
          .runs_chains = true,
          .run = run_mixing,
          .view = {.rows = mixing_rows,
                   .figure = mixing_figure,
                   .study_rows = mixing_study_rows,
                   .marks = mixing_marks}};
}

}  // namespace orbitmc
