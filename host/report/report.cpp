#include "host/report/report.hpp"

#include <numbers>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A path need not be UTF-8, and JSON must be. Text that could drive a terminal is escaped.
std::string dump(const Json& value) {
  std::string plain = value.dump(-1, ' ', false, Json::error_handler_t::replace);
  const bool is_ascii = std::ranges::all_of(plain, [](unsigned char byte) { return byte < 0x7F; });
  if (is_ascii || printable(plain) == plain) return plain;
  return value.dump(-1, ' ', true, Json::error_handler_t::replace);
}

}  // namespace

Report model_report(const Model& model) {
  Report report;
  report.fields = {
      {"model", model.name}, {"format", model.format}, {"variables", model.variables()}};
  std::string size;
  std::string seen;
  if (model.factors) {
    const auto& evidence = model.factors->evidence;
    const size_t observed =
        evidence.size() - std::count(evidence.begin(), evidence.end(), kUnobserved);
    report.fields.update({{"observed", observed},
                          {"factors", model.factors->factors().size()},
                          {"beta", model.beta}});
    if (observed != 0) seen = fmt::format(" ({} observed)", observed);
    size = fmt::format("{}{}, {}", counted(model.variables(), "variable"), seen,
                       counted(model.factors->factors().size(), "factor"));
  }
  if (model.is_graph()) {
    report.fields.update({{"edges", model.graph.edges()}, {"lambda", model.fugacity}});
    size = (model.vertex_weights.empty()
                ? counted(model.variables(), "vertex", "vertices")
                : counted(model.variables(), "weighted vertex", "weighted vertices")) +
           seen + ", " + counted(model.graph.edges(), "edge");
  }
  report.text = fmt::format("{}{}: {}, {}\n", printable(model.name),
                            model.format == "built-in" ? "" : " (" + model.format + ")", size,
                            parameter_text(report.fields));
  report.warnings = model.warnings;
  report.notes = model.notes;
  return report;
}

Report run_report(const Target& target) {
  const Runtime& runtime = target.context.runtime;
  Report report = model_report(target.model);
  report.fields.update({{"seed", target.context.seed},
                        {"backend", runtime.backend()},
                        {"device", runtime.description()},
                        {"updates", target.context.counts.updates}});
  report.text += fmt::format("seed {}, back end {} ({}), {:.3g} updates\n", target.context.seed,
                             runtime.backend(), runtime.description(),
                             static_cast<double>(target.context.counts.updates));
  report.warnings.add(target.context.warnings);
  add_distinct(report.notes, target.context.notes);
  report.fields["partial"] = target.context.monitor.partial();
  if (target.context.monitor.partial()) report.text += "this result is partial\n";
  if (const auto step = target.context.checkpoint.resumed_from_step()) {
    report.fields["resumed_from_step"] = *step;
    report.text += fmt::format("resumed from {}, at step {}\n",
                               printable(target.context.checkpoint.name()), *step);
  }
  if (target.context.counts.proposed_moves != 0) {
    const double rate = static_cast<double>(target.context.counts.accepted_moves) /
                        static_cast<double>(target.context.counts.proposed_moves);
    report.fields["acceptance_rate"] = rate;
    report.text += fmt::format("{} accepted {:.3g}% of its orbit moves, the identity among them\n",
                               target.context.proposer, 100 * rate);
  }
  return report;
}

void add_grounds(Report& report, const Context& context) {
  if (context.grounds.empty() && report.warnings.trusted())
    report.warnings.add(Code::kUnconfirmed, "no independent run or bound confirms this result");
  Json& names = report.fields["grounds"] = Json::array();
  for (const Ground& ground : report.warnings.trusted() ? context.grounds : std::vector<Ground>{}) {
    names.push_back(ground.name);
    report.text += fmt::format("this result rests on {}\n", ground.phrase);
  }
}

std::string text_of(const Report& report, Estimate estimate) {
  if (estimate.std_error == 0) return fmt::format("{:#.10g}", estimate.value);
  return report.warnings.trusted() ? with_error(estimate.value, estimate.std_error)
                                   : fmt::format("{:.6g}", estimate.value);
}

void add_sampler(Report& report, const Sampler& sampler) {
  report.fields["sampler"] = sampler.name();
  if (sampler.is_random_scan()) report.fields["site_order"] = sampler.order_name();
  report.text += fmt::format("--sampler {} {}", sampler.name(),
                             sampler.shares_order ? "--site-order shared " : "");
}

void add_settings(Report& report, const RunSettings& settings) {
  report.fields.update({{"chains", settings.chains},
                        {"steps", settings.steps},
                        {"burn_in", settings.burn_in},
                        {"thin", settings.thin},
                        {"start", settings.start}});
  const bool plain = settings.start == "empty" || is_drawn_start(settings.start);
  report.text += fmt::format("--chains {} --steps {} --burn-in {} --thin {} --start {}\n",
                             settings.chains, settings.steps, settings.burn_in, settings.thin,
                             plain ? settings.start : excerpt(settings.start));
}

void add_orbit_draw(Report& report, Target& target, const Sampler& sampler) {
  const OrbitPlan& plan = *target.symmetries.plan_for(sampler);
  report.fields.update(
      {{"group_order", plan.group->order().get_str()}, {"orbit_draw", name_of(plan.draw)}});
  report.text += plan.group->order() == 1
                     ? "the group is trivial, so orbit moves change nothing\n"
                     : fmt::format("group of order {}, drawn by {}\n",
                                   readable(plan.group->order()), name_of(plan.draw));
}

void add_marginals(Report& report, const Model& model,
                   const std::function<Estimate(uint32_t)>& chance) {
  const auto of_value = [&model, chance](uint32_t variable, uint32_t value) -> Estimate {
    if (model.factors && !model.factors->is_free(variable))
      return {model.factors->first_value(variable) == value ? 1.0 : 0.0, 0};
    const Estimate found = chance(model.point(variable, value));
    const double held = std::clamp(found.value, 0.0, 1.0);  // against rounding
    return {model.factors || value == 1 ? held : 1 - held, found.std_error};
  };
  const auto item_of = [&model, of_value](size_t variable) {
    Json item{{"name", model.labels[variable]}};
    if (!model.value_names.empty()) item["values"] = model.value_names[variable];
    for (uint32_t value = 0; value < model.domain(variable); ++value) {
      item["p"].push_back(of_value(variable, value).value);
      item["std_error"].push_back(of_value(variable, value).std_error);
    }
    return item;
  };
  report.long_lists["marginals"] = {model.variables(), item_of};
  report.files[".mar"] = [&model, of_value](Writer& out) {
    out.write(fmt::format("MAR\n{}", model.variables()));
    for (uint32_t variable = 0; variable < model.variables(); ++variable) {
      out.write(fmt::format(" {}", model.domain(variable)));
      for (uint32_t value = 0; value < model.domain(variable); ++value)
        out.write(fmt::format(" {}", of_value(variable, value).value));
    }
    out.write("\n");
  };
  // A Boolean needs one row.
  std::vector<uint32_t> shown = symmetry::identity(model.points());
  std::erase_if(shown, [&](uint32_t point) {
    return model.value_names.empty() && model.value_of(point) == 0 &&
           model.domain(model.variable_of(point)) == 2;
  });
  const auto row_of = [&](size_t row) {
    const Estimate found = of_value(model.variable_of(shown[row]), model.value_of(shown[row]));
    return Json::array({model.point_name(shown[row]), text_of(report, found)});
  };
  report.text += '\n' + aligned({model.factors ? "variable=value" : "vertex",
                                 model.factors ? "P" : "P(occupied)"},
                                {shown.size(), row_of});
}

bool has_only_evidence(const Model& model) {
  return model.is_graph() && model.factors && model.vertex_weights.empty();
}

Estimate log_weight_of(Estimate size, double fugacity) {
  const double each = std::log(fugacity);
  return {size.value * each, size.std_error * std::abs(each)};
}

bool add_mean(Report& report, const Model& model, double mean, std::optional<double> std_error) {
  // The log-weight of a state with helper variables is not that of the network as it was given.
  const bool is_known = !std::isnan(mean) && model.helpers == 0;
  const auto add = [&](const std::string& name, Estimate estimate) {
    report.fields[name] = is_known ? Json(estimate.value) : Json();
    report.fields[name + "_std_error"] = is_known && std_error ? Json(estimate.std_error) : Json();
  };
  const Estimate given{mean, std_error.value_or(0)};
  add(model.is_graph() ? "mean_size" : "mean_log_weight", given);
  if (has_only_evidence(model)) add("mean_log_weight", log_weight_of(given, model.fugacity));
  return is_known;
}

void add_ln_z(Report& report, double ln_z) {
  report.fields["ln_z"] = ln_z == kImpossible ? Json() : Json(ln_z);
  report.files[".pr"] = [ln_z](Writer& out) {
    out.write(fmt::format("PR\n{}\n", ln_z / std::numbers::ln10));
  };
}

std::string readable(const mpz_class& number) {
  constexpr size_t kMostDigits = 200;
  std::string digits = number.get_str();
  if (digits.size() <= kMostDigits) return digits;
  return fmt::format("{}.{}e{} (--json has every digit)", digits[0], digits.substr(1, 5),
                     digits.size() - 1);
}

void write_json(Writer& out, const Report& report, double seconds) {
  out.write("{\n");
  const auto write_list = [&](const std::string& key) {
    const List list = report.list(key);
    out.write(fmt::format("  \"{}\": [", key));
    for (size_t index = 0; index < list.size; ++index) {
      out.write(index == 0 ? "\n    " : ",\n    ");
      out.write(dump(list.item(index)));
    }
    out.write("\n  ],\n");
  };
  for (const auto& [key, value] : report.fields.items()) {
    const bool has_objects = value.is_array() && !value.empty() && value[0].is_object();
    has_objects ? write_list(key) : out.write(fmt::format("  \"{}\": {},\n", key, dump(value)));
  }
  for (const auto& entry : report.long_lists) write_list(entry.first);
  out.write(
      fmt::format("  \"seconds\": {},\n  \"notes\": {},\n  \"trusted\": {},\n  \"warning_codes\": "
                  "{},\n  \"warnings\": {}\n}}\n",
                  dump(seconds), dump(report.notes), report.warnings.trusted(),
                  dump(report.warnings.names()), dump(report.warnings.messages())));
}

}  // namespace orbitmc
