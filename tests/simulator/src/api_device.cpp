// Device enumeration, properties and limits.
#include <cstring>

#include "runtime.h"

namespace ptxrun {
namespace {

struct ArchLimits {
  int arch, sharedKiBPerSm, threadsPerSm, blocksPerSm;
};
// An architecture uses the last row that is not newer.
constexpr ArchLimits kArchLimits[] = {
    {75, 64, 1024, 16},  {80, 164, 2048, 32},  {86, 100, 1536, 16},
    {87, 164, 1536, 16}, {88, 100, 1536, 16},  {89, 100, 1536, 24},
    {90, 228, 2048, 32}, {110, 228, 1536, 24}, {120, 100, 1536, 24}};

cudaDeviceProp makeProperties(int arch) {
  ArchLimits limits = kArchLimits[0];
  for (const ArchLimits& row : kArchLimits)
    if (row.arch <= arch) limits = row;
  cudaDeviceProp p{};
  std::strcpy(p.name, "ptxrun (CPU simulation)");
  p.major = arch / 10, p.minor = arch % 10;
  p.multiProcessorCount = options().multiprocessors;
  p.warpSize = kWarpSize;
  p.maxThreadsPerBlock = p.maxThreadsDim[0] = p.maxThreadsDim[1] = 1024, p.maxThreadsDim[2] = 64;
  p.maxGridSize[0] = INT32_MAX, p.maxGridSize[1] = p.maxGridSize[2] = 65535;
  p.maxThreadsPerMultiProcessor = limits.threadsPerSm;
  p.maxBlocksPerMultiProcessor = limits.blocksPerSm;
  p.regsPerBlock = p.regsPerMultiprocessor = 65536;
  p.totalGlobalMem = options().memoryBytes;
  p.totalConstMem = 64 << 10;
  p.sharedMemPerBlock = 48 << 10;
  p.sharedMemPerMultiprocessor = limits.sharedKiBPerSm << 10;
  p.reservedSharedMemPerBlock = arch >= 80 ? 1024 : 0;
  p.sharedMemPerBlockOptin = p.sharedMemPerMultiprocessor - p.reservedSharedMemPerBlock;
  p.memPitch = INT32_MAX, p.textureAlignment = 512, p.texturePitchAlignment = 32;
  p.l2CacheSize = 4 << 20, p.memoryBusWidth = 256, p.asyncEngineCount = 2;
  p.unifiedAddressing = p.canMapHostMemory = p.managedMemory = p.concurrentManagedAccess =
      p.hostRegisterSupported = 1;
  p.canUseHostPointerForRegisteredMem = p.concurrentKernels = p.cooperativeLaunch =
      p.memoryPoolsSupported = 1;
  p.streamPrioritiesSupported = p.globalL1CacheSupported = p.localL1CacheSupported =
      p.computePreemptionSupported = 1;
  return p;
}

int deviceAttribute(cudaDeviceAttr attribute, int device) {
  const cudaDeviceProp& p = deviceProperties();
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor:
      return p.major;
    case cudaDevAttrComputeCapabilityMinor:
      return p.minor;
    case cudaDevAttrMultiProcessorCount:
      return p.multiProcessorCount;
    case cudaDevAttrWarpSize:
      return p.warpSize;
    case cudaDevAttrMaxThreadsPerBlock:
      return p.maxThreadsPerBlock;
    case cudaDevAttrMaxBlockDimX:
      return p.maxThreadsDim[0];
    case cudaDevAttrMaxBlockDimY:
      return p.maxThreadsDim[1];
    case cudaDevAttrMaxBlockDimZ:
      return p.maxThreadsDim[2];
    case cudaDevAttrMaxGridDimX:
      return p.maxGridSize[0];
    case cudaDevAttrMaxGridDimY:
      return p.maxGridSize[1];
    case cudaDevAttrMaxGridDimZ:
      return p.maxGridSize[2];
    case cudaDevAttrMaxThreadsPerMultiProcessor:
      return p.maxThreadsPerMultiProcessor;
    case cudaDevAttrMaxBlocksPerMultiprocessor:
      return p.maxBlocksPerMultiProcessor;
    case cudaDevAttrMaxRegistersPerBlock:
      return p.regsPerBlock;
    case cudaDevAttrMaxRegistersPerMultiprocessor:
      return p.regsPerMultiprocessor;
    case cudaDevAttrTotalConstantMemory:
      return p.totalConstMem;
    case cudaDevAttrMaxSharedMemoryPerBlock:
      return p.sharedMemPerBlock;
    case cudaDevAttrMaxSharedMemoryPerBlockOptin:
      return p.sharedMemPerBlockOptin;
    case cudaDevAttrMaxSharedMemoryPerMultiprocessor:
      return p.sharedMemPerMultiprocessor;
    case cudaDevAttrReservedSharedMemoryPerBlock:
      return p.reservedSharedMemPerBlock;
    case cudaDevAttrMaxPitch:
      return p.memPitch;
    case cudaDevAttrTextureAlignment:
      return p.textureAlignment;
    case cudaDevAttrL2CacheSize:
      return p.l2CacheSize;
    case cudaDevAttrGlobalMemoryBusWidth:
      return p.memoryBusWidth;
    case cudaDevAttrAsyncEngineCount:
      return p.asyncEngineCount;
    case cudaDevAttrPciBusId:
      return device;
    case cudaDevAttrComputeMode:
      return cudaComputeModeDefault;
    case cudaDevAttrClockRate:
    case cudaDevAttrMemoryClockRate:
      return 1000000;
    case cudaDevAttrSingleToDoublePrecisionPerfRatio:
      return 2;
    case cudaDevAttrUnifiedAddressing:
    case cudaDevAttrCanMapHostMemory:
    case cudaDevAttrManagedMemory:
    case cudaDevAttrConcurrentManagedAccess:
    case cudaDevAttrHostRegisterSupported:
    case cudaDevAttrConcurrentKernels:
    case cudaDevAttrCooperativeLaunch:
    case cudaDevAttrMemoryPoolsSupported:
    case cudaDevAttrGpuOverlap:
    case cudaDevAttrStreamPrioritiesSupported:
    case cudaDevAttrCanUseHostPointerForRegisteredMem:
      return 1;
    case cudaDevAttrIntegrated:
    case cudaDevAttrEccEnabled:
    case cudaDevAttrKernelExecTimeout:
    case cudaDevAttrTccDriver:
    case cudaDevAttrPageableMemoryAccess:
    case cudaDevAttrClusterLaunch:
    case cudaDevAttrHostNativeAtomicSupported:
    case cudaDevAttrIsMultiGpuBoard:
    case cudaDevAttrPciDeviceId:
    case cudaDevAttrPciDomainId:
    case cudaDevAttrMaxPersistingL2CacheSize:
      return 0;
    default:
      fatal(format("cudaDeviceGetAttribute: attribute %d is not implemented", attribute));
  }
}

// Limits are remembered but not enforced.
size_t& limitValue(cudaLimit limit) {
  static size_t values[] = {1024, 1 << 20, 8 << 20, 2, 2048, 64, 0};
  require(size_t(limit) < std::size(values), "unknown limit");
  return values[limit];
}

void setPeerAccess(int peer, bool enable) {
  require(checkedDevice(peer) != currentDevice(), "a device is not its own peer",
          cudaErrorInvalidDevice);
  u32& peers = memory().peers[currentDevice()];
  require((peers >> peer & 1) != enable, "",
          enable ? cudaErrorPeerAccessAlreadyEnabled : cudaErrorPeerAccessNotEnabled);
  drainEverything();
  peers ^= 1u << peer;
}

void resetDevice() {
  drainEverything();
  clearFault();
  resetStreams(currentDevice());
  unloadCode(currentDevice());
  memory().releaseDevice(currentDevice());
}

}  // namespace

const cudaDeviceProp& deviceProperties() {
  static const cudaDeviceProp properties = makeProperties(deviceArch());
  return properties;
}

extern "C" {

cudaError_t cudaDriverGetVersion(int* version) {
  return version ? *version = options().driverVersion, cudaSuccess : cudaErrorInvalidValue;
}
cudaError_t cudaRuntimeGetVersion(int* version) {
  return version ? *version = CUDART_VERSION, cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (count) *count = 0;
  return QUERY(result(count) = options().devices);
}
cudaError_t cudaGetDevice(int* device) { return QUERY(result(device) = currentDevice()); }
cudaError_t cudaSetDevice(int device) { return QUERY(currentDevice() = checkedDevice(device)); }
cudaError_t cudaInitDevice(int device, unsigned, unsigned) { return QUERY(checkedDevice(device)); }
cudaError_t cudaSetDeviceFlags(unsigned) { return QUERY(); }
cudaError_t cudaDeviceReset() { return QUERY(resetDevice()); }
cudaError_t cudaDeviceSynchronize() { return CALL(synchronizeDevice()); }

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return QUERY(checkedDevice(device), result(properties) = deviceProperties(),
               properties->pciBusID = options().firstDevice + device,
               properties->uuid.bytes[0] = char(properties->pciBusID));
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return QUERY(result(value) = deviceAttribute(attribute, checkedDevice(device)));
}
cudaError_t cudaDeviceGetLimit(size_t* value, cudaLimit limit) {
  return CALL(result(value) = limitValue(limit));
}
cudaError_t cudaDeviceSetLimit(cudaLimit limit, size_t value) {
  return CALL(limitValue(limit) = value);
}
cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache) { return CALL(); }
cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  return CALL(if (least) * least = 0; if (greatest) * greatest = -5);
}

cudaError_t cudaDeviceCanAccessPeer(int* can, int device, int peer) {
  return QUERY(result(can) = checkedDevice(device) != checkedDevice(peer));
}
cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned) {
  return CALL(setPeerAccess(peer, true));
}
cudaError_t cudaDeviceDisablePeerAccess(int peer) { return CALL(setPeerAccess(peer, false)); }

cudaError_t cudaProfilerStart() { return CALL(); }
cudaError_t cudaProfilerStop() { return CALL(); }

}  // extern "C"
}  // namespace ptxrun
