#include "host/report/path_report.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr const char* kPenaltyHeading = "cost of breaking a hard constraint";

/// A quantity that the point lacks keeps its fields, which are then null.
Json point_json(const Model& model, const PathPoint& point, bool is_softened) {
  Json json{{model.is_graph() ? "lambda" : "beta", point.place.parameter},
            {"ln_z", point.ln_z.value},
            {"std_error", point.ln_z.std_error}};
  const auto add = [&json](const std::string& field, std::optional<Estimate> estimate) {
    json[field] = estimate ? estimate->value : NAN;
    json[field + "_std_error"] = estimate ? estimate->std_error : NAN;
  };
  for (const Reading& reading : point.readings) {
    add(std::string(reading.quantity->field), reading.value);
    if (is_softened || has_only_evidence(model)) json["hard_penalty"] = point.place.penalty;
  }
  if (!has_only_evidence(model)) return json;
  const Estimate density = point.readings[0].value.value_or(Estimate{NAN, NAN});
  add("mean_log_weight",
      log_weight_of({density.value * model.variables(), density.std_error * model.variables()},
                    point.place.parameter));
  json["beta"] = model.beta;
  return json;
}

std::string cell_of(const Report& report, const Reading& reading) {
  if (reading.value) return text_of(report, *reading.value);
  return reading.is_unresolved ? "unresolved" : "";
}

}  // namespace

void add_path(Report& report, const Model& model, const std::vector<PathPoint>& path) {
  const bool is_softened = path.front().place.penalty < INFINITY;
  Json rows = Json::array();
  std::map<const Quantity*, size_t> unresolved;
  for (const PathPoint& point : path) {
    report.fields["path"].push_back(point_json(model, point, is_softened));
    Json& row = rows.emplace_back(Json{{model.is_graph() ? "λ" : "β", point.place.parameter},
                                       {"ln Z", text_of(report, point.ln_z)}});
    for (const Reading& reading : point.readings) {
      const std::string cell = cell_of(report, reading);
      if (!reading.quantity->heading.empty() && !cell.empty())
        row[std::string(reading.quantity->heading)] = cell;
      unresolved[reading.quantity] += reading.is_unresolved ? 1 : 0;
    }
    if (is_softened) row[kPenaltyHeading] = point.place.penalty;
  }
  report.text += aligned(rows);
  for (const Reading& reading : path.back().readings) {
    if (unresolved[reading.quantity] != 0 && !reading.quantity->axis.empty())
      report.notes.push_back(fmt::format(
          "{} is not resolved at {} of the path, where the run saw too few fluctuations",
          reading.quantity->field, counted(unresolved[reading.quantity], "point")));
  }
}

std::vector<Panel> path_panels(const Json& path) {
  const bool is_softened = std::isfinite(number_at(path.front(), "hard_penalty"));
  const std::string along = is_softened ? "hard_penalty" : parameter_of(path.front());
  // The last penalty is infinite.
  const Json& last = path[path.size() - (is_softened && path.size() > 1 ? 2 : 1)];
  const Axis axis{
      .label = is_softened ? kPenaltyHeading : along,
      .logarithmic = number_at(last, along) > std::max(0.0, 100 * number_at(path.front(), along))};
  std::vector<Panel> panels;
  const auto add = [&](std::string_view label, const std::string& field, const std::string& error) {
    Panel panel{.x = axis, .y = {std::string(label)}};
    for (const Json& point : path) {
      const double reach = 2 * number_at(point, error);
      if (std::isfinite(number_at(point, along) + reach))
        panel.add("estimate, within two standard errors",
                  path.size() > 1 ? Style::kBand : Style::kDots,
                  {number_at(point, along), number_at(point, field), reach, reach});
    }
    if (!label.empty() && !panel.series.empty()) panels.push_back(std::move(panel));
  };
  add("ln Z", "ln_z", "std_error");
  for (const auto& item : path.back().items()) {
    if (const Quantity* const quantity = quantity_named(item.key()))
      add(quantity->axis, item.key(), item.key() + "_std_error");
  }
  return panels;
}

}  // namespace orbitmc
