#include "host/report/path_report.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

struct PathColumn : QuantityNames {
  std::function<std::optional<Estimate>(const PathPoint&)> at;
  std::optional<size_t> reading = {};  ///< its place among those of a point

  [[nodiscard]] bool is_unresolved(const PathPoint& point) const {
    return reading && *reading < point.readings.size() && point.readings[*reading].is_unresolved;
  }

  [[nodiscard]] std::string error_field() const {
    return field == "ln_z" ? "std_error" : field + "_std_error";
  }
};

/// One that no point has keeps its column, which is then null.
std::vector<PathColumn> quantities_of(const Model& model, const std::vector<PathPoint>& path) {
  std::vector<PathColumn> all{{{"ln_z", "ln Z", "ln Z"}, &PathPoint::ln_z}};
  for (size_t at = 0; at < path.back().readings.size(); ++at) {
    all.push_back({path.back().readings[at].names,
                   [at](const PathPoint& point) {
                     return at < point.readings.size() ? point.readings[at].value : std::nullopt;
                   },
                   at});
  }
  if (has_only_evidence(model)) {
    all.push_back(
        {{"mean_log_weight", "", ""}, [&model](const PathPoint& point) -> std::optional<Estimate> {
           const std::optional<Estimate> density = point.readings[0].value;
           if (!density) return std::nullopt;
           return log_weight_of(
               {density->value * model.variables(), density->std_error * model.variables()},
               point.place.parameter);
         }});
  }
  return all;
}

bool is_softened(const std::vector<PathPoint>& path) {
  return path.front().place.penalty < INFINITY;
}

constexpr const char* kPenaltyHeading = "cost of breaking a hard constraint";

/// New columns come after the released ones, so that those keep their places.
Table table_of(const Model& model, const std::vector<PathPoint>& path,
               const std::vector<PathColumn>& quantities) {
  using Column = std::pair<std::string, std::function<double(const PathPoint&)>>;
  std::vector<Column> columns{{model.is_graph() ? "lambda" : "beta",
                               [](const PathPoint& point) { return point.place.parameter; }}};
  for (const PathColumn& quantity : quantities) {
    const auto at = [own = quantity.at](const PathPoint& point) {
      return own(point).value_or(Estimate{NAN, NAN});
    };
    columns.emplace_back(quantity.field, [at](const PathPoint& point) { return at(point).value; });
    columns.emplace_back(quantity.error_field(),
                         [at](const PathPoint& point) { return at(point).std_error; });
    if (&quantity == &quantities[1] && (is_softened(path) || has_only_evidence(model)))
      columns.emplace_back("hard_penalty",
                           [](const PathPoint& point) { return point.place.penalty; });
  }
  if (has_only_evidence(model))
    columns.emplace_back("beta", [&model](const PathPoint& /*point*/) { return model.beta; });
  Table table{{}, path.size(), [columns, &path](size_t index) {
                std::vector<Cell> row;
                row.reserve(columns.size());
                for (const Column& column : columns) row.emplace_back(column.second(path[index]));
                return row;
              }};
  for (const Column& column : columns) table.columns.push_back(column.first);
  return table;
}

std::string table_text(const Report& report, const std::string& parameter,
                       const std::vector<PathPoint>& path, std::vector<PathColumn> quantities) {
  std::erase_if(quantities, [&](const PathColumn& quantity) {
    return quantity.heading.empty() || std::ranges::none_of(path, [&](const PathPoint& point) {
             return quantity.at(point) || quantity.is_unresolved(point);
           });
  });
  Table table{{parameter}, path.size(), [&](size_t index) {
                std::vector<Cell> row{path[index].place.parameter};
                for (const PathColumn& quantity : quantities) {
                  const auto value = quantity.at(path[index]);
                  row.emplace_back(value                                 ? text_of(report, *value)
                                   : quantity.is_unresolved(path[index]) ? "unresolved"
                                                                         : "");
                }
                if (is_softened(path)) row.emplace_back(path[index].place.penalty);
                return row;
              }};
  for (const PathColumn& quantity : quantities) table.columns.push_back(quantity.heading);
  if (is_softened(path)) table.columns.emplace_back(kPenaltyHeading);
  return aligned(table);
}

std::vector<Panel> panels_of(const std::string& parameter, const std::vector<PathPoint>& path,
                             const std::vector<PathColumn>& quantities) {
  const bool softened = is_softened(path);
  const auto place = [softened](const PathPoint& point) {
    return softened ? point.place.penalty : point.place.parameter;
  };
  const double last = place(path[path.size() - (softened && path.size() > 1 ? 2 : 1)]);
  const Axis axis{softened ? kPenaltyHeading : parameter,
                  last > 0 && last > 100 * place(path.front())};
  std::vector<Panel> panels;
  for (const PathColumn& quantity : quantities) {
    Series series{"estimate, with a band of two standard errors", {}};
    for (const PathPoint& point : path) {
      if (const auto value = quantity.at(point); value && place(point) < INFINITY)
        series.points.push_back(
            {place(point), value->value, 2 * value->std_error, 2 * value->std_error});
    }
    if (!quantity.axis.empty() && !series.points.empty())
      panels.push_back({axis, {quantity.axis}, {std::move(series)}});
  }
  return panels;
}

}  // namespace

void add_path(Report& report, const Model& model, const std::vector<PathPoint>& path) {
  const std::vector<PathColumn> quantities = quantities_of(model, path);
  const std::string parameter = model.is_graph() ? "λ" : "β";
  report.table = table_of(model, path, quantities);
  report.lists.push_back({"path", path.size(), [table = report.table](size_t index) {
                            Json point;
                            const std::vector<Cell> row = table.row(index);
                            for (size_t column = 0; column < row.size(); ++column)
                              point[table.columns[column]] = std::get<double>(row[column]);
                            return point;
                          }});
  for (const PathColumn& quantity : quantities) {
    const auto count = std::ranges::count_if(
        path, [&](const PathPoint& point) { return quantity.is_unresolved(point); });
    if (count != 0 && !quantity.axis.empty())
      report.notes.push_back(fmt::format(
          "{} is not resolved at {} of the path, where the run saw too few fluctuations",
          quantity.field, counted(count, "point")));
  }
  report.text += table_text(report, parameter, path, quantities);
  report.figure.panels = panels_of(parameter, path, quantities);
}

}  // namespace orbitmc
