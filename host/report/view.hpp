// A command's table and figure are pure functions of its JSON. So they are written once, and serve
// CSV, SVG and Python, for a fresh result and for one that a study has stored.
#pragma once

#include <map>

#include "host/report/plot.hpp"
#include "host/report/table.hpp"

namespace orbitmc {

/// The JSON of a result.
struct Result {
  Json fields = Json::object();
  std::map<std::string, List> long_lists = {};  ///< These fields have an item for each variable.

  [[nodiscard]] bool has(const std::string& key) const {
    return fields.contains(key) || long_lists.contains(key);
  }
  /// It refers to this result.
  [[nodiscard]] List list(const std::string& key) const {
    if (long_lists.contains(key)) return long_lists.at(key);
    const Json& items = fields.at(key);
    return {items.size(), [&items](size_t index) { return items[index]; }};
  }
};

using AddRow = std::function<void(const Json& row)>;

/// One point of a study's figure.
struct Mark {
  Axis y;
  std::string series = {};
  double value, below = 0, above = 0;
  std::string_view bars = "bars are one standard error";
};

struct View {
  /// The main table. All its rows have the same keys.
  void (*rows)(const Result& result, const AddRow& add) = nullptr;
  Figure (*figure)(const Result& result) = nullptr;

  /// The rows that a result adds to a study. A command without them makes no study.
  void (*study_rows)(const Result& result, const AddRow& add) = nullptr;
  /// What such a row draws against the study's parameter or size. If no row has any, the figures
  /// of the points are laid over each other.
  std::vector<Mark> (*marks)(const Json& row) = nullptr;
};

/// The rows of `marginals`, of which each has one value of one variable.
void marginal_rows(const Result& result, const AddRow& add);
Figure marginals_figure(const Result& result);

/// Rows for a study, each with the fields in `common` before those of a row of marginals.
void marginal_rows_after(const Json& common, const Result& result, const AddRow& add);

/// A mark for ln Z and each quantity that the row has. Those that grow with the model are drawn for
/// each variable, so that sizes compare.
std::vector<Mark> quantity_marks(const Json& row);

/// A graph with evidence has both, and only λ is its parameter.
inline const char* parameter_of(const Json& fields) {
  return fields.contains("lambda") ? "lambda" : "beta";
}

/// Such as "λ = 1". It is empty if the fields have no parameter.
std::string parameter_text(const Json& fields);

/// Such as "grid:5, λ = 1", with a path cut to its last part.
std::string plot_caption(const Result& result);

/// A field as a number, which is NaN if the field is null or absent.
double number_at(const Json& object, const std::string& key);

}  // namespace orbitmc
