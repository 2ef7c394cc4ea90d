// Takes the place of the CUDA back end in a build without nvcc.

#include "kernels/device/back_ends.hpp"

namespace orbitmc::kernels {

bool built_with_cuda() { return false; }

std::vector<DeviceIdentity> visible_cuda_devices(CudaObstacle& obstacle) {
  obstacle = {"this build has no CUDA back end, as " ORBITMC_WHY_NO_CUDA, false};
  return {};
}

std::unique_ptr<Device> open_cuda_device(unsigned /*ordinal*/, CudaObstacle& /*obstacle*/) {
  return nullptr;
}

}  // namespace orbitmc::kernels
