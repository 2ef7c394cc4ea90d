#include "host/model/error.hpp"
#include "host/report/reports.hpp"

namespace orbitmc {
namespace {

using Name = std::function<std::string(uint32_t)>;

std::string cycle_notation(const symmetry::SparsePermutation& generator, const Labels& labels) {
  std::string text;
  for (const std::vector<uint32_t>& cycle : symmetry::cycles(generator)) {
    for (const uint32_t point : cycle) text += (point == cycle.front() ? "(" : ",") + labels[point];
    text += ')';
  }
  return text;
}

void list_orbits(Report& report, const std::string& kind, const symmetry::Orbits& orbits,
                 const Name& name) {
  std::vector<std::vector<std::string>> names(orbits.count());
  for (uint32_t item = 0; item < orbits.orbit_of.size(); ++item)
    names[orbits.orbit_of[item]].push_back(name(item));
  report.text += fmt::format("\n{} orbits\n", kind);
  for (const auto& orbit : names)
    report.text += printable(fmt::format("  {{{}}}", fmt::join(orbit, ", "))) + '\n';
  report.fields[kind + "_orbit_list"] = names;
}

void add_lists(Report& report, const Model& model, const SymmetrySummary& summary) {
  report.text += "\ngenerators\n";
  Json generators = Json::array();
  for (const auto& generator : summary.group.generators()) {
    const std::string cycles = cycle_notation(generator, model.labels);
    report.text += "  " + printable(cycles) + '\n';
    generators.push_back(cycles);
  }
  report.fields["generator_list"] = std::move(generators);
  list_orbits(report, "variable", summary.variable_orbits,
              [&](uint32_t vertex) { return model.labels[vertex]; });
  std::vector<Edge> edges;
  for (uint32_t u = 0; u < model.variables(); ++u) {
    for (const uint32_t v : model.graph.neighbours(u)) {
      if (u < v) edges.emplace_back(u, v);
    }
  }
  list_orbits(report, "factor", summary.factor_orbits, [&](uint32_t edge) {
    return model.labels[edges[edge].first] + "--" + model.labels[edges[edge].second];
  });
}

}  // namespace

Report report_on(const Model& model, const SymmetrySummary& summary, bool list) {
  Report report = model_report(model);
  report.warnings.insert(report.warnings.end(), summary.warnings.begin(), summary.warnings.end());
  report.fields.update({{"group_order", summary.group.order().get_str()},
                        {"generators", summary.group.generators().size()},
                        {"variable_orbits", summary.variable_orbits.count()},
                        {"factor_orbits", summary.factor_orbits.count()}});
  report.text += fmt::format(
      "\n  group order        {}{}\n  generators         {}\n  variable orbits    {}\n  factor "
      "orbits      {}\n",
      summary.group.complete() ? "" : "at least ", readable(summary.group.order()),
      summary.group.generators().size(), summary.variable_orbits.count(),
      summary.factor_orbits.count());
  if (summary.assignment_orbits) {
    uint64_t total = 0;
    std::vector<uint64_t> sizes;
    for (const auto& [size, count] : *summary.assignment_orbits) {
      sizes.push_back(size);
      total += count;
    }
    report.fields.update({{"assignment_orbits", total}, {"assignment_orbit_sizes", sizes}});
    report.text +=
        fmt::format("  assignment orbits  {}, of sizes {}\n", total, fmt::join(sizes, ", "));
  }
  if (list) add_lists(report, model, summary);
  return report;
}

}  // namespace orbitmc
