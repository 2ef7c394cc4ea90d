// `map`: the most probable state.
#include "host/answers/checked/best_state.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// The state's worth, in the terms of the problem that the model stands for.
void add_worth(Report& report, const Model& model, const State& state) {
  const auto add = [&](const char* field, const char* name, auto value) {
    report.fields[field] = value;
    report.text += fmt::format("  {:<12}{:.12g}\n", name, static_cast<double>(value));
  };
  const double log_weight = model.log_weight(state.data());
  add("log_weight", "log-weight", log_weight);
  if (model.is_graph()) add("size", "size", member_count(state));
  if (!model.summed_weights.empty()) {
    double sum = 0;
    for (uint32_t vertex = 0; vertex < model.variables(); ++vertex)
      sum += contains(state.data(), vertex) ? model.summed_weights[vertex] : 0;
    add("total_weight", "weight", sum);
  }
  if (!model.has_energy || model.beta == 0 || !model.factors) return;
  // Dividing by β leaves rounding, which would spoil whole numbers.
  const auto energy_of = [&](double log) {
    const double energy = -log / model.beta;
    return std::abs(energy - std::round(energy)) < 1e-9 * (1 + std::abs(energy))
               ? std::round(energy) + 0.0
               : energy;
  };
  add("energy", "energy", energy_of(log_weight));
  if (model.is_maximised) add("objective", "objective", 0 - energy_of(log_weight));
  const State uncut(state.size());
  if (model.format == "gset" && model.has_spins && !model.is_maximised)
    add("cut", "cut",
        (energy_of(model.factors->log_weight(uncut.data())) - energy_of(log_weight)) / 2);
}

Json state_row(const Json& item) {
  return {{"name", item["name"]}, {"value", item.value("value_name", item["value"])}};
}

void map_rows(const Result& result, const AddRow& add) {
  const List state = result.list("state");
  for (size_t variable = 0; variable < state.size; ++variable) add(state_row(state.item(variable)));
}

void add_state(Report& report, const Model& model, const State& state) {
  const auto value_of = [&model, &state](size_t variable) {
    return model.layout().get(state.data(), variable);
  };
  const auto item_of = [&model, value_of](size_t variable) {
    Json item{{"name", model.labels[variable]}, {"value", value_of(variable)}};
    if (!model.value_names.empty())
      item["value_name"] = model.value_name(variable, value_of(variable));
    return item;
  };
  report.long_lists["state"] = {model.variables(), item_of};
  report.files[".map"] = [&model, value_of](Writer& out) {
    out.write(fmt::format("MAP\n{}", model.variables()));
    for (size_t variable = 0; variable < model.variables(); ++variable)
      out.write(fmt::format(" {}", value_of(variable)));
    out.write("\n");
  };
  const auto row_of = [&](size_t variable) { return state_row(item_of(variable)); };
  report.text += aligned({"name", "value"}, {model.variables(), row_of});
}

Report report_on(const Target& target, const BestState& best) {
  Report report = run_report(target);
  report.fields.update({{"proved", best.proved}, {"chains", best.chains}, {"steps", best.steps}});
  if (best.chains != 0)
    report.text += fmt::format("--chains {} --steps {}\n", best.chains, best.steps);
  report.text += '\n';
  add_state(report, target.model, best.state);
  report.text += '\n';
  add_worth(report, target.model, best.state);
  report.text +=
      best.proved
          ? "no state is better\n"
          : fmt::format(
                "a better state may exist; {} of {} independent replicas found one this good\n",
                best.hits, best.replicas);
  return report;
}

void run_map(Task& task) {
  Target& target = task.start_target();
  if (task.request().flag(option::kVertexWeights) && target.model.summed_weights.empty())
    target.context.notes.emplace_back(
        "this set has the largest product of weights; --heaviest finds the largest sum");
  const RunOptions run = task.run_options({{.anneals = true}});
  const BestState best = find_best_state(
      target, {run.chains, run.steps, task.request().real(option::kEffort).value()});
  task.deliver(report_on(target, best));
}

}  // namespace

Command map_command() {
  using namespace option;
  return {.name = "map",
          .summary = "Find the most probable state: a ground state, best cut or largest set",
          .examples = {"grid:9", "hypercube:8 --max-seconds 1 --out best.csv"},
          .options = table({kChains.saying("Chains of all replicas together"),
                            kSteps.saying("Steps along the annealing path, one sweep each"),
                            kEffort.saying("Multiplies the budget, a few seconds"), kHeaviest,
                            kOut.saying(kOut.help, ".csv .json .MAP")},
                           kRunning),
          .runs_chains = true,
          .run = run_map,
          .view = {.rows = map_rows}};
}

}  // namespace orbitmc
