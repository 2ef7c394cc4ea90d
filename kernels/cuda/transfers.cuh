// Copies to the host that overlap the kernels launched after them. That takes a stream of their
// own, and pinned memory to land in, from which they are handed on after the next wait.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "kernels/cuda/handles.cuh"

namespace orbitmc::kernels {

class Downloads {
 public:
  /// Of the current device, which must be current for every call.
  explicit Downloads(cudaStream_t kernels) : kernels_(kernels), copies_(make_stream()) {
    cudaEvent_t event = nullptr;
    check_cuda(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "create an event");
    event_.reset(event);
  }

  void begin(void* to, const void* from, size_t bytes) {
    for (size_t done = 0; done < bytes; done += kMostPinned) {
      const size_t size = std::min(bytes - done, kMostPinned);
      if (used_ + size > capacity_) make_room(size);
      follow(copies_.get(), kernels_);
      check_cuda(cudaMemcpyAsync(pinned() + used_, static_cast<const char*>(from) + done, size,
                                 cudaMemcpyDeviceToHost, copies_.get()),
                 "copy from the device");
      pending_.push_back({static_cast<char*>(to) + done, std::exchange(used_, used_ + size), size});
    }
  }

  /// For the kernels and the copies.
  void wait() {
    const std::vector<Pending> arrived = std::exchange(pending_, {});
    used_ = 0;
    if (!arrived.empty()) follow(kernels_, copies_.get());
    check_cuda(cudaStreamSynchronize(kernels_), "run a kernel");
    for (const Pending& copy : arrived) std::memcpy(copy.to, pinned() + copy.offset, copy.bytes);
  }

  /// While an exception unwinds, the places that they were meant for may be gone.
  void abandon() { pending_.clear(); }

 private:
  /// Pinning is slow, and takes memory from the system. The most holds one call's kept draws.
  static constexpr size_t kLeastPinned = size_t{4} << 20, kMostPinned = size_t{72} << 20;

  struct Pending {
    char* to;
    size_t offset, bytes;
  };

  [[nodiscard]] char* pinned() const { return static_cast<char*>(pinned_.get()); }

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
  Stream copies_;
  Owned<cudaEvent_t, cudaEventDestroy> event_;
  Owned<void*, cudaFreeHost> pinned_;
  size_t capacity_ = 0, used_ = 0;
  std::vector<Pending> pending_;
};

}  // namespace orbitmc::kernels
