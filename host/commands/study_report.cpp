#include "host/commands/study_report.hpp"

#include <regex>
#include <set>

#include "host/methods/observables/curve.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

std::string joined(const std::string& a, const std::string& b) {
  return a.empty() || b.empty() ? a + b : a + ", " + b;
}

bool varies(const Json& rows, const char* key) {
  return std::ranges::any_of(
      rows, [&](const Json& row) { return row.value(key, Json()) != rows[0].value(key, Json()); });
}

/// The sizes of one family lie on one line, such as `potts:K,3`.
std::string family_of(const std::string& model) {
  return std::regex_replace(model, std::regex("^([a-z-]+):[0-9]+"), "$1:K");
}

/// The x axis has the parameter if the first model has several, and else the size of the model.
void add_marks(Figure& figure, const View& view, const Json& rows) {
  const bool by_parameter = std::ranges::any_of(rows, [&](const Json& row) {
    return row["model"] == rows[0]["model"] && parameter_text(row) != parameter_text(rows[0]);
  });
  const bool names_models = varies(rows, "model");
  const char* const size = size_of(rows);
  std::string_view bars;
  // Each of a point's rows of marginals repeats its marks.
  std::set<std::tuple<std::string, std::string, std::string, double>> drawn;
  for (const Json& row : rows) {
    const Axis x{.label = by_parameter ? parameter_of(row) : size, .logarithmic = !by_parameter};
    const double place = number_at(row, x.label);
    for (const Mark& mark : view.marks(row)) {
      if (!drawn.emplace(mark.y.label, mark.series, row["model"], place).second) continue;
      const std::string model = row["model"];
      std::string name = by_parameter ? model : family_of(model);
      name = joined(names_models || mark.series.empty() ? name : "", mark.series);
      figure.panel(x, mark.y).add(joined(name, row["trusted"] ? "" : "in doubt"), Style::kBars,
                                  {place, mark.value, mark.below, mark.above});
      if (mark.below + mark.above > 0) bars = mark.bars;
    }
  }
  if (figure.panels.empty()) return;
  figure.title += " against " + (by_parameter ? figure.panels[0].x.label : "size");
  figure.subtitle = joined(figure.subtitle, std::string(bars));
}

void overlay_points(Figure& figure, const View& view, const Json& runs) {
  for (const Json& run : runs) {
    if (run.contains("error")) continue;
    const std::string place = joined(varies(runs, "model") ? run["model"] : "",
                                     varies(runs, parameter_of(run)) ? parameter_text(run) : "");
    for (const Panel& panel : view.figure({run}).panels) {
      for (Series series : panel.series) {
        if (series.style != Style::kBaseline) series.name = joined(place, series.name);
        figure.panel(panel.x, panel.y).series.push_back(std::move(series));
      }
    }
  }
}

void add_notices(Report& report, const Json& run) {
  for (size_t at = 0; at < run["warnings"].size(); ++at) {
    const std::string name = run["warning_codes"][at];
    const auto kind = std::ranges::find(notice_kinds(), name, &NoticeKind::name);
    report.warnings.add(kind == notice_kinds().end() ? Code::kUnconfirmed : kind->code,
                        fmt::format("{}: {}", joined(run["model"], parameter_text(run)),
                                    run["warnings"][at].get<std::string>()));
  }
  add_distinct(report.notes, run.value("notes", std::vector<std::string>{}));
}

void add_rows(Json& table, const View& view, const Json& run) {
  Json place;
  for (const char* key : {"model", "variables", "side", parameter_of(run)}) {
    if (run.contains(key)) place[key] = run[key];
  }
  view.study_rows({run}, [&](const Json& row) {
    table.emplace_back(place).update(row);
    table.back()["trusted"] = run["trusted"];
  });
}

/// A terminal has no room for the sizes and the lesser quantities, which the other forms keep.
std::string table_text(Json rows) {
  for (Json& row : rows) {
    const Json whole = row;
    for (const auto& item : whole.items()) {
      const Quantity* const quantity = quantity_named(item.key());
      if (item.key() == "variables" || item.key() == "side" ||
          (item.key().ends_with("std_error") && !whole["trusted"]) ||
          (quantity != nullptr && quantity->heading.empty()))
        row.erase(item.key());
    }
  }
  return aligned(rows);
}

}  // namespace

const char* size_of(const Json& rows) {
  const bool has_sides =
      std::ranges::all_of(rows, [](const Json& row) { return row.contains("side"); });
  return has_sides ? "side" : "variables";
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
  Json runs = Json::array();
  Json table = Json::array();
  for (const std::string& text : results) {
    const Json result = Json::parse(text);
    add_notices(report, result);
    for (Json run : result.value("runs", Json::array({result}))) {
      if (result.contains("side")) run["side"] = result["side"];
      if (!run.contains("error")) add_rows(table, command.view, run);
      runs.push_back(std::move(run));
    }
  }
  if (std::ranges::all_of(runs, [](const Json& run) { return run.contains("error"); }))
    reject("{}", runs[0]["error"].get<std::string>());
  report.text = '\n' + table_text(table);
  report.fields["model"] = runs[0]["model"];
  report.fields["runs"] = std::move(runs);
  report.fields["table"] = std::move(table);
  if (command.conclude_study != nullptr) command.conclude_study(report);
  return report;
}

Figure study_figure(const Command& command, const Result& study) {
  const Json& rows = study.fields["table"];
  if (rows.empty()) return {};
  Figure figure{
      .title = command.name,
      .subtitle = joined(varies(rows, "model") ? "" : rows[0]["model"],
                         varies(rows, parameter_of(rows[0])) ? "" : parameter_text(rows[0]))};
  if (command.view.marks != nullptr) add_marks(figure, command.view, rows);
  if (figure.panels.empty()) overlay_points(figure, command.view, study.fields["runs"]);
  return figure;
}

}  // namespace orbitmc
