// One launcher per job. All use the default stream, and return before the device has finished.
#pragma once

#include "kernels/device.hpp"

namespace orbitmc::kernels {

struct LaunchShape {
  uint32_t multiprocessors = 0;

  /// Threads enough to keep the device busy.
  [[nodiscard]] uint32_t full_threads() const { return multiprocessors * 1024; }
};

void launch(const WordJob& job, LaunchShape shape);
void launch(const ColumnScanJob& job, LaunchShape shape);
void launch(const SweepJob& job, LaunchShape shape);
void launch(const TallyJob& job, LaunchShape shape);
void launch(const MomentJob& job, LaunchShape shape);
void launch(const CloneJob& job, LaunchShape shape);
void launch(const FactorSweepJob& job, LaunchShape shape);
void launch(const FactorScanJob& job, LaunchShape shape);
void launch(const EnergyJob& job, LaunchShape shape);
void launch(const CellTallyJob& job, LaunchShape shape);
void launch(const CellCloneJob& job, LaunchShape shape);
void launch(const IdleDrawJob& job, LaunchShape shape);

/// Whether the program holds code that the current device can run.
cudaError_t probe_kernels();

std::unique_ptr<Histogram> make_cuda_histogram(Device& device, size_t max_bytes);

}  // namespace orbitmc::kernels
