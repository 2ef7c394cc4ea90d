#include "host/report/joint_report.hpp"

#include <fmt/ranges.h>

namespace orbitmc {
namespace {

/// Calls `visit` with the names of the values in each entry of a joint law.
void for_each_assignment(const Json& joint,
                         const std::function<void(std::vector<std::string>, Estimate)>& visit) {
  size_t entry = 0;
  for_each_entry(joint["sizes"].get<std::vector<uint32_t>>(), [&](const auto& values) {
    std::vector<std::string> names(values.size());
    for (size_t place = 0; place < values.size(); ++place)
      names[place] = joint.contains("values")
                         ? joint["values"][place][values[place]].template get<std::string>()
                         : std::to_string(values[place]);
    visit(std::move(names), {joint["p"][entry], joint["std_error"][entry]});
    ++entry;
  });
}

void add_joint(Report& report, const Model& model, const std::vector<uint32_t>& variables,
               const std::vector<Estimate>& chances) {
  Json& joint = report.fields["joints"].emplace_back();
  for (const uint32_t variable : variables) {
    joint["names"].push_back(model.labels[variable]);
    joint["sizes"].push_back(model.domain(variable));
    if (!model.value_names.empty()) joint["values"].push_back(model.value_names[variable]);
  }
  for (const Estimate& chance : chances) {
    joint["p"].push_back(chance.value);
    joint["std_error"].push_back(chance.std_error);
  }
  Json rows;
  for_each_assignment(joint, [&](std::vector<std::string> cells, Estimate chance) {
    cells.push_back(text_of(report, chance));
    rows.push_back(cells);
  });
  std::vector<std::string> headings = joint["names"];
  headings.emplace_back("P");
  report.text += '\n' + aligned(headings, list_of(rows));
}

struct Shell {
  uint64_t variables = 0;
  Estimate sum;

  /// The estimates at one distance are dependent, so their mean is given the mean of their errors.
  [[nodiscard]] Estimate mean() const {
    const auto count = static_cast<double>(variables);
    return {sum.value / count, sum.std_error / count};
  }
};

std::map<uint64_t, Shell> by_distance(const Json& correlations) {
  std::map<uint64_t, Shell> shells;
  for (const Json& item : correlations) {
    if (item["distance"].is_null()) continue;
    Shell& shell = shells[item["distance"]];
    ++shell.variables;
    shell.sum.value += number_at(item, "covariance");
    shell.sum.std_error += number_at(item, "std_error");
  }
  return shells;
}

void add_correlations(Report& report, const Model& model, uint32_t centre,
                      const std::vector<Estimate>& covariances) {
  const std::vector<std::optional<uint32_t>> distances = distances_from(model, centre);
  report.fields["correlations_with"] = model.labels[centre];
  Json& items = report.fields["correlations"] = Json::array();
  for (uint32_t other = 0; other < model.variables(); ++other) {
    if (other != centre)
      items.push_back({{"name", model.labels[other]},
                       {"distance", or_null(distances[other])},
                       {"covariance", covariances[other].value},
                       {"std_error", covariances[other].std_error}});
  }
  Json rows = Json::array();
  for (const auto& [distance, shell] : by_distance(items))
    rows.push_back({distance, shell.variables, text_of(report, shell.mean())});
  report.text +=
      '\n' + aligned({"distance", "variables", "mean covariance with " + model.labels[centre]},
                     list_of(rows));
}

}  // namespace

void add_joints(Report& report, const Model& model, const JointQuestions& questions,
                const JointAnswers& answers) {
  report.text += answers.is_exact ? "\nThese are exact:\n"
                                  : "\nThese are from a run of chains, averaged over the group:\n";
  for (size_t at = 0; at < questions.joints.size(); ++at)
    add_joint(report, model, questions.joints[at], answers.joints[at]);
  if (questions.centre) add_correlations(report, model, *questions.centre, answers.covariances);
}

void joint_rows(const Result& result, const AddRow& add) {
  Json rows = Json::array();
  for (const Json& joint : result.fields.value("joints", Json::array())) {
    const std::vector<std::string> names = joint["names"];
    for_each_assignment(joint, [&](const std::vector<std::string>& values, Estimate chance) {
      rows.push_back({{"name", fmt::format("{}", fmt::join(names, ","))},
                      {"value", fmt::format("{}", fmt::join(values, ","))},
                      {"p", chance.value},
                      {"std_error", chance.std_error}});
    });
  }
  for (const Json& item : result.fields.value("correlations", Json::array())) rows.push_back(item);
  for (const Json& row : with_all_columns(rows)) add(row);
}

Figure correlations_figure(const Result& result) {
  Panel panel{.x = {"distance"},
              .y = {"covariance with " + result.fields.value("correlations_with", "the centre")}};
  for (const auto& [distance, shell] : by_distance(result.fields["correlations"])) {
    const auto [mean, error] = shell.mean();
    panel.add("mean at that distance", Style::kBars,
              {static_cast<double>(distance), mean, 2 * error, 2 * error});
  }
  return {.title = "Correlations on " + plot_caption(result),
          .subtitle = "within two standard errors",
          .panels = {panel}};
}

}  // namespace orbitmc
