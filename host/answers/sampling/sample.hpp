// Draws states from independent chains, a batch at a time, and hands them on as they come.
#pragma once

#include "host/answers/sampling/draw_plan.hpp"

namespace orbitmc {

/// Receives draws while they are made: batch after batch of chains, and within one in order of
/// time.
class DrawSink {
 public:
  virtual ~DrawSink() = default;

  /// The run calls this once, before it begins. Throws InputError if so many draws cannot be held.
  virtual void expect(uint64_t chains, uint64_t draws) = 0;
  /// The states are laid out as [draw][chain][word], for the chains that begin at `first_chain`.
  virtual void accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) = 0;
  /// A checkpoint calls this, and saving makes the accepted draws durable.
  virtual void transfer(Archive& /*archive*/) {}
};

struct SampleResult {
  /// These say what was done, which under a time limit may be less than was asked.
  RunSettings settings;
  Sampler sampler;
  uint64_t draws = 0;    ///< Each chain has this many.
  double mean_size = 0;  ///< This is the mean of Model::invariant.
  /// There is an error only where the chains are independent.
  std::optional<double> mean_size_error = {};
  double updates_per_second = 0;
  /// The slowest observable decides this. A run of a stated length has none.
  std::optional<double> ess = {};
};

inline constexpr const char* kDrawsRun = "draws";

/// The sink may be null. If time runs out, it may be given more draws than the result counts.
SampleResult sample(Target& target, const SampleOptions& options, DrawSink* sink);

}  // namespace orbitmc
