// `bench`: the updates a second of samplers on a model, beside the textbook loop of the same run.
#include <set>

#include "host/answers/throughput/throughput.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// With no sampler named, random scan is timed in both orders, beside the sweep.
std::vector<Sampler> timed_samplers(const Request& request) {
  const bool are_usual = request.samplers().empty();
  const std::vector<Sampler> named = are_usual ? std::vector{kGibbs, kSweep} : request.samplers();
  std::vector<bool> orders;
  for (const Request& one : request.each(option::kSiteOrder))
    orders.push_back(one.text(option::kSiteOrder) == "shared");
  if (are_usual && request.text(option::kSiteOrder) == "auto") orders.push_back(true);
  if (orders == std::vector{true}) require_random_scan(named);
  std::vector<Sampler> samplers;
  for (const Sampler& sampler : named) {
    for (size_t at = 0; at < (sampler.is_random_scan() ? orders.size() : 1); ++at)
      samplers.push_back(sampler.in_order(orders[at]));
  }
  return samplers;
}

/// Only the cpu back end has threads to vary.
std::vector<RuntimeOptions> timed_machines(const Request& request) {
  std::vector<RuntimeOptions> machines;
  for (const Request& one : request.each(option::kBackend)) {
    const bool is_auto = one.text(option::kBackend) == "auto";
    for (const Request& threaded : one.each(option::kThreads)) {
      RuntimeOptions& machine = machines.emplace_back(threaded.runtime_options());
      if (is_auto) machine.backend = "cpu";
      if (machine.backend != "cpu") break;
    }
    if (is_auto && has_gpu()) machines.emplace_back(machines.back()).backend = "cuda";
  }
  return machines;
}

std::string label_of(const Json& row) {
  return row["sampler"].get<std::string>() +
         (row["site_order"] == "shared" ? ", shared order" : "");
}

void bench_rows(const Result& result, const AddRow& add) {
  for (const Json& row : result.fields["rows"]) add(row);
}

/// The rate is drawn against the threads if only those vary, and else against the chains.
Figure bench_figure(const Result& result) {
  const Json& rows = result.fields["rows"];
  std::set<Json> kinds;
  std::set<Json> threaded;
  for (const Json& row : rows) {
    kinds.insert(picked(row, {"sampler", "site_order", "backend"}));
    threaded.insert(picked(row, {"sampler", "site_order", "backend", "threads"}));
  }
  const bool by_threads = kinds.size() < threaded.size() && threaded.size() == rows.size();
  Panel panel{.x = {by_threads ? "threads" : "chains", true},
              .y = {"updates a second, with their spread", true}};
  for (const Json& row : rows) {
    const double rate = row["updates_per_second"];
    const double reach = rate * number_at(row, "spread") / 2;
    panel.add(label_of(row) + " on " + row[by_threads ? "backend" : "device"].get<std::string>(),
              Style::kBars, {row[panel.x.label], rate, reach, reach});
    for (const double factor : {0.5, 2.0})
      panel.add(
          "textbook loop", Style::kBaseline,
          {factor * number_at(row, panel.x.label), result.fields["baseline_updates_per_second"]});
  }
  return {.title = "Throughput on " + plot_caption(result),
          .subtitle = result.fields["hardware"],
          .panels = {panel}};
}

Report report_on(const Model& model, const ThroughputResult& result, uint64_t seed) {
  Report report = model_report(model);
  report.warnings.add(result.warnings);
  const double unit = result.textbook.median();
  const std::string hardware = processor_name();
  report.fields.update({{"seed", seed},
                        {"updates", result.updates},
                        {"hardware", hardware},
                        {"baseline_updates_per_second", unit},
                        {"baseline_spread", result.textbook.spread()}});
  Json& rows = report.fields["rows"] = Json::array();
  for (const Throughput& row : result.rows) {
    rows.push_back(
        {{"sampler", row.sampler.name()},
         {"site_order", row.sampler.is_random_scan() ? Json(row.sampler.order_name()) : Json()},
         {"backend", row.backend},
         {"device", row.device},
         {"chains", row.chains},
         {"threads", row.threads},
         {"updates_per_second", row.rates.median()},
         {"spread", row.rates.spread()},
         {"times_baseline", row.rates.median() / unit},
         {"matches_cpu", or_null(row.matches_cpu)}});
  }
  Json lines = Json::array();
  for (const Json& row : rows)
    lines.push_back({{"sampler", label_of(row)},
                     {"device", row["device"]},
                     {"chains", row["chains"]},
                     {"updates/s", fmt::format("{:.3g}", number_at(row, "updates_per_second"))},
                     {"spread", fmt::format("{:.1f}%", 100 * number_at(row, "spread"))},
                     {"× textbook", row["times_baseline"]}});
  report.text += fmt::format("On {}, the textbook loop makes {:.3g} updates a second.\n\n{}",
                             hardware, unit, aligned(lines));
  report.text +=
      "\nA rate is the median of its runs, and the spread is the distance between their "
      "quartiles.\n";
  for (const Json& row : rows) {
    if (!row["matches_cpu"].is_null())
      report.text +=
          fmt::format("The GPU's draws of {} {} the processor's.\n", label_of(row),
                      row["matches_cpu"] == true ? "are, byte for byte," : "DIFFER from");
  }
  return report;
}

void run_bench(Task& task) {
  // The share of a time limit that is planned for leaves the rest for setting up.
  constexpr double kUsualSeconds = 9, kShareOfLimit = 0.7;
  const Request& request = task.request();
  std::vector<Workload> workloads;
  for (const RuntimeOptions& machine : timed_machines(request)) {
    for (const Sampler& sampler : timed_samplers(request)) {
      require_suitable(sampler, task.model());
      for (const Request& one : request.each(option::kChains))
        workloads.push_back({machine, sampler, one.count(option::kChains).value_or(0),
                             request.count(option::kThin)});
    }
  }
  const uint64_t seed = task.prepare_checkpoint();
  const ThroughputResult result = measure_throughput(
      task.model(), task.symmetry_options(), workloads, seed,
      request.real(option::kMaxSeconds) ? kShareOfLimit * request.max_seconds() : kUsualSeconds,
      task.monitor());
  Report report = report_on(task.model(), result, seed);
  report.fields["partial"] = task.monitor().partial();
  task.deliver(report);
}

}  // namespace

Command bench_command() {
  using namespace option;
  constexpr std::string_view kCounts = "int | str | Iterable[int | str]",
                             kNames = "str | Iterable[str]";
  return {
      .name = "bench",
      .summary = "Measure the updates a second of samplers, on this machine",
      .examples =
          {"torus:64 --lambda 2.3",
           "ising:64 --beta 0.44 --sampler sweep --chains 512,4096 --threads 1,2 --plot speed.svg"},
      .options =
          table({kSamplerList.saying("The default is gibbs in both orders, and sweep"),
                 kSiteOrder.listed("A list of the orders of random scan", kNames), kOrbitDraw,
                 kChains.listed("A list of numbers of chains (default: fill)", kCounts),
                 kThin.saying("Keep a draw after every N steps (default: an orbital sampler moves "
                              "once in each timed run)"),
                 kSeed, kMaxSeconds.saying("The time for all the rows (default: about 10)"),
                 kBackend.listed("A list of back ends, where auto is the CPU and any GPU", kNames),
                 kThreads.listed("A list of numbers of CPU threads (default: all)", kCounts), kSimd,
                 kMemory, kOut, kPlot},
                kGroup),
      .runs_chains = false,
      .run = run_bench,
      .view = {.rows = bench_rows, .figure = bench_figure}};
}

}  // namespace orbitmc
