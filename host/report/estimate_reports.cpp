// The commands whose result is a few numbers, or marginals.
#include "host/model/error.hpp"
#include "host/report/reports.hpp"

namespace orbitmc {

Report report_on(const Model& model, const ExactResult& result) {
  Report report = model_report(model);
  report.warnings.insert(report.warnings.end(), result.warnings.begin(), result.warnings.end());
  report.fields["ln_z"] = result.ln_z;
  report.text += fmt::format("\n  ln Z              {:.12g}\n", result.ln_z);
  const std::string count = result.count ? result.count->get_str() : "";
  if (result.count) {
    report.fields["count"] = count;
    report.text += fmt::format("  independent sets  {}\n", readable(*result.count));
  }
  report.table = {{"ln_z", "count"}, 1, [&result, count](size_t) {
                    return std::vector<Cell>{result.ln_z, count};
                  }};
  if (!result.marginals.empty()) {
    add_marginals(report, model,
                  [&result](uint32_t vertex) { return std::pair(result.marginals[vertex], 0.0); });
  }
  return report;
}

Report report_on(Engine& engine, const SampleResult& result) {
  Report report = run_report(engine);
  if (result.sampler.orbital) add_orbit_draw(report, engine);
  report.text += fmt::format("--sampler {} ", result.sampler.name());
  add_settings(report, result.settings);
  report.fields.update(
      {{"sampler", result.sampler.name()},
       {"draws", result.draws},
       {"mean_size", result.mean_size},
       {"mean_size_std_error", result.mean_size_error ? Json(*result.mean_size_error) : Json()},
       {"updates_per_second", result.updates_per_second}});
  if (result.sampler.orbital && result.sampler.step == Step::kSweep) {
    report.text += "orbital-sweep moves a chain in its orbit at each kept draw\n";
  }
  report.text += fmt::format("\n  draws per chain     {}\n", result.draws);
  if (result.draws != 0) {
    report.text += fmt::format(
        "  mean |X| of draws   {}\n",
        result.mean_size_error
            ? with_error(result.mean_size, *result.mean_size_error)
            : fmt::format("{:.4g} (an error needs independent chains)", result.mean_size));
  }
  report.text += fmt::format("  updates per second  {:.3g}\n", result.updates_per_second);
  return report;
}

Report report_on(Engine& engine, const LogzResult& result) {
  Report report = run_report(engine);
  const Estimate ln_z = result.path.back().ln_z;
  report.fields.update({{"chains", result.chains},
                        {"replicas", result.replicas},
                        {"steps", result.steps},
                        {"ln_z", ln_z.value},
                        {"std_error", ln_z.std_error}});
  report.table = {{"lambda", "ln_z", "std_error", "density", "density_std_error"},
                  result.path.size(),
                  [&result](size_t index) {
                    const PathPoint& point = result.path[index];
                    return std::vector<Cell>{point.fugacity, point.ln_z.value, point.ln_z.std_error,
                                             point.density.value, point.density.std_error};
                  }};
  report.lists.push_back({"path", result.path.size(), [table = report.table](size_t index) {
                            Json point;
                            const std::vector<Cell> row = table.row(index);
                            for (size_t column = 0; column < row.size(); ++column) {
                              point[table.columns[column]] = std::get<double>(row[column]);
                            }
                            return point;
                          }});
  const Table path{{"λ", "ln Z", "density"}, result.path.size(), [&result](size_t index) {
                     const PathPoint& point = result.path[index];
                     return std::vector<Cell>{
                         point.fugacity, with_error(point.ln_z.value, point.ln_z.std_error),
                         with_error(point.density.value, point.density.std_error)};
                   }};
  report.text += fmt::format(
      "--chains {} --steps {}, as {} independent replicas\n\n{}\nln Z = {} (one standard error)\n",
      result.chains, result.steps, result.replicas, aligned(path),
      with_error(ln_z.value, ln_z.std_error));

  const char* const name = "estimate, with a band of two standard errors";
  const Axis fugacity{"λ", result.path.back().fugacity > 100 * result.path.front().fugacity};
  Panel logs{fugacity, {"ln Z"}, {{name, {}}}};
  Panel densities{fugacity, {"density, E|X| / n"}, {{name, {}}}};
  for (const PathPoint& point : result.path) {
    logs.series[0].points.push_back({point.fugacity, point.ln_z.value, 2 * point.ln_z.std_error});
    densities.series[0].points.push_back(
        {point.fugacity, point.density.value, 2 * point.density.std_error});
  }
  report.figure = {
      "Partition function of " + plot_caption(engine.model()),
      fmt::format("ln Z = {}; {} in {} replicas, {}, seed {}",
                  with_error(ln_z.value, ln_z.std_error), counted(result.chains, "chain"),
                  result.replicas, counted(result.steps, "step"), engine.seed()),
      {logs, densities}};
  return report;
}

Report report_on(Engine& engine, const MarginalsResult& result) {
  Report report = run_report(engine);
  const Diagnosis& diagnosis = result.diagnosis;
  const std::string sampler = Sampler{result.step, false}.name();
  report.text += fmt::format("--sampler {} ", sampler);
  add_settings(report, result.settings);
  report.fields.update({{"sampler", sampler},
                        {"replicas", result.replicas},
                        {"annealing_steps", result.annealing_steps},
                        {"variable_orbits", result.orbits.count()},
                        {"mean_size", diagnosis.invariant.value},
                        {"mean_size_std_error", diagnosis.invariant.std_error},
                        {"rhat", diagnosis.rhat},
                        {"ess", diagnosis.ess}});
  report.text += fmt::format("{} independent replicas, averaged over {}\n", result.replicas,
                             counted(result.orbits.count(), "variable orbit"));
  add_marginals(report, engine.model(), [&result](uint32_t vertex) {
    const Estimate estimate = result.occupied(vertex);
    return std::pair(estimate.value, estimate.std_error);
  });
  report.text += fmt::format(
      "\nmean |X| = {}; worst nested R-hat {:.4f}, least effective sample size {:.3g}\n",
      with_error(diagnosis.invariant.value, diagnosis.invariant.std_error), diagnosis.rhat,
      diagnosis.ess);
  return report;
}

}  // namespace orbitmc
