// `symmetry`: the model's group, and its orbits.
#include <fmt/ranges.h>

#include "host/answers/checked/symmetry_summary.hpp"
#include "host/commands/commands.hpp"
#include "host/formats/generators.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr Option kList{
    .name = "list", .type = Option::Type::kFlag, .help = "Print the generators and the orbits"};
constexpr Option kAssignmentOrbits{.name = "assignment-orbits",
                                   .type = Option::Type::kFlag,
                                   .help = "Count the orbits on {0,1}^n, for n up to 28"};

using Name = std::function<std::string(uint32_t)>;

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

/// The size and first member of each of the first orbits.
void show_orbits(Report& report, const std::string& kind, const symmetry::Orbits& orbits,
                 const Name& name) {
  constexpr size_t kMostShown = 12;
  const std::vector<uint32_t> least = orbits.representatives();
  if (least.empty()) return;
  report.text += fmt::format("\n{} orbits, by size and first member\n", kind);
  for (size_t orbit = 0; orbit < std::min(least.size(), kMostShown); ++orbit) {
    const std::string text = name(least[orbit]);
    report.text += fmt::format("  {:>9}  {}\n", orbits.sizes[orbit],
                               text.size() > 100 ? excerpt(text) : printable(text));
  }
  if (least.size() > kMostShown)
    report.text += fmt::format("  and {} more; --list gives them all\n", least.size() - kMostShown);
}

void add_names(Report& report, const Model& model, const SymmetrySummary& summary, bool list) {
  if (list) {
    report.text += "\ngenerators\n";
    Json& generators = report.fields["generator_list"] = Json::array();
    for (const auto& generator : summary.group.generators()) {
      const std::string cycles = cycle_notation(generator, model);
      report.text += "  " + printable(cycles) + '\n';
      generators.push_back(cycles);
    }
  }
  std::vector<Edge> edges;
  for (uint32_t u = 0; u < model.graph.nodes(); ++u) {
    for (const uint32_t v : model.graph.neighbours(u)) {
      if (u < v) edges.emplace_back(u, v);
    }
  }
  const auto add = list ? list_orbits : show_orbits;
  add(report, "variable", summary.variable_orbits,
      [&](uint32_t variable) { return model.labels[variable]; });
  add(report, "factor", summary.details.factor_orbits, [&](uint32_t index) {
    return model.factors
               ? factor_name(model, index)
               : model.labels[edges[index].first] + "--" + model.labels[edges[index].second];
  });
}

Report report_on(const Model& model, const SymmetrySummary& summary, bool list) {
  Report report = model_report(model);
  // A subgroup is safe to sample with, but here it is the answer.
  for (const Notice& notice : summary.warnings)
    report.warnings.add(Code::kOrderIsABound, notice.message);
  report.fields.update({{"group_order", summary.group.order().get_str()},
                        {"generators", summary.group.generators().size()},
                        {"variable_orbits", summary.variable_orbits.count()},
                        {"factor_orbits", summary.details.factor_orbits.count()}});
  report.text += fmt::format(
      "\n  group order        {}{}\n  generators         {}\n  variable orbits    {}\n  factor "
      "orbits      {}\n",
      summary.group.complete() ? "" : "at least ", readable(summary.group.order()),
      summary.group.generators().size(), summary.variable_orbits.count(),
      summary.details.factor_orbits.count());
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
  report.fields.update(
      {{"graph_nodes", summary.details.graph_nodes}, {"graph_edges", summary.details.graph_edges}});
  report.text +=
      fmt::format("  coloured graph     {}, {}\n", counted(summary.details.graph_nodes, "node"),
                  counted(summary.details.graph_edges, "edge"));
  add_names(report, model, summary, list);
  report.files[""] = [&model, &summary](Writer& out) {
    const char* separator = "[ ";
    for (const auto& generator : summary.group.generators())
      out.write(std::exchange(separator, ",\n  ") + cycle_notation(generator, model));
    out.write(summary.group.generators().empty() ? "[ ]\n" : " ]\n");
  };
  return report;
}

void run_symmetry(Task& task) {
  task.monitor().begin("finding the symmetries");
  const SymmetrySummary summary = summarise_symmetry(
      task.model(), {task.group_options(), task.request().flag(kAssignmentOrbits)}, task.monitor());
  task.deliver(report_on(task.model(), summary, task.request().flag(kList)));
}

}  // namespace

Command symmetry_command() {
  using namespace option;
  return {.name = "symmetry",
          .summary = "Find the automorphism group and its orbits",
          .examples = {"cliques:5", "grid:3 --list --assignment-orbits"},
          .options = table(
              {kList, kAssignmentOrbits,
               kOut.saying("Write the generators in cycle notation, or the result to FILE.json")},
              kGroup),
          .runs_chains = false,
          .run = run_symmetry};
}

}  // namespace orbitmc
