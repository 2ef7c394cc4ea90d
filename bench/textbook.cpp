// Insert/delete as one would first write it.
#include <algorithm>
#include <random>

#include "bench/benchmarks.hpp"
#include "host/formats/load.hpp"

namespace orbitmc::bench {
namespace {

void textbook(benchmark::State& state) {
  constexpr int kSteps = 100'000;
  const Graph graph = load_model("grid:6", {}).graph;
  std::vector<std::vector<int>> neighbours;
  for (uint32_t v = 0; v < graph.nodes(); ++v) {
    neighbours.emplace_back(graph.neighbours(v).begin(), graph.neighbours(v).end());
  }
  std::vector<uint8_t> occupied(graph.nodes());
  std::mt19937_64 random(1);
  std::uniform_int_distribution<int> vertex(0, static_cast<int>(graph.nodes()) - 1);
  std::uniform_real_distribution<double> coin(0, 1);
  double fugacity = 1;
  benchmark::DoNotOptimize(fugacity);
  const double join = fugacity / (1 + fugacity);
  while (state.KeepRunning()) {
    for (int step = 0; step < kSteps; ++step) {
      const int v = vertex(random);
      if (coin(random) >= join) {
        occupied[v] = 0;
      } else if (std::none_of(neighbours[v].begin(), neighbours[v].end(),
                              [&](int u) { return occupied[u] != 0; })) {
        occupied[v] = 1;
      }
    }
    benchmark::DoNotOptimize(occupied.data());
    benchmark::ClobberMemory();
  }
  report_updates(state, kSteps);
}

}  // namespace

void register_textbook() {
  // As long as a whole command, and so as exposed to the machine's other users.
  benchmark::RegisterBenchmark("sustained/grid:6", textbook)
      ->UseRealTime()
      ->MinTime(1)
      ->Repetitions(1);
  // An unlucky figure here would flatter every other, so it gets more chances.
  benchmark::RegisterBenchmark(kTextbook, textbook)->UseRealTime()->Repetitions(10 * kRepetitions);
}

}  // namespace orbitmc::bench
