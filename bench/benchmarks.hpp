#pragma once

#include <benchmark/benchmark.h>

#include <string>

#include "host/target/target.hpp"

namespace orbitmc::bench {

/// The unit of speed. Every other benchmark is reported as a multiple of it.
inline constexpr const char* kTextbook = "textbook/grid:6";

/// Many short ones, so that on a shared machine each benchmark meets a quiet moment.
inline constexpr int kRepetitions = 20;

/// Of one iteration.
inline void report_updates(benchmark::State& state, double updates) {
  state.counters["updates"] = {updates, benchmark::Counter::kIsIterationInvariantRate};
}

void register_textbook();
/// The random generator alone, and memory alone.
void register_ceilings();
/// Chains alone.
void register_chain_benchmarks();
/// Whole analyses, from the model's name to the result. Those that report no updates are timed.
void register_command_benchmarks();

}  // namespace orbitmc::bench
