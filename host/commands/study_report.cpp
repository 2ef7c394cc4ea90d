#include "host/commands/study_report.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A graph with evidence has both, and only λ is its parameter.
const char* parameter_of(const Json& run) { return run.contains("lambda") ? "lambda" : "beta"; }

std::string parameter_text_of(const Json& run) {
  const std::string key = parameter_of(run);
  return run.contains(key)
             ? fmt::format("{} = {}", key == "beta" ? "β" : "λ", run[key].get<double>())
             : "";
}

std::string joined(const std::string& a, const std::string& b) {
  return a.empty() || b.empty() ? a + b : a + ", " + b;
}

std::string name_of_run(const Json& run) { return joined(run["model"], parameter_text_of(run)); }

bool varies(const Json& rows, const char* key) {
  return std::ranges::any_of(
      rows, [&](const Json& row) { return row.value(key, Json()) != rows[0].value(key, Json()); });
}

/// The x axis has the parameter if that varies, and else the size of the model.
Figure study_figure(const Command& command, const Json& rows) {
  const char* const parameter = parameter_of(rows[0]);
  const bool by_parameter = varies(rows, parameter);
  const bool has_sides =
      std::ranges::all_of(rows, [](const Json& row) { return row.contains("side"); });
  const char* const x_key = by_parameter ? parameter : has_sides ? "side" : "variables";
  const bool has_models = varies(rows, "model");
  Figure figure{
      fmt::format("{} against {}", command.name, by_parameter ? parameter : "size"),
      joined(has_models ? "" : rows[0]["model"], by_parameter ? "" : parameter_text_of(rows[0])),
      {}};
  for (const Json& row : rows) {
    if (!row.contains(x_key)) continue;
    for (const Mark& mark : command.study.marks(row)) {
      const Axis axis = mark.step ? Axis{"steps per chain", true} : Axis{x_key, !by_parameter};
      Panel& panel = entry_for(figure.panels, {axis, {mark.panel, command.study.logarithmic}, {}},
                               [](const Panel& one) { return one.y.label; });
      std::string name = joined(has_models && (by_parameter || mark.step) ? row["model"] : "",
                                by_parameter && mark.step ? parameter_text_of(row) : "");
      name = joined(name, mark.series);
      if (name.empty()) name = "with one standard error";
      Series& series = entry_for(panel.series, {.name = name, .points = {}, .has_bars = !mark.step},
                                 &Series::name);
      const double x = mark.step.value_or(row[x_key].get<double>());
      if (series.points.empty() || series.points.back().x != x)
        series.points.push_back({x, mark.y, mark.below, mark.above});
    }
  }
  for (Panel& panel : figure.panels) {
    for (Series& series : panel.series) std::ranges::stable_sort(series.points, {}, &PlotPoint::x);
  }
  return figure;
}

void add_notices(Report& report, const Json& run) {
  for (size_t at = 0; at < run["warnings"].size(); ++at) {
    const std::string name = run["warning_codes"][at];
    const auto kind = std::ranges::find(notice_kinds(), name, &NoticeKind::name);
    report.warnings.add(kind == notice_kinds().end() ? Code::kUnconfirmed : kind->code,
                        name_of_run(run) + ": " + run["warnings"][at].get<std::string>());
  }
  add_distinct(report.notes, run.value("notes", std::vector<std::string>{}));
}

}  // namespace

std::string with_errors(Json rows) {
  for (Json& row : rows) {
    // A terminal has no room for these, which the other forms keep.
    for (const char* key :
         {"variables", "side", "entropy", "variance", "order_parameter", "susceptibility"})
      row.erase(key);
    const Json given = row;
    std::string before;
    for (const auto& [key, value] : given.items()) {
      if (key.ends_with("std_error")) {
        const bool is_shown =
            (key == "std_error" || key == before + "_std_error") && given[before].is_number();
        if (value.is_number() && value != 0 && is_shown)
          row[before] = with_error(given[before], value);
        row.erase(key);
      } else if (value.is_number_float()) {
        row[key] = fmt::format(
            fmt::runtime(key == "lambda" || key == "beta" || key == "ln_z" ? "{:.10g}" : "{:.4g}"),
            value.get<double>());
      }
      before = key;
    }
  }
  return aligned(table_of(rows));
}

Json picked(const Json& object, std::initializer_list<const char*> keys) {
  Json found = Json::object();
  for (const char* key : keys) {
    if (object.contains(key)) found[key] = object[key];
  }
  return found;
}

std::vector<Mark> quantity_marks(const Json& row) {
  constexpr std::array kExtensive{"ln_z", "mean_size", "mean_log_weight", "entropy", "energy"};
  std::vector<Mark> marks;
  for (const auto& [field, value] : row.items()) {
    const bool is_ln_z = field == "ln_z";
    if (!value.is_number() || (!is_ln_z && !row.contains(field + "_std_error"))) continue;
    if (field == "variance") continue;  // The heat capacity or the compressibility shows it.
    // In a row of marginals, `std_error` is that of the chance.
    const Json stated = is_ln_z && row.contains("p")
                            ? Json()
                            : row.value(is_ln_z ? "std_error" : field + "_std_error", Json());
    const bool is_extensive = std::ranges::count(kExtensive, field) != 0;
    const double unit = is_extensive ? row["variables"].get<double>() : 1;
    const double error = stated.is_null() ? 0 : stated.get<double>() / unit;
    marks.push_back(
        {.panel = (is_ln_z ? "ln Z" : field) + (is_extensive ? " for each variable" : ""),
         .series = "",
         .y = value.get<double>() / unit,
         .below = error,
         .above = error});
  }
  return marks;
}

Json marginal_rows(const Json& result, const Json& common) {
  Json rows = Json::array();
  for (const Json& item : result["marginals"]) {
    for (size_t value = 0; value < item["p"].size(); ++value) {
      rows.emplace_back(common).update(
          {{"name", item["name"]},
           {"value", item.contains("values") ? item["values"][value] : Json(value)},
           {"p", item["p"][value]},
           {"std_error", item["std_error"][value]}});
    }
  }
  return rows;
}

std::string refusal_json(Json place, const std::string& message) {
  place.update({{"error", message},
                {"trusted", false},
                {"warning_codes", {Notice{Code::kPointRefused, ""}.kind().name}},
                {"warnings", {message}}});
  return place.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Report study_report(const Command& command, const std::vector<std::string>& results) {
  Report report;
  const auto runs = std::make_shared<Json>(Json::array());
  Json rows = Json::array();
  for (const std::string& text : results) {
    Json result = Json::parse(text);
    add_notices(report, result);
    const Json side = picked(result, {"side"});
    for (Json& run : result.contains("runs") ? result["runs"] : result = Json::array({result})) {
      run.update(side);
      for (const Json& own : run.contains("error") ? Json::array() : command.study.rows(run)) {
        rows.emplace_back(picked(run, {"model", "variables", "side", parameter_of(run)}))
            .update(own);
        rows.back()["trusted"] = run["trusted"];
      }
      runs->push_back(std::move(run));
    }
  }
  if (std::ranges::all_of(*runs, [](const Json& run) { return run.contains("error"); }))
    reject("{}", runs->front()["error"].get<std::string>());
  report.fields = {{"model", runs->front()["model"]}};
  report.text = '\n' + with_errors(rows);
  report.table = table_of(rows);
  if (!rows.empty()) report.figure = study_figure(command, rows);
  report.lists = {{"runs", runs->size(), [runs](size_t index) { return (*runs)[index]; }},
                  {"table", rows.size(), [rows](size_t index) { return rows[index]; }}};
  if (command.study.conclude != nullptr) command.study.conclude(report, rows);
  return report;
}

}  // namespace orbitmc
