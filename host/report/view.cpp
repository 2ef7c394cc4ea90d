#include "host/report/view.hpp"

#include "host/methods/observables/curve.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

void marginal_rows(const Result& result, const AddRow& add) {
  marginal_rows_after(Json::object(), result, add);
}

void marginal_rows_after(const Json& common, const Result& result, const AddRow& add) {
  const List variables = result.list("marginals");
  Json row = common;
  for (size_t variable = 0; variable < variables.size; ++variable) {
    const Json item = variables.item(variable);
    row["name"] = item["name"];
    for (size_t value = 0; value < item["p"].size(); ++value) {
      row["value"] = item.contains("values") ? item["values"][value] : Json(value);
      row["p"] = item["p"][value];
      row["std_error"] = item["std_error"][value];
      add(row);
    }
  }
}

Figure marginals_figure(const Result& result) {
  // A plot has room for only so many points and colours.
  constexpr size_t kMostVariables = 2000, kMostValues = 6;
  const List variables = result.list("marginals");
  Panel panel{.x = {"variable, by its place"}, .y = {"probability, with one standard error"}};
  for (size_t variable = 0; variable < variables.size;
       variable += 1 + variables.size / kMostVariables) {
    const Json item = variables.item(variable);
    const size_t values = std::min(item["p"].size(), kMostValues);
    for (size_t value = values == 2 ? 1 : 0; value < values; ++value) {
      const double error = item["std_error"][value];
      panel.add(fmt::format("value {}", value), Style::kDots,
                {static_cast<double>(variable), item["p"][value], error, error});
    }
  }
  return {.title = "Marginals of " + plot_caption(result),
          .subtitle = "each variable's values are numbered from 0",
          .panels = {panel}};
}

std::vector<Mark> quantity_marks(const Json& row) {
  std::vector<Mark> marks;
  const auto add = [&](std::string label, double value, double error, bool is_extensive) {
    const double unit = is_extensive ? number_at(row, "variables") : 1;
    if (is_extensive) label += " for each variable";
    error = std::isnan(error) || row["trusted"] == false ? 0 : error / unit;
    if (!std::isnan(value))
      marks.push_back({.y = {label}, .value = value / unit, .below = error, .above = error});
  };
  // In a row of marginals, `std_error` is that of the chance.
  add("ln Z", number_at(row, "ln_z"), row.contains("p") ? 0 : number_at(row, "std_error"), true);
  add("mean size", number_at(row, "mean_size"), number_at(row, "mean_size_std_error"), true);
  for (const auto& item : row.items()) {
    const Quantity* const quantity = quantity_named(item.key());
    if (quantity != nullptr && !quantity->axis.empty())
      add(std::string(quantity->axis), number_at(row, item.key()),
          number_at(row, item.key() + "_std_error"), quantity->is_extensive);
  }
  return marks;
}

std::string parameter_text(const Json& fields) {
  const std::string key = parameter_of(fields);
  if (!fields.contains(key)) return "";
  return fmt::format("{} = {}", key == "beta" ? "β" : "λ", number_at(fields, key));
}

std::string plot_caption(const Result& result) {
  const std::filesystem::path model = result.fields["model"].get<std::string>();
  return printable(model.filename().string()) + ", " + parameter_text(result.fields);
}

double number_at(const Json& object, const std::string& key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_number() ? found->get<double>() : NAN;
}

}  // namespace orbitmc
