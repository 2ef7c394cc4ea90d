#include "host/report/report.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A path need not be UTF-8, and JSON must be.
std::string dump(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

Report model_report(const Model& model) {
  Report report;
  report.fields = {{"model", model.name},
                   {"format", model.format},
                   {"variables", model.variables()},
                   {"edges", model.graph.edges()},
                   {"lambda", model.fugacity}};
  report.text = fmt::format("{}{}: {}, {}, λ = {}\n", printable(model.name),
                            model.format == "built-in" ? "" : " (" + model.format + ")",
                            counted(model.variables(), "vertex", "vertices"),
                            counted(model.graph.edges(), "edge"), model.fugacity);
  report.warnings = model.warnings;
  return report;
}

Report run_report(const Engine& engine) {
  const Runtime& runtime = engine.runtime();
  Report report = model_report(engine.model());
  report.fields.update({{"seed", engine.seed()},
                        {"backend", runtime.backend()},
                        {"device", runtime.device().description()},
                        {"updates", engine.updates}});
  report.text +=
      fmt::format("seed {}, back end {} ({}), {:.3g} updates\n", engine.seed(), runtime.backend(),
                  runtime.device().description(), static_cast<double>(engine.updates));
  report.warnings.insert(report.warnings.end(), engine.warnings.begin(), engine.warnings.end());
  return report;
}

void add_settings(Report& report, const RunSettings& settings) {
  report.fields.update({{"chains", settings.chains},
                        {"steps", settings.steps},
                        {"burn_in", settings.burn_in},
                        {"thin", settings.thin},
                        {"start", settings.start}});
  const bool plain = settings.start == "empty" || settings.start == kAnnealedStart;
  report.text += fmt::format("--chains {} --steps {} --burn-in {} --thin {} --start {}\n",
                             settings.chains, settings.steps, settings.burn_in, settings.thin,
                             plain ? settings.start : excerpt(settings.start));
}

void add_orbit_draw(Report& report, Engine& engine) {
  const OrbitPlan& plan = engine.orbit_plan();
  report.fields.update(
      {{"group_order", plan.group->order().get_str()}, {"orbit_draw", name_of(plan.draw)}});
  report.text += plan.group->order() == 1
                     ? "the group is trivial, so orbit moves change nothing\n"
                     : fmt::format("group of order {}, drawn by {}\n",
                                   readable(plan.group->order()), name_of(plan.draw));
}

void add_marginals(Report& report, const Model& model,
                   const std::function<std::pair<double, double>(uint32_t)>& occupied) {
  report.lists.push_back({"marginals", model.variables(), [&model, occupied](size_t vertex) {
                            const auto [chance, error] = occupied(vertex);
                            return Json{{"name", model.labels[vertex]},
                                        {"p", {1 - chance, chance}},
                                        {"std_error", {error, error}}};
                          }});
  report.table = {{"name", "value", "p", "std_error"},
                  size_t{2} * model.variables(),
                  [&model, occupied](size_t row) {
                    const auto [chance, error] = occupied(row / 2);
                    return std::vector<Cell>{model.labels[row / 2], row % 2,
                                             row % 2 == 1 ? chance : 1 - chance, error};
                  }};
  report.text +=
      "\n" + aligned({{"vertex", "P(occupied)"}, model.variables(), [&](size_t vertex) {
                        const auto [chance, error] = occupied(vertex);
                        return std::vector<Cell>{model.labels[vertex],
                                                 error == 0 ? fmt::format("{:#.10g}", chance)
                                                            : with_error(chance, error)};
                      }});
}

std::string readable(const mpz_class& number) {
  constexpr size_t kMostDigits = 200;
  std::string digits = number.get_str();
  if (digits.size() <= kMostDigits) return digits;
  return fmt::format("{}.{}e{} (--json has every digit)", digits[0], digits.substr(1, 5),
                     digits.size() - 1);
}

std::string plot_caption(const Model& model) {
  // Through JSON, which mends a name that is not UTF-8.
  const std::string name = Json::parse(dump(std::filesystem::path(model.name).filename().string()));
  return fmt::format("{}, λ = {}", name, model.fugacity);
}

void write_json(Writer& out, const Report& report, double seconds) {
  out.write("{\n");
  for (const auto& [key, value] : report.fields.items())
    out.write(fmt::format("  \"{}\": {},\n", key, dump(value)));
  for (const JsonList& list : report.lists) {
    out.write(fmt::format("  \"{}\": [", list.key));
    for (size_t index = 0; index < list.size; ++index) {
      out.write(index == 0 ? "\n    " : ",\n    ");
      out.write(dump(list.item(index)));
    }
    out.write("\n  ],\n");
  }
  out.write(fmt::format("  \"seconds\": {},\n  \"warnings\": {}\n}}\n", dump(seconds),
                        dump(report.warnings)));
}

}  // namespace orbitmc
