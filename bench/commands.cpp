#include <fmt/format.h>

#include "bench/benchmarks.hpp"
#include "host/analysis/answers/logz.hpp"
#include "host/analysis/sampling/sample.hpp"
#include "host/formats/load.hpp"

namespace orbitmc::bench {
namespace {

void add(const std::string& command, const std::string& model_name,
         const std::function<void(Target&)>& analysis) {
  benchmark::RegisterBenchmark(fmt::format("{}/{}", command, model_name).c_str(),
                               [=](benchmark::State& state) {
                                 while (state.KeepRunning()) {
                                   Monitor monitor;
                                   const Model model = load_model(model_name, {});
                                   Runtime runtime({"cpu", "auto", 1}, monitor);
                                   Context context(runtime, 1);
                                   Target target(model, context, {});
                                   analysis(target);
                                 }
                               })
      ->UseRealTime()
      ->Iterations(1)
      ->Repetitions(2);
}

}  // namespace

void register_command_benchmarks() {
  add("logz-error-0.02", "torus:64", [](Target& target) { estimate_logz(target, {{}, {}, 0.02}); });

  for (const char* model : {"torus:316", "torus:1000"}) {
    add("symmetry", model, [](Target& target) { target.symmetries.group(); });
    add("sample-512-chains-100-sweeps", model, [](Target& target) {
      sample(target, {{512, 100, {}, {}, {}}, sampler_named("orbital-sweep")}, nullptr);
    });
  }
}

}  // namespace orbitmc::bench
