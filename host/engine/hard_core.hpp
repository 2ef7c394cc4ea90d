// The hard-core model in the integers and flat arrays that kernels take.
#pragma once

#include "host/engine/chains.hpp"
#include "host/engine/sampler.hpp"

namespace orbitmc {

/// λ/(1+λ) in units of 2^-64, rounded, and at most 2^64 - 1.
uint64_t join_threshold(double fugacity);

kernels::ScanRule scan_rule(const Model& model, Step step);

/// The fugacity at a position from 0 to 1 of the annealing path. The scale is linear while
/// vertices seldom block each other, and doubly logarithmic beyond, so that however large the
/// last fugacity is, the first steps are small.
double fugacity_at(const Model& model, double position);

/// The order of a sweep: greedy colour classes, ascending within each.
struct SweepPlan {
  std::vector<uint32_t> colours, vertices, block_starts, class_starts;
  uint32_t widest_class = 0;

  explicit SweepPlan(const Graph& graph);
  [[nodiscard]] uint32_t blocks() const { return block_starts.size() - 1; }
};

/// A bank with a generator for each chain of the range, padded to `padded` chains.
kernels::Buffer<uint32_t> make_chain_streams(const Runtime& runtime, const ChainRange& range,
                                             kernels::Purpose purpose, size_t padded);

inline size_t round_up(size_t value, size_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

}  // namespace orbitmc
