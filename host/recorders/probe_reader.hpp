// Reads observables off every chain, as a part of any recorder.
#pragma once

#include "host/chains/moved_chains.hpp"
#include "host/recorders/replica.hpp"

namespace orbitmc {

class ProbeReader {
 public:
  ProbeReader(const MovedChains& chains, std::span<const Probe> probes)
      : readings_(chains.device, probes.size() * chains.range.count) {
    for (const Probe& probe : probes) {
      jobs_.push_back({.states = chains.staged(),
                       .pattern = tables_.emplace_back(chains.device, probe.pattern).data(),
                       .mask = tables_.emplace_back(chains.device, probe.mask).data(),
                       .offset = probe.offset,
                       .scale = probe.scale,
                       .readings = readings_.data() + jobs_.size() * chains.range.count});
    }
  }

  /// The chains must have been packed into their staged states.
  void add_jobs(Script& script) const {
    for (const kernels::ProbeJob& job : jobs_) script.add(job);
  }
  [[nodiscard]] uint32_t size() const { return jobs_.size(); }
  /// These are [probe][chain], on the device.
  [[nodiscard]] const double* readings() const { return readings_.data(); }

 private:
  kernels::Buffer<double> readings_;
  std::vector<kernels::Buffer<uint64_t>> tables_;
  std::vector<kernels::ProbeJob> jobs_;
};

}  // namespace orbitmc
