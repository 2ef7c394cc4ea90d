#include "support.h"

#include <cuda_runtime_api.h>
#include <cxxabi.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace ptxrun {
namespace {

struct ErrorInfo {
  cudaError_t code;
  const char *name, *text;
};
#define ERROR_INFO(code, text) \
  { code, #code, text }
constexpr ErrorInfo kErrors[] = {
    ERROR_INFO(cudaSuccess, "no error"),
    ERROR_INFO(cudaErrorInvalidValue, "invalid argument"),
    ERROR_INFO(cudaErrorMemoryAllocation, "out of memory"),
    ERROR_INFO(cudaErrorInitializationError, "initialization error"),
    ERROR_INFO(cudaErrorInvalidConfiguration, "invalid configuration argument"),
    ERROR_INFO(cudaErrorInvalidPitchValue, "invalid pitch argument"),
    ERROR_INFO(cudaErrorInvalidSymbol, "invalid device symbol"),
    ERROR_INFO(cudaErrorInvalidMemcpyDirection, "invalid copy direction for memcpy"),
    ERROR_INFO(cudaErrorInsufficientDriver,
               "CUDA driver version is insufficient for CUDA runtime version"),
    ERROR_INFO(cudaErrorInvalidDeviceFunction, "invalid device function"),
    ERROR_INFO(cudaErrorNoDevice, "no CUDA-capable device is detected"),
    ERROR_INFO(cudaErrorInvalidDevice, "invalid device ordinal"),
    ERROR_INFO(cudaErrorNoKernelImageForDevice,
               "no kernel image is available for execution on the device"),
    ERROR_INFO(cudaErrorInvalidResourceHandle, "invalid resource handle"),
    ERROR_INFO(cudaErrorIllegalState, "the operation cannot be performed in the present state"),
    ERROR_INFO(cudaErrorNotReady, "device not ready"),
    ERROR_INFO(cudaErrorIllegalAddress, "an illegal memory access was encountered"),
    ERROR_INFO(cudaErrorLaunchOutOfResources, "too many resources requested for launch"),
    ERROR_INFO(cudaErrorLaunchTimeout, "the launch timed out and was terminated"),
    ERROR_INFO(cudaErrorPeerAccessAlreadyEnabled, "peer access is already enabled"),
    ERROR_INFO(cudaErrorPeerAccessNotEnabled, "peer access has not been enabled"),
    ERROR_INFO(cudaErrorAssert, "device-side assert triggered"),
    ERROR_INFO(cudaErrorHostMemoryAlreadyRegistered,
               "part or all of the requested memory range is already mapped"),
    ERROR_INFO(cudaErrorHostMemoryNotRegistered,
               "pointer does not correspond to a registered memory region"),
    ERROR_INFO(cudaErrorHardwareStackError, "hardware stack error"),
    ERROR_INFO(cudaErrorIllegalInstruction, "an illegal instruction was encountered"),
    ERROR_INFO(cudaErrorMisalignedAddress, "misaligned address"),
    ERROR_INFO(cudaErrorInvalidAddressSpace,
               "operation not supported on global/shared address space"),
    ERROR_INFO(cudaErrorInvalidPc, "invalid program counter"),
    ERROR_INFO(cudaErrorLaunchFailure, "unspecified launch failure"),
    ERROR_INFO(cudaErrorCooperativeLaunchTooLarge, "too many blocks in cooperative launch"),
    ERROR_INFO(cudaErrorNotSupported, "operation not supported"),
    ERROR_INFO(cudaErrorStreamCaptureUnsupported,
               "operation not permitted when stream is capturing"),
    ERROR_INFO(cudaErrorStreamCaptureInvalidated,
               "operation failed due to a previous error during capture"),
    ERROR_INFO(cudaErrorStreamCaptureUnmatched, "the capture was not initiated in this stream"),
    ERROR_INFO(cudaErrorStreamCaptureUnjoined, "capturing stream has unjoined work"),
    ERROR_INFO(cudaErrorStreamCaptureImplicit,
               "operation would make the legacy stream depend on a capturing blocking stream"),
    ERROR_INFO(cudaErrorCapturedEvent,
               "operation not permitted on an event last recorded in a capturing stream"),
    ERROR_INFO(cudaErrorUnknown, "unknown error"),
};

ErrorInfo errorInfo(cudaError_t code) {
  for (const ErrorInfo& info : kErrors)
    if (info.code == code) return info;
  return {code, "unrecognized error code", "unrecognized error code"};
}

std::optional<u64> numberFromEnvironment(const char* name, u64 low, u64 high) {
  const char* text = std::getenv(name);
  if (!text || !*text) return std::nullopt;
  char* end;
  const u64 value = std::strtoull(text, &end, 10);
  if (*end || *text == '-' || value < low || value > high)
    fatal(format("%s=%s: expected a whole number from %lu to %lu", name, text, low, high));
  return value;
}

}  // namespace

std::string format(const char* pattern, ...) {
  va_list args;
  va_start(args, pattern);
  char* text;
  if (vasprintf(&text, pattern, args) < 0) std::abort();
  va_end(args);
  std::string result = text;
  std::free(text);
  return result;
}

std::string demangle(std::string_view name) {
  std::string result(name);
  if (!name.starts_with("_Z")) return result;
  if (char* text = abi::__cxa_demangle(result.c_str(), nullptr, nullptr, nullptr)) {
    result = text;
    std::free(text);
  }
  return result;
}

const char* errorName(cudaError_t code) { return errorInfo(code).name; }
const char* errorText(cudaError_t code) { return errorInfo(code).text; }

void report(const std::string& message) {
  std::fflush(stdout);
  std::fprintf(stderr, "ptxrun: %s\n", message.c_str());
}

void fatal(const std::string& message) {
  report("fatal: " + message);
  std::abort();
}

const Options& options() {
  static const Options* const instance = new Options{
      .devices = int(numberFromEnvironment("PTXRUN_DEVICES", 0, 16).value_or(1)),
      .firstDevice = int(numberFromEnvironment("PTXRUN_FIRST_DEVICE", 0, 64).value_or(0)),
      .multiprocessors = int(numberFromEnvironment("PTXRUN_SMS", 1, 1024).value_or(4)),
      .arch = int(numberFromEnvironment("PTXRUN_ARCH", 75, 999).value_or(0)),
      .memoryBytes = numberFromEnvironment("PTXRUN_MEMORY_MB", 0, 1 << 18).value_or(4096) << 20,
      .shuffleSeed = numberFromEnvironment("PTXRUN_SHUFFLE", 0, ~0ull),
      .allowExited = numberFromEnvironment("PTXRUN_ALLOW_EXITED", 0, 1).value_or(0) != 0,
      .races = numberFromEnvironment("PTXRUN_RACES", 0, 1).value_or(1) != 0,
      .freeWaits = numberFromEnvironment("PTXRUN_FREE_WAITS", 0, 1).value_or(0) != 0,
      .driverVersion =
          int(numberFromEnvironment("PTXRUN_DRIVER", 0, 99999).value_or(CUDART_VERSION)),
      .statsFile = std::getenv("PTXRUN_STATS") ? std::getenv("PTXRUN_STATS") : "",
      .callsFile = std::getenv("PTXRUN_CALLS") ? std::getenv("PTXRUN_CALLS") : "",
  };
  return *instance;
}

}  // namespace ptxrun
