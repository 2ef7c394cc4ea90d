// A recorder adds its jobs to a step of chains, and keeps what they find on the device. The chains
// know no more of it than this. Those that there are, and how they span devices, are in
// host/recorders.
#pragma once

#include "host/chains/script.hpp"

namespace orbitmc {

/// Reads chains that step in the model itself. Their scores are current when its jobs run.
class Recorder {
 public:
  virtual ~Recorder() = default;
  virtual void add_jobs(Script& script) const = 0;
  /// Returns how many of the readings may be taken next, which is at least one.
  virtual uint32_t make_room(uint32_t readings) { return readings; }

  Scripts scripts;
};

/// Reads chains after each sweep along a path.
class PathRecorder {
 public:
  virtual ~PathRecorder() = default;
  /// Says what each step of the next call will do to the weights.
  virtual void expect(std::span<const kernels::StepGain> /*gains*/) {}
  virtual void add_jobs(Script& script, bool is_waypoint) const = 0;

  Scripts scripts;
};

}  // namespace orbitmc
