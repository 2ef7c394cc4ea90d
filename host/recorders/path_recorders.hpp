// The two recorders of chains that follow a path. Each gives a record for every step of every
// replica (see kernels/annealing/step_record.hpp), which at a waypoint has the moments of probes.
#pragma once

#include "host/recorders/probe_reader.hpp"
#include "host/recorders/recording.hpp"

namespace orbitmc {

/// Limits the steps of one call, so that its records take a third of a megabyte.
inline size_t most_call_steps(size_t replicas) {
  return std::clamp<size_t>((1 << 14) / replicas, 1, kMostCallSteps);
}

class ReplicaRecorder : public PathRecorder {
 public:
  static Footprint footprint(double chains);
  [[nodiscard]] std::vector<double> records(size_t steps) const;

 protected:
  /// A record has so many `fields` before its moments. A replica is a unit of the chains' range.
  ReplicaRecorder(const MovedChains& chains, std::span<const Probe> probes, size_t fields);
  /// Adds the jobs that read the probes at a waypoint, and returns what the next job begins with.
  kernels::ReplicaMeans add_probes(Script& script, bool is_waypoint) const;

  const MovedChains& chains_;
  kernels::ReplicaMeans means_;

 private:
  ProbeReader probes_;
  kernels::Buffer<double> scratch_, records_;
  kernels::Buffer<int64_t> weights_;
};

/// The mean scores that thermodynamic integration sums.
class Slopes final : public ReplicaRecorder {
 public:
  explicit Slopes(const MovedChains& chains, std::span<const Probe> probes = {})
      : ReplicaRecorder(chains, probes, kernels::kMeasuredMoments) {}

  void add_jobs(Script& script, bool is_waypoint) const override {
    script.add(kernels::MeasureJob{add_probes(script, is_waypoint)});
  }
};

/// The weights of population annealing, by which it resamples the chains.
class Weights final : public ReplicaRecorder {
 public:
  /// With an `incumbent`, each chain keeps the best state that it has had at a waypoint, or that.
  explicit Weights(const MovedChains& chains, std::span<const Probe> probes = {},
                   const State& incumbent = {});

  void expect(std::span<const kernels::StepGain> gains) override { gains_.upload(gains); }
  void add_jobs(Script& script, bool is_waypoint) const override;
  [[nodiscard]] std::vector<Replica> take() const;
  void resume(std::span<const Replica> replicas);

 private:
  kernels::Buffer<double> log_weights_;
  kernels::Buffer<uint32_t> families_, copy_counts_;
  kernels::Buffer<kernels::ChainCopy> copies_;
  kernels::Buffer<kernels::ReplicaState> states_;
  kernels::Buffer<kernels::StepGain> gains_;
  kernels::Buffer<uint64_t> best_states_;
  kernels::Buffer<int64_t> best_scores_;
};

}  // namespace orbitmc
