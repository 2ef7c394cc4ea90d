// State behind the runtime API: devices, errors, registered code, and streams.
#pragma once
#include <cuda_runtime_api.h>

#include <functional>

#include "executor.h"

namespace ptxrun {

// ---- runtime.cpp: every API function runs its body through one of these, under a process-wide
// lock.

// For calls that need a device but no context, and so still work after a fault.
cudaError_t deviceQuery(const char* name, const std::function<void()>& body);
// For the rest, which keep returning the error of a faulted kernel.
cudaError_t contextCall(const char* name, const std::function<void()>& body);
// For registration, which has no way to report an error.
void registrationCall(const std::function<void()>& body);

#define QUERY(...) deviceQuery(__func__, [&] { __VA_ARGS__; })
#define CALL(...) contextCall(__func__, [&] { __VA_ARGS__; })

inline void require(bool condition, const char* message, cudaError_t code = cudaErrorInvalidValue) {
  if (!condition) throw Error{code, message};
}
// The place for a result.
template <class T>
T& result(T* pointer) {
  require(pointer, "null pointer for the result");
  return *pointer;
}

int& currentDevice();
int checkedDevice(int device);

// A fault in queued work is printed at once, but reaches the program only when it next
// synchronises.
void recordFault(const Error& fault);
bool hasFaulted();
void throwIfFaulted();
void clearFault();

// ---- api_device.cpp

const cudaDeviceProp& deviceProperties();

// ---- api_launch.cpp

// The compute capability of every device, such as 80: that of the newest registered PTX.
int deviceArch();
void launchKernel(const void* hostFunction, dim3 grid, dim3 block, void** args, size_t shared,
                  cudaStream_t stream, bool cooperative);
const Allocation& findSymbol(const void* hostVariable);
void unloadCode(int device);

// ---- streams.cpp: work is queued, and runs only once something waits for it.

using Work = std::function<void()>;
void enqueue(cudaStream_t stream, Work work);
void synchronize(cudaStream_t stream);
void synchronizeDevice();
// Runs the queued work of all devices without reporting faults.
void drainEverything();
bool isCapturing(cudaStream_t stream);
int deviceOf(cudaStream_t stream);
// For calls that are illegal while a graph is being captured.
void forbidDuringCapture();
void resetStreams(int device);

}  // namespace ptxrun
