// The three back ends. They leave the same bits in memory, and differ only in speed.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/device/device.hpp"

namespace orbitmc::kernels {

/// One thread, one lane, plain loops.
std::unique_ptr<Device> make_reference_device();

enum class Simd { kPortable, kAvx2, kAvx512 };

/// What this processor can run, the best last.
std::vector<Simd> supported_simd();
std::unique_ptr<Device> make_cpu_device(Simd simd, unsigned threads);

/// Whether this build contains the CUDA back end.
bool built_with_cuda();

/// Why there is no GPU to run on.
struct CudaObstacle {
  std::string reason;
  bool is_failure = false;  ///< the machine seems to have one, which could not be used
};

/// The GPUs that this process can see, by ordinal. Listing them starts none.
std::vector<DeviceIdentity> visible_cuda_devices(CudaObstacle& obstacle);
/// Returns null if that GPU is taken, or too old for this build.
std::unique_ptr<Device> open_cuda_device(unsigned ordinal, CudaObstacle& obstacle);

}  // namespace orbitmc::kernels
