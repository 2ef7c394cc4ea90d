// The CUDA back end: one stream of kernels, and routines as CUDA graphs.
#include <bit>
#include <cstdio>
#include <map>

#include "kernels/cuda/launches.cuh"
#include "kernels/cuda/transfers.cuh"
#include "kernels/device/back_ends.hpp"

namespace orbitmc::kernels {
namespace {

/// Each call to a device begins with one of these, since several devices may share a thread.
struct Selection : BesideCaptures {
  explicit Selection(int ordinal) { check_cuda(cudaSetDevice(ordinal), "select a device"); }
};

void launch_any(const Job& job, LaunchShape shape) {
  std::visit(
      [&]<class T>(const T& chosen) {
        if constexpr (PlainJob<T>) {
          launch_plain(job, shape);
        } else if constexpr (kRunsByColumns<T>) {
          launch_columns(job, shape);
        } else {
          launch(chosen, shape);
        }
      },
      job);
}

/// A graph of some repetitions costs the host one call, however many launches it holds.
class GraphRoutine final : public Routine {
 public:
  GraphRoutine(int ordinal, LaunchShape shape, std::vector<Job> jobs)
      : ordinal_(ordinal), shape_(shape), jobs_(std::move(jobs)) {}

  void repeat(uint32_t times) override {
    const Selection selected(ordinal_);
    while (times != 0) {
      // Powers of two, so that a few graphs serve every count.
      const uint32_t count = graphs_.empty() ? 1 : std::bit_floor(std::min(times, most_in_graph()));
      Executable& graph = graphs_[count];
      if (!graph) graph = build(count);
      check_cuda(cudaGraphLaunch(graph.get(), shape_.stream), "launch a graph");
      times -= count;
    }
  }

 private:
  using Executable = Owned<cudaGraphExec_t, cudaGraphExecDestroy>;

  /// A graph takes longer to build than to run once, so past these a larger one gains nothing.
  [[nodiscard]] uint32_t most_in_graph() const {
    constexpr uint64_t kMostLaunches = 512;
    constexpr uint64_t kMostRepetitions = 32;
    return std::clamp<uint64_t>(kMostLaunches / std::max<uint64_t>(launches_each_, 1), 1,
                                kMostRepetitions);
  }

  Executable build(uint32_t count) {
    KernelChain chain;
    check_cuda(cudaGraphCreate(&chain.graph, 0), "begin a graph");
    const Owned<cudaGraph_t, cudaGraphDestroy> owned(chain.graph);
    LaunchShape recording = shape_;
    recording.recording = &chain;
    for (uint32_t time = 0; time < count; ++time) {
      for (const Job& job : jobs_) launch_any(job, recording);
    }
    launches_each_ = chain.launches / count;
    cudaGraphExec_t executable = nullptr;
    check_cuda(cudaGraphInstantiate(&executable, chain.graph, 0), "build a graph");
    return Executable(executable);
  }

  int ordinal_;
  LaunchShape shape_;
  std::vector<Job> jobs_;
  std::map<uint32_t, Executable> graphs_;
  uint64_t launches_each_ = 0;
};

class CudaDevice final : public Device {
 public:
  /// It must be the current device.
  explicit CudaDevice(int ordinal)
      : ordinal_(ordinal), stream_(make_stream()), transfers_(stream_.get()) {
    cudaDeviceProp properties;
    check_cuda(cudaGetDeviceProperties(&properties, ordinal), "describe the device");
    name_ = properties.name;
    identity_ = std::bit_cast<DeviceIdentity>(properties.uuid);
    shape_ = {stream_.get(), static_cast<uint32_t>(properties.multiProcessorCount)};
  }

  std::string description() const override { return name_; }
  uint32_t full_threads() const override { return shape_.full_threads(); }
  DeviceIdentity identity() const override { return identity_; }

  size_t free_bytes() const override {
    const Selection selected(ordinal_);
    size_t free = 0;
    size_t total = 0;
    check_cuda(cudaMemGetInfo(&free, &total), "measure the device's memory");
    return free;
  }

  void* allocate(size_t bytes) override {
    const Selection selected(ordinal_);
    void* memory = nullptr;
    check_cuda(cudaMalloc(&memory, bytes), "allocate device memory");
    Owned<void*, cudaFree> owned(memory);
    zero(memory, bytes);
    return owned.release();
  }

  /// Queued work may still use the memory, and cudaFree does not promise to wait for it.
  void release(void* memory) noexcept override {
    const BesideCaptures beside;
    cudaError_t status = cudaSetDevice(ordinal_);
    if (status == cudaSuccess) status = transfers_.settle();
    if (std::uncaught_exceptions() != 0) transfers_.abandon();
    if (status == cudaSuccess) status = cudaFree(memory);
    if (status == cudaSuccess) return;
    cudaGetLastError();
    // While an exception unwinds, a failure here only repeats the one being reported.
    if (std::uncaught_exceptions() == 0)
      std::fprintf(stderr, "orbitmc: CUDA failed to free memory: %s\n", cudaGetErrorString(status));
  }

  void zero(void* memory, size_t bytes) override {
    const Selection selected(ordinal_);
    check_cuda(cudaMemsetAsync(memory, 0, bytes, shape_.stream), "clear device memory");
  }
  void upload(void* to, const void* from, size_t bytes) override {
    const Selection selected(ordinal_);
    transfers_.upload(to, from, bytes);
  }
  void download_later(void* to, const void* from, size_t bytes) override {
    const Selection selected(ordinal_);
    transfers_.begin_download(to, from, bytes);
  }
  void wait() override {
    const Selection selected(ordinal_);
    transfers_.wait();
  }

  void run(const Job& job) override {
    const Selection selected(ordinal_);
    launch_any(job, shape_);
  }

  std::unique_ptr<Routine> record(const std::vector<Job>& jobs) override {
    return std::make_unique<GraphRoutine>(ordinal_, shape_, jobs);
  }

  std::unique_ptr<Histogram> make_histogram(size_t words, std::span<const uint64_t> /*neighbours*/,
                                            size_t max_bytes) override {
    return make_cuda_histogram(*this, shape_, words, max_bytes);
  }

 private:
  int ordinal_;
  Stream stream_;
  Transfers transfers_;
  std::string name_;
  DeviceIdentity identity_;
  LaunchShape shape_;
};

/// Explains a failure to list the devices, which on most machines only means that there are none.
CudaObstacle explain(cudaError_t status) {
  int driver = 0;
  cudaDriverGetVersion(&driver);
  if (driver == 0) return {"no NVIDIA driver was found", false};
  if (status == cudaErrorNoDevice) return {"no CUDA device was found", false};
  if (status != cudaErrorInsufficientDriver) return {cudaGetErrorString(status), true};
  return {"the NVIDIA driver is for CUDA " + std::to_string(driver / 1000) +
              ", and this build needs one for CUDA " + std::to_string(CUDART_VERSION / 1000),
          true};
}

}  // namespace

bool built_with_cuda() { return true; }

std::vector<DeviceIdentity> visible_cuda_devices(CudaObstacle& obstacle) {
  int count = 0;
  cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count == 0) status = cudaErrorNoDevice;
  std::vector<DeviceIdentity> visible;
  for (int ordinal = 0; status == cudaSuccess && ordinal < count; ++ordinal) {
    cudaDeviceProp properties{};
    status = cudaGetDeviceProperties(&properties, ordinal);
    visible.push_back(std::bit_cast<DeviceIdentity>(properties.uuid));
  }
  cudaGetLastError();  // of these calls, or of whatever else the process has tried
  if (status == cudaSuccess) return visible;
  obstacle = explain(status);
  return {};
}

std::unique_ptr<Device> open_cuda_device(unsigned ordinal, CudaObstacle& obstacle) {
  const BesideCaptures beside;
  cudaError_t status = cudaSetDevice(static_cast<int>(ordinal));
  if (status == cudaSuccess) status = probe_kernels();
  if (status == cudaSuccess) return std::make_unique<CudaDevice>(ordinal);
  cudaGetLastError();
  obstacle = {cudaGetErrorString(status), true};
  if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorUnsupportedPtxVersion)
    obstacle.reason += " (build with CUDAARCHS set to this GPU's architecture)";
  return nullptr;
}

}  // namespace orbitmc::kernels
