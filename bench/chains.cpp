#include <fmt/format.h>

#include <filesystem>

#include "bench/benchmarks.hpp"
#include "bench/machines.hpp"
#include "host/formats/load.hpp"

namespace orbitmc::bench {
namespace {

/// Counted is into a histogram, and tallied as `marginals` does after every sweep.
enum class Use { kBare, kCounted, kAlsoTallied };

struct Workload {
  const char* name;
  const char* model;
  double fugacity;
  const char* sampler;
  OrbitDraw draw;
  uint32_t chains;  ///< on a CPU; a GPU gets more
  uint32_t draws, thin;
  Use use = Use::kBare;
};

void run_workload(benchmark::State& state, const Workload& work, const Machine& machine) {
  Monitor monitor;
  const Model model = load_model(work.model, {.fugacity = work.fugacity});
  Runtime runtime(machine.options, monitor);
  Context context(runtime, 1);
  Target target(model, context, {.draw = work.draw});
  const Sampler sampler = sampler_named(work.sampler);
  const uint32_t count = work.chains * (model.variables() > 100'000 ? 1 : machine.scale());
  const auto chains = target.make_chains(sampler, {{1}, 0, count});
  chains->start_at(target.start_state("empty"));
  const uint32_t draws = std::min(work.draws, chains->max_draws());
  chains->advance(1);  // makes the streams
  const auto histogram = chains->make_histogram(SIZE_MAX);
  State states(model.layout().words() * count * draws);
  while (state.KeepRunning()) {
    if (draws == 0) {
      chains->advance(work.thin);
    } else {
      work.use == Use::kCounted ? chains->count(draws, work.thin, *histogram)
                                : chains->draw(draws, work.thin, states);
    }
  }
  const uint64_t updates =
      uint64_t{count} * std::max(draws, 1U) * work.thin * sampler.updates_per_step(model);
  report_updates(state, static_cast<double>(updates));
}

void run_tallied(benchmark::State& state, const Workload& work, const Machine& machine) {
  Monitor monitor;
  const Model model = load_model(work.model, {.fugacity = work.fugacity});
  Runtime runtime(machine.options, monitor);
  Context context(runtime, 1);
  Target target(model, context, {});
  const auto orbits =
      symmetry::point_orbits(target.symmetries.group().generators(), model.points());
  const uint32_t count = work.chains * machine.scale();
  const auto chains = target.make_population(kSweep, {{1}, 0, count});
  chains->begin_tallies(orbits, kernels::kColumnChains);
  chains->advance(1);
  while (state.KeepRunning()) chains->tally(work.thin, 1);
  report_updates(state, static_cast<double>(count) * work.thin * model.variables());
}

}  // namespace

void register_chain_benchmarks() {
  constexpr OrbitDraw kAuto = OrbitDraw::kAuto;
  const std::vector<Workload> workloads{
      {"orbital-thinned/grid:6", "grid:6", 1, "orbital", kAuto, 4096, 4, 1000},
      {"orbital-drag-thinned/grid:6", "grid:6", 1, "orbital-drag", kAuto, 4096, 4, 1000},
      {"product-replacement/grid:6", "grid:6", 1, "orbital", OrbitDraw::kProductReplacement, 1024,
       1, 1000},
      {"orbital-counted/grid:5", "grid:5", 1, "orbital", kAuto, 1024, 256, 1, Use::kCounted},
      {"sweep/torus:64/lambda:1", "torus:64", 1, "sweep", kAuto, 2048, 0, 50, Use::kAlsoTallied},
      {"sweep/torus:64/lambda:2.3", "torus:64", 2.3, "sweep", kAuto, 2048, 0, 20,
       Use::kAlsoTallied},
      {"sweep/torus:1000/lambda:1", "torus:1000", 1, "sweep", kAuto, 2048, 0, 1},
      {"gibbs/torus:64", "torus:64", 1, "gibbs", kAuto, 512, 0, 8192},
      {"sweep/ising:64", "ising:64", 1, "sweep", kAuto, 1024, 0, 10, Use::kAlsoTallied},
      {"gibbs/ising:64", "ising:64", 1, "gibbs", kAuto, 64, 0, 8192},
      {"sweep/Grids_15.uai", ORBITMC_CORPUS "/uai/Grids_15.uai", 1, "sweep", kAuto, 256, 0, 100},
      {"sweep/ObjectDetection_74.uai", ORBITMC_CORPUS "/uai/ObjectDetection_74.uai", 1, "sweep",
       kAuto, 64, 0, 20},
      {"gibbs/ObjectDetection_74.uai", ORBITMC_CORPUS "/uai/ObjectDetection_74.uai", 1, "gibbs",
       kAuto, 64, 0, 200},
  };
  for (const Machine& machine : machines()) {
    for (const Workload& work : workloads) {
      if (work.model[0] == '/' && !std::filesystem::exists(work.model)) continue;
      benchmark::RegisterBenchmark(fmt::format("{}/{}", work.name, machine.name).c_str(),
                                   run_workload, work, machine)
          ->UseRealTime()
          ->Repetitions(std::string_view(work.model) == "torus:1000" ? 3 : kRepetitions);
      if (work.use != Use::kAlsoTallied) continue;
      benchmark::RegisterBenchmark(fmt::format("tallied-{}/{}", work.name, machine.name).c_str(),
                                   run_tallied, work, machine)
          ->UseRealTime();
    }
  }
}

}  // namespace orbitmc::bench
