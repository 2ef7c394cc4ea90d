// Entry into the API, and the error state.
#include "runtime.h"

#include <unistd.h>

#include <cstdio>
#include <mutex>

namespace ptxrun {
namespace {

constexpr int kUncheckedFaultStatus = 70;

std::recursive_mutex apiMutex;
thread_local cudaError_t lastError = cudaSuccess;
cudaError_t fault = cudaSuccess;
bool faultIsVisible = false;

// A program that never learned of a fault must not appear to have succeeded.
[[gnu::destructor]] void failOnUncheckedFault() {
  if (!fault || faultIsVisible) return;
  report("the program ended without synchronising after the fault above");
  std::fflush(nullptr);
  _exit(kUncheckedFaultStatus);
}

cudaError_t pendingError() {
  return !options().devices ? cudaErrorNoDevice : faultIsVisible ? fault : lastError;
}

}  // namespace

cudaError_t deviceQuery(const char* name, const std::function<void()>& body) {
  const std::lock_guard lock(apiMutex);
  // A driver serves every runtime of its own major version.
  if (options().driverVersion / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
  if (!options().devices) return cudaErrorNoDevice;
  try {
    body();
    return cudaSuccess;
  } catch (const Error& error) {
    if (!error.message.empty())
      report(format("%s: %s: %s", errorName(error.code), name, error.message.c_str()));
    return lastError = error.code;
  }
}

cudaError_t contextCall(const char* name, const std::function<void()>& body) {
  return deviceQuery(name, [&] {
    if (faultIsVisible) throwIfFaulted();
    body();
  });
}

void registrationCall(const std::function<void()>& body) {
  const std::lock_guard lock(apiMutex);
  body();
}

int& currentDevice() {
  thread_local int device = 0;
  return device;
}

int checkedDevice(int device) {
  if (device < 0 || device >= options().devices)
    throw Error{cudaErrorInvalidDevice, format("there is no device %d", device)};
  return device;
}

void recordFault(const Error& error) {
  report(format("%s: %s", errorName(error.code), error.message.c_str()));
  fault = error.code;
}

bool hasFaulted() { return fault != cudaSuccess; }

void throwIfFaulted() {
  faultIsVisible = hasFaulted();
  if (faultIsVisible) throw Error{fault, ""};
}

void clearFault() {
  if (hasFaulted() && !faultIsVisible) throwIfFaulted();
  fault = lastError = cudaSuccess;
  faultIsVisible = false;
}

extern "C" {

cudaError_t cudaPeekAtLastError() {
  const std::lock_guard lock(apiMutex);
  return pendingError();
}

cudaError_t cudaGetLastError() {
  const cudaError_t error = cudaPeekAtLastError();
  lastError = cudaSuccess;
  return error;
}

const char* cudaGetErrorName(cudaError_t error) { return errorName(error); }
const char* cudaGetErrorString(cudaError_t error) { return errorText(error); }

}  // extern "C"
}  // namespace ptxrun
