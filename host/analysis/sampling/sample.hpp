// Draws states from independent chains, a batch at a time, and hands them on as they come.
#pragma once

#include "host/analysis/sampling/draw_plan.hpp"

namespace orbitmc {

/// Receives draws while they are made: batch after batch of chains, and within one in order of
/// time.
class DrawSink {
 public:
  virtual ~DrawSink() = default;

  /// Called once, before the run. Throws InputError if so many cannot be held.
  virtual void expect(uint64_t chains, uint64_t draws) = 0;
  /// `states` is [draw][chain][word], for the `chains` chains that begin at `first_chain`.
  virtual void accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) = 0;
  /// For a checkpoint. Saving makes what has been accepted durable.
  virtual void transfer(Archive& /*archive*/) {}
};

struct SampleResult {
  RunSettings settings;  ///< what was done, which under a time limit may be less than was asked
  Sampler sampler;
  uint64_t draws = 0;                     ///< per chain
  double mean_size = 0;                   ///< of Model::invariant
  std::optional<double> mean_size_error;  ///< where there are independent chains to take it from
  double updates_per_second = 0;
  std::optional<double> ess = {};  ///< by the slowest observable, unless the length was stated
};

/// `sink` may be null. It may be given more draws than the result counts, if time ran out.
SampleResult sample(Target& target, const SampleOptions& options, DrawSink* sink);

}  // namespace orbitmc
