#pragma once

#include <benchmark/benchmark.h>

#include <string>

#include "host/engine/engine.hpp"

namespace orbitmc::bench {

/// The unit of speed. Every other benchmark is reported as a multiple of it.
inline constexpr const char* kTextbook = "textbook/grid:6";

void register_textbook();
/// Chains alone. They set the counter `updates`.
void register_chain_benchmarks();
/// Whole analyses, from the model's name to the result. They set no counter.
void register_command_benchmarks();

}  // namespace orbitmc::bench
