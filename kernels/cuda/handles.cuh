// Owners of CUDA's objects.
#pragma once

#include <memory>
#include <type_traits>

#include "kernels/cuda/check.cuh"

namespace orbitmc::kernels {

/// While another thread captures a graph, as PyTorch does, CUDA fails this thread's allocations and
/// waits, and spoils that capture. Ours concern no other stream, which this tells CUDA while it
/// lives.
class BesideCaptures {
 public:
  BesideCaptures() { cudaThreadExchangeStreamCaptureMode(&mode_); }
  ~BesideCaptures() { cudaThreadExchangeStreamCaptureMode(&mode_); }
  BesideCaptures(const BesideCaptures&) = delete;
  BesideCaptures& operator=(const BesideCaptures&) = delete;

 private:
  cudaStreamCaptureMode mode_ = cudaStreamCaptureModeRelaxed;
};

template <auto Destroy>
struct Destroyer {
  template <class T>
  void operator()(T* handle) const {
    const BesideCaptures beside;
    // A failure here only repeats one that is being reported.
    if (Destroy(handle) != cudaSuccess) cudaGetLastError();
  }
};

template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

using Stream = Owned<cudaStream_t, cudaStreamDestroy>;

/// On the current device. It does not wait for other users of CUDA in the process.
inline Stream make_stream() {
  cudaStream_t stream = nullptr;
  check_cuda(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return Stream(stream);
}

}  // namespace orbitmc::kernels
