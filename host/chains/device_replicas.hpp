// Replicas' weights and ancestry in a device's memory, where they stay while they are annealed.
#pragma once

#include "host/chains/replica.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/annealing/weights.hpp"

namespace orbitmc {

class DeviceReplicas {
 public:
  DeviceReplicas(kernels::Device& device, std::span<const Replica> replicas, uint32_t probes);

  static Footprint footprint(double chains);

  /// Lacks what depends on the kind of chain.
  [[nodiscard]] const kernels::WeighJob& job() const { return job_; }
  /// Counts the steps of a call.
  [[nodiscard]] uint32_t* cursor() const { return cursor_.data(); }
  [[nodiscard]] size_t most_steps() const { return gains_.size(); }

  void begin_call(std::span<const kernels::StepGain> gains);
  [[nodiscard]] std::vector<double> end_call(size_t steps) const;
  [[nodiscard]] std::vector<Replica> fetch() const;

 private:
  kernels::Buffer<double> log_weights_, scratch_;
  kernels::Buffer<int64_t> weights_;
  kernels::Buffer<uint32_t> families_, copy_counts_, cursor_;
  kernels::Buffer<kernels::ChainCopy> copies_;
  kernels::Buffer<kernels::ReplicaState> states_;
  kernels::Buffer<kernels::StepGain> gains_;
  kernels::Buffer<double> records_;
  kernels::WeighJob job_;
};

}  // namespace orbitmc
