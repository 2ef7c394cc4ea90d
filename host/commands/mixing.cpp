// `mixing`: exact mixing times and spectral gaps, and the paper's criteria.
#include "host/analysis/mixing/mixing.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr Option kEpsilon{.name = "epsilon",
                          .type = Option::Type::kPositive,
                          .section = Option::Section::kRun,
                          .help = "The distance that counts as mixed",
                          .usual = 0.01};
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

Report report_on(Target& target, const MixingResult& result) {
  const Model& model = target.model;
  Report report = target.context.updates != 0 ? run_report(target) : model_report(model);
  if (target.context.updates == 0) report.warnings.add(target.context.warnings);
  const std::string order = readable(target.symmetries.group().order());
  report.fields.update({{"epsilon", result.epsilon},
                        {"group_order", target.symmetries.group().order().get_str()},
                        {"mixing_time", Json::object()},
                        {"spectral_gap", Json::object()},
                        {"rho", nullptr},
                        {"rho_std_error", nullptr},
                        {"bounds", nullptr}});
  if (result.states != 0) {
    report.fields.update({{"states", result.states}, {"orbits", result.orbits}});
    report.text +=
        fmt::format("{} in {}, under a group of order {}\n", counted(result.states, "state"),
                    counted(result.orbits, "orbit"), order);
  }
  Panel panel{{"steps", true}, {"total variation from the worst start", true}, {}};
  std::vector<std::vector<Cell>> rows;
  Json curves = Json::array();
  for (const MixingCurve& curve : result.curves) {
    const std::string name = curve.sampler.name();
    report.fields["mixing_time"][name] = or_null(curve.mixing_time);
    report.fields["spectral_gap"][name] = or_null(curve.spectral_gap);
    Json points = Json::array();
    panel.series.push_back({name, {}});
    for (const auto& [step, distance] : curve.distances) {
      points.push_back({{"step", step}, {"tv", distance}});
      rows.push_back({name, step, distance});
      panel.series.back().points.push_back(
          {static_cast<double>(step), distance < 1e-13 ? 0 : distance});
    }
    curves.push_back({{"sampler", name}, {"points", std::move(points)}});
  }
  report.fields["curves"] = std::move(curves);
  if (!result.curves.empty()) {
    report.text += "\n" + aligned({{"sampler", fmt::format("steps to TV ≤ {:g}", result.epsilon),
                                    "spectral gap", "matrix over"},
                                   result.curves.size(),
                                   [&](size_t index) {
                                     const MixingCurve& curve = result.curves[index];
                                     return std::vector<Cell>{
                                         curve.sampler.name(),
                                         curve.mixing_time ? Cell(*curve.mixing_time) : Cell("-"),
                                         curve.spectral_gap ? Cell(*curve.spectral_gap) : Cell("-"),
                                         counted(curve.size, curve.lumped ? "orbit" : "state")};
                                   }});
  }
  if (result.criteria) add_criteria(report, *result.criteria, model.fugacity);
  report.table = {
      {"sampler", "step", "tv"}, rows.size(), [rows](size_t index) { return rows[index]; }};
  report.figure = {"Mixing on " + plot_caption(model), "exact, from transition matrices", {panel}};
  return report;
}

void run_mixing(Job& job) {
  const Request& request = job.request();
  Target& target = job.start_target();
  const MixingResult result =
      mixing(target, {request.samplers(), request.real(kEpsilon).value(),
                      request.real(option::kEffort).value(), request.flag(kCriteria)});
  job.deliver(report_on(target, result));
}

}  // namespace

Command mixing_command() {
  using namespace option;
  return {
      .name = "mixing",
      .summary = "Compute exact mixing times and spectral gaps of a small model",
      .examples = {"bipartite:4 --lambda 4 --plot mixing.svg", "torus:8 --criteria"},
      .options = table({kSamplerList.saying("The default is gibbs,drag,orbital"), kEpsilon,
                        kCriteria, kEffort.saying("Multiplies the budget, half a minute a sampler"),
                        kSeed.saying("For rho, where that is estimated"), kOut, kPlot},
                       kGroup),
      .runs_chains = false,
      .run = run_mixing};
}

}  // namespace orbitmc
