// `exact`: Z, and on request the marginals, without sampling.
#include "host/methods/exact/exact.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr Option kMarginals{.name = "marginals",
                            .type = Option::Type::kFlag,
                            .help = "Also the chance of each value of each variable"};

Report report_on(const Model& model, const ExactResult& result) {
  Report report = model_report(model);
  report.warnings.add(result.warnings);
  add_ln_z(report, result.ln_z);
  report.text += fmt::format("\n  ln Z              {:.12g}\n", result.ln_z);
  if (result.count) {
    report.fields["count"] = result.count->get_str();
    report.text +=
        fmt::format("  {:<16}  {}\n", model.is_graph() ? "independent sets" : "solutions",
                    readable(*result.count));
  }
  if (!result.marginals.empty()) {
    add_marginals(report, model, [&result](uint32_t point) {
      return Estimate{result.marginals[point], 0};
    });
  }
  return report;
}

void exact_rows(const Result& result, const AddRow& add) {
  result.has("marginals") ? marginal_rows(result, add)
                          : add(picked(result.fields, {"ln_z", "count"}));
}

void exact_study_rows(const Result& result, const AddRow& add) {
  const Json common = picked(result.fields, {"ln_z", "count"});
  result.has("marginals") ? marginal_rows_after(common, result, add) : add(common);
}

Figure exact_figure(const Result& result) {
  if (result.has("marginals")) return marginals_figure(result);
  Panel panel{.x = {parameter_of(result.fields)}, .y = {"ln Z"}};
  panel.add("exact", Style::kBand,
            {number_at(result.fields, panel.x.label), number_at(result.fields, "ln_z")});
  return {.title = "Partition function of " + plot_caption(result),
          .subtitle = std::isfinite(number_at(result.fields, "ln_z")) ? "" : "Z is 0",
          .panels = {panel}};
}

void run_exact(Task& task) {
  const OutputFile* const out = task.output(option::kOut);
  const bool marginals =
      task.request().flag(kMarginals) || (out != nullptr && out->extension() == ".mar");
  const ExactOptions options{.marginals = marginals,
                             .effort = task.request().real(option::kEffort).value()};
  const std::optional<ExactResult> found = try_exact(task.model(), options, task.monitor());
  if (!found)
    reject(
        "{} is beyond the budget of exact counting; estimate it with 'orbitmc {}', or raise "
        "--effort",
        task.model().name, marginals ? "logz' or 'orbitmc marginals" : "logz");
  const ExactResult& result = *found;
  if (result.ln_z == kImpossible && out != nullptr && out->extension() == ".mar")
    reject("{}: {}; Z is 0, so there are no marginals to write", task.model().name,
           why_unsatisfiable(task.model()));
  task.deliver(report_on(task.model(), result));
}

}  // namespace

Command exact_command() {
  using namespace option;
  return {.name = "exact",
          .summary = "Compute Z exactly, where that is within reach",
          .examples = {"grid:16", "cliques:4 --lambda 2.5 --marginals"},
          .options =
              with_lists(table({kMarginals, kEffort.saying("Multiplies the budget, a few seconds"),
                                kOut.saying(kOut.help, ".csv .json .PR .MAR"), kPlot,
                                kCheckpoint.saying("Keeps the points of a study that are done")})),
          .runs_chains = false,
          .run = run_exact,
          .view = {.rows = exact_rows,
                   .figure = exact_figure,
                   .study_rows = exact_study_rows,
                   .marks = quantity_marks}};
}

}  // namespace orbitmc
