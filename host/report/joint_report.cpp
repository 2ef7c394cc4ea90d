#include "host/report/joint_report.hpp"

#include <fmt/ranges.h>

namespace orbitmc {
namespace {

std::string estimate_text(const Report& report, Estimate estimate) {
  return estimate.std_error == 0 ? fmt::format("{:.10g}", estimate.value)
                                 : text_of(report, estimate);
}

void add_joint(Report& report, const Model& model, const std::vector<uint32_t>& joint,
               const std::vector<Estimate>& chances, Json& rows) {
  Json& item = report.fields["joints"].emplace_back();
  std::vector<std::string> columns;
  std::vector<uint32_t> domains;
  for (const uint32_t variable : joint) {
    item["names"].push_back(columns.emplace_back(model.labels[variable]));
    if (!model.value_names.empty()) item["values"].push_back(model.value_names[variable]);
    domains.push_back(model.domain(variable));
  }
  const std::string names = fmt::format("{}", fmt::join(columns, ","));
  std::vector<std::vector<Cell>> lines;
  for_each_entry(domains, [&](const std::vector<uint32_t>& values) {
    const Estimate chance = chances[lines.size()];
    std::vector<std::string> named;
    named.reserve(joint.size());
    for (size_t place = 0; place < joint.size(); ++place)
      named.push_back(model.value_name(joint[place], values[place]));
    item["p"].push_back(chance.value);
    item["std_error"].push_back(chance.std_error);
    rows.push_back({{"name", names},
                    {"value", fmt::format("{}", fmt::join(named, ","))},
                    {"p", chance.value},
                    {"std_error", chance.std_error}});
    lines.emplace_back(named.begin(), named.end()).emplace_back(estimate_text(report, chance));
  });
  columns.emplace_back("P");
  report.text += "\n" + aligned({columns, lines.size(), [&](size_t line) { return lines[line]; }});
}

void add_correlations(Report& report, const Model& model, uint32_t centre,
                      const std::vector<Estimate>& covariances, Json& rows) {
  const std::vector<std::optional<uint32_t>> distances = distances_from(model, centre);
  std::map<uint32_t, std::vector<Estimate>> by_distance;
  Json& items = report.fields["correlations"] = Json::array();
  for (uint32_t other = 0; other < model.variables(); ++other) {
    if (other == centre) continue;
    const std::optional<uint32_t> distance = distances[other];
    items.push_back({{"name", model.labels[other]},
                     {"distance", or_null(distance)},
                     {"covariance", covariances[other].value},
                     {"std_error", covariances[other].std_error}});
    rows.push_back(items.back());
    if (distance) by_distance[*distance].push_back(covariances[other]);
  }
  // The estimates at one distance are dependent, so their mean is given the mean of their errors.
  Series means{"mean at that distance", {}, false, true};
  std::vector<std::vector<Cell>> lines;
  for (const auto& [distance, all] : by_distance) {
    Estimate mean;
    for (const Estimate& one : all)
      mean = {mean.value + one.value / static_cast<double>(all.size()),
              mean.std_error + one.std_error / static_cast<double>(all.size())};
    means.points.push_back(
        {static_cast<double>(distance), mean.value, 2 * mean.std_error, 2 * mean.std_error});
    lines.push_back({uint64_t{distance}, uint64_t{all.size()}, estimate_text(report, mean)});
  }
  const std::string title = "covariance with " + model.labels[centre];
  report.text +=
      "\n" + aligned({{"distance", "variables", "mean " + title}, lines.size(), [&](size_t line) {
                        return lines[line];
                      }});
  report.figure = {"Correlations on " + plot_caption(model),
                   "within two standard errors",
                   {{{"distance"}, {title}, {means}}}};
}

}  // namespace

void add_joints(Report& report, const Model& model, const JointQuestions& questions,
                const JointAnswers& answers) {
  Json rows = Json::array();
  report.text += answers.is_exact ? "\nThese are exact:\n"
                                  : "\nThese are from a run of chains, averaged over the group:\n";
  for (size_t at = 0; at < questions.joints.size(); ++at)
    add_joint(report, model, questions.joints[at], answers.joints[at], rows);
  if (questions.centre)
    add_correlations(report, model, *questions.centre, answers.covariances, rows);
  report.table = table_of(rows);
}

}  // namespace orbitmc
