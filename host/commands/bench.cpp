// `bench`: the updates a second of samplers on a model, beside the textbook loop of the same run.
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

std::string label_of(const Sampler& sampler) {
  return sampler.name() + (sampler.shares_order ? ", shared order" : "");
}

/// The rate is drawn against the threads if only those vary, and else against the chains.
Panel rate_panel(const ThroughputResult& result, bool by_threads) {
  Panel panel{
      {by_threads ? "threads" : "chains", true}, {"updates a second, with quartiles", true}, {}};
  Series unit{"textbook loop", {}, true};
  for (const Throughput& row : result.rows) {
    const std::string name =
        label_of(row.sampler) + " on " + (by_threads ? row.backend : row.device);
    Series& series =
        entry_for(panel.series, {.name = name, .points = {}, .has_bars = true}, &Series::name);
    const auto x = static_cast<double>(by_threads ? row.threads : row.chains);
    const double rate = row.rates.median();
    series.points.push_back(
        {x, rate, rate - row.rates.quantile(0.25), row.rates.quantile(0.75) - rate});
    for (const double reach : {0.5, 2.0})
      unit.points.push_back({reach * x, result.textbook.median()});
  }
  panel.series.push_back(unit);
  for (Series& series : panel.series) std::ranges::sort(series.points, {}, &PlotPoint::x);
  return panel;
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
  Json rows = Json::array();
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
  report.table = table_of(rows);
  report.lists.push_back({"rows", rows.size(), [rows](size_t index) { return rows[index]; }});
  report.text +=
      fmt::format("On {}, the textbook loop makes {:.3g} updates a second.\n\n", hardware, unit);
  report.text +=
      aligned({{"sampler", "device", "chains", "updates/s", "spread", "× textbook"},
               result.rows.size(),
               [&](size_t index) {
                 const Throughput& row = result.rows[index];
                 return std::vector<Cell>{label_of(row.sampler),
                                          row.device,
                                          row.chains,
                                          fmt::format("{:.3g}", row.rates.median()),
                                          fmt::format("{:.1f}%", 100 * row.rates.spread()),
                                          row.rates.median() / unit};
               }});
  report.text +=
      "\nA rate is the median of its runs, and the spread is the distance between their "
      "quartiles.\n";
  for (const Throughput& row : result.rows) {
    if (row.matches_cpu)
      report.text +=
          fmt::format("The GPU's draws of {} {} the processor's.\n", label_of(row.sampler),
                      *row.matches_cpu ? "are, byte for byte," : "DIFFER from");
  }
  report.figure = {"Throughput on " + plot_caption(model), hardware, {}};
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
  report.figure.panels = {rate_panel(result, request.each(option::kThreads).size() > 1 &&
                                                 request.each(option::kChains).size() == 1)};
  task.deliver(std::move(report));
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
      .run = run_bench};
}

}  // namespace orbitmc
