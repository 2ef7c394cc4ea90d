// Copies between the host and a device pass through pinned memory. CUDA does not say when it reads
// or writes ordinary memory in an asynchronous copy, so callers' arrays are never handed to it.
// Downloads have a stream of their own, and so overlap the kernels launched after them.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "kernels/cuda/handles.cuh"

namespace orbitmc::kernels {

/// The device that was current when this was made must be current for every call.
class Transfers {
 public:
  explicit Transfers(cudaStream_t kernels) : kernels_(kernels), downloads_(make_stream()) {
    cudaEvent_t event = nullptr;
    check_cuda(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "create an event");
    event_.reset(event);
  }

  /// The caller may reuse `from` as soon as this returns.
  void upload(void* to, const void* from, size_t bytes) {
    in_pieces(bytes, [&](size_t done, char* pinned, size_t size) {
      std::memcpy(pinned, static_cast<const char*>(from) + done, size);
      check_cuda(cudaMemcpyAsync(static_cast<char*>(to) + done, pinned, size,
                                 cudaMemcpyHostToDevice, kernels_),
                 "copy to the device");
    });
  }

  /// The bytes are in `to` after the next `wait`.
  void begin_download(void* to, const void* from, size_t bytes) {
    in_pieces(bytes, [&](size_t done, char* pinned, size_t size) {
      follow(downloads_.get(), kernels_);
      check_cuda(cudaMemcpyAsync(pinned, static_cast<const char*>(from) + done, size,
                                 cudaMemcpyDeviceToHost, downloads_.get()),
                 "copy from the device");
      pending_.push_back({static_cast<char*>(to) + done, pinned, size});
    });
  }

  /// Waits for the kernels and the copies, and hands the downloads over.
  void wait() {
    const std::vector<Pending> arrived = std::exchange(pending_, {});
    used_ = 0;
    if (!arrived.empty()) follow(kernels_, downloads_.get());
    check_cuda(cudaStreamSynchronize(kernels_), "run a kernel");
    for (const Pending& copy : arrived) std::memcpy(copy.to, copy.pinned, copy.bytes);
  }

  /// Waits until nothing uses any memory, so that some can be freed. It hands nothing over.
  cudaError_t settle() noexcept {
    const cudaError_t status =
        pending_.empty() ? cudaSuccess : cudaStreamSynchronize(downloads_.get());
    return status == cudaSuccess ? cudaStreamSynchronize(kernels_) : status;
  }

  /// Drops the downloads under way. While an exception unwinds, their destinations may be gone.
  void abandon() { pending_.clear(); }

 private:
  /// Pinning is slow, and takes memory from the system. The most holds one call's kept draws.
  static constexpr size_t kLeastPinned = size_t{4} << 20, kMostPinned = size_t{72} << 20;

  struct Pending {
    char* to;
    const char* pinned;
    size_t bytes;
  };

  template <class Copy>
  void in_pieces(size_t bytes, const Copy& copy) {
    for (size_t done = 0; done < bytes; done += kMostPinned) {
      const size_t size = std::min(bytes - done, kMostPinned);
      if (used_ + size > capacity_) make_room(size);
      copy(done, static_cast<char*>(pinned_.get()) + std::exchange(used_, used_ + size), size);
    }
  }

  void follow(cudaStream_t later, cudaStream_t earlier) {
    check_cuda(cudaEventRecord(event_.get(), earlier), "record an event");
    check_cuda(cudaStreamWaitEvent(later, event_.get()), "order two streams");
  }

  void make_room(size_t bytes) {
    const size_t wanted = std::clamp(4 * (used_ + bytes), kLeastPinned, kMostPinned);
    if (used_ != 0) wait();
    if (wanted <= capacity_) return;
    capacity_ = 0;
    pinned_.reset();
    void* memory = nullptr;
    check_cuda(cudaMallocHost(&memory, wanted), "pin memory");
    pinned_.reset(memory);
    capacity_ = wanted;
  }

  cudaStream_t kernels_;
  Stream downloads_;
  Owned<cudaEvent_t, cudaEventDestroy> event_;
  Owned<void*, cudaFreeHost> pinned_;
  size_t capacity_ = 0, used_ = 0;
  std::vector<Pending> pending_;
};

}  // namespace orbitmc::kernels
