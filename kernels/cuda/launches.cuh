// One launcher per job. All use the device's one stream, and return before the device has finished.
#pragma once

#include <algorithm>
#include <type_traits>

#include "kernels/cuda/check.cuh"
#include "kernels/device/jobs.hpp"

namespace orbitmc::kernels {

inline constexpr uint32_t kWarp = 32;
inline constexpr uint32_t kAllLanes = 0xFFFFFFFF;
/// Four such blocks fill the smallest supported multiprocessor.
inline constexpr uint32_t kBlockThreads = 256;
inline constexpr uint32_t kMaxGridY = 65535;

/// The most words that a thread reads in one launch, where the device runs all its threads at once.
/// Even if each read waited for the last, that is some 30 ms, far within a display's watchdog.
inline constexpr uint64_t kLaunchReads = 1 << 16;

/// A graph of kernels that run one after another. It is built node by node, because any thread of
/// the process that waits for the device would break a stream capture, and fail itself.
struct KernelChain {
  cudaGraph_t graph = nullptr;
  cudaGraphNode_t last = nullptr;
  uint64_t launches = 0;

  void add(const cudaKernelNodeParams& launch) {
    const cudaGraphNode_t before = last;
    check_cuda(cudaGraphAddKernelNode(&last, graph, launches == 0 ? nullptr : &before,
                                      launches == 0 ? 0 : 1, &launch),
               "add a kernel to a graph");
    ++launches;
  }
};

struct LaunchShape {
  cudaStream_t stream = nullptr;
  uint32_t multiprocessors = 0;
  KernelChain* recording = nullptr;  ///< takes the launches in place of the stream, unless null

  /// Threads enough to keep the device busy.
  [[nodiscard]] uint32_t full_threads() const { return multiprocessors * 1024; }

  /// How many items of so many reads each thread may take in one launch of so many threads.
  [[nodiscard]] uint32_t items_per_launch(uint64_t threads, uint32_t reads) const {
    const uint64_t waves = std::max<uint64_t>(1, threads / full_threads());
    return static_cast<uint32_t>(std::max<uint64_t>(1, kLaunchReads / waves / std::max(reads, 1U)));
  }

  /// The device must be the current one.
  template <class... Parameters>
  void start(void (*kernel)(Parameters...), dim3 blocks, dim3 threads, size_t shared_bytes,
             std::type_identity_t<Parameters>... arguments) const {
    void* addresses[] = {&arguments...};
    void* const function = reinterpret_cast<void*>(kernel);
    if (recording != nullptr)
      return recording->add(
          {function, blocks, threads, static_cast<unsigned>(shared_bytes), addresses, nullptr});
    check_cuda(cudaLaunchKernel(function, blocks, threads, addresses, shared_bytes, stream),
               "launch a kernel");
  }
};

/// The file that has a job's kernels specialises this for it.
template <class OneJob>
void launch(const OneJob& job, LaunchShape shape);

/// These are for every site rule.
template <class Rule>
void launch(const RuleSweepJob<Rule>& job, LaunchShape shape);
template <class Rule>
void launch(const SharedScanJob<Rule>& job, LaunchShape shape);

/// For every job that is a PlainJob.
void launch_plain(const Job& job, LaunchShape shape);
/// A cluster move and a shared scan are column jobs on a processor alone.
template <class T>
constexpr bool kRunsByColumns = ColumnJob<T>;
template <class Sites>
constexpr bool kRunsByColumns<ClusterJob<Sites>> = false;
template <class Rule>
constexpr bool kRunsByColumns<SharedScanJob<Rule>> = false;
void launch_columns(const Job& job, LaunchShape shape);

/// Whether the program holds code that the current device can run.
cudaError_t probe_kernels();

std::unique_ptr<Histogram> make_cuda_histogram(Device& device, LaunchShape shape, size_t words,
                                               size_t max_bytes);

}  // namespace orbitmc::kernels
