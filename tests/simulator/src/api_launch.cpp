// Registration of nvcc's fat binaries, kernel attributes, occupancy and launches.
#include <algorithm>
#include <cstring>

#include "runtime.h"

namespace ptxrun {
namespace {

constexpr int kDefaultArch = 75;
constexpr int kAssumedRegisters = 32;  // only ptxas knows the real number

// A kernel on one device.
struct LoadedKernel {
  std::unique_ptr<Program> program;
  size_t maxDynamicShared;
};

struct Symbol {
  Module* module;
  std::string name;
};

struct Registry {
  std::vector<Module*> modules;
  std::map<const void*, Symbol> kernels, variables;  // by host address
  std::map<void**, Symbol> managedVariables;         // by the host's pointer to each
  std::map<std::pair<const void*, int>, LoadedKernel> loaded;
};

Registry& registry() {
  static Registry* const instance = new Registry;
  return *instance;
}

Module* moduleOf(void** handle) { return reinterpret_cast<Module*>(handle); }

u64 addressOf(const Symbol& symbol) {
  symbol.module->load(deviceArch());
  const Variable* variable = symbol.module->findVariable(symbol.name);
  if (!variable) throw Error{cudaErrorInvalidSymbol, demangle(symbol.name) + " is not in the PTX"};
  return symbol.module->place(*variable, currentDevice()).global;
}

const Function& findKernel(const void* hostFunction) {
  const auto it = registry().kernels.find(hostFunction);
  require(it != registry().kernels.end(), "not a __global__ function",
          cudaErrorInvalidDeviceFunction);
  it->second.module->load(deviceArch());
  const Function* function = it->second.module->findFunction(it->second.name);
  if (!function)
    throw Error{cudaErrorInvalidDeviceFunction, demangle(it->second.name) + " is not in the PTX"};
  return *function;
}

LoadedKernel& loadKernel(const void* hostFunction) {
  LoadedKernel& kernel = registry().loaded[{hostFunction, currentDevice()}];
  if (!kernel.program) {
    const Function& function = findKernel(hostFunction);
    kernel.program =
        decodeKernel(*registry().kernels[hostFunction].module, function, currentDevice());
    const size_t limit = deviceProperties().sharedMemPerBlock;
    kernel.maxDynamicShared = limit - std::min<size_t>(kernel.program->staticSharedBytes, limit);
  }
  return kernel;
}

u32 maxThreadsOf(const LoadedKernel& kernel) {
  const u32 bound = kernel.program->kernel().maxThreads;
  return bound ? std::min(bound, 1024u) : 1024;
}

int blocksPerMultiprocessor(const LoadedKernel& kernel, int threads, size_t dynamicShared) {
  require(threads > 0, "the block size must be positive");
  if (u32(threads) > maxThreadsOf(kernel) || dynamicShared > kernel.maxDynamicShared) return 0;
  const cudaDeviceProp& p = deviceProperties();
  const u64 shared =
      alignUp(kernel.program->staticSharedBytes + dynamicShared + p.reservedSharedMemPerBlock, 128);
  return std::min<u64>({u64(p.maxBlocksPerMultiProcessor),
                        p.maxThreadsPerMultiProcessor / alignUp(threads, kWarpSize),
                        p.sharedMemPerMultiprocessor / std::max<u64>(shared, 1)});
}

bool fitsWithin(dim3 size, const int limit[3]) {
  return size.x - 1 < u32(limit[0]) && size.y - 1 < u32(limit[1]) && size.z - 1 < u32(limit[2]);
}

bool asksForCooperation(const cudaLaunchConfig_t& config) {
  bool cooperative = false;
  for (unsigned i = 0; i < config.numAttrs; ++i) {
    const cudaLaunchAttribute& attribute = config.attrs[i];
    switch (attribute.id) {
      case cudaLaunchAttributeCooperative:
        cooperative = attribute.val.cooperative;
        break;
      case cudaLaunchAttributeIgnore:
      case cudaLaunchAttributePriority:
      case cudaLaunchAttributeAccessPolicyWindow:
      case cudaLaunchAttributeProgrammaticStreamSerialization:
      case cudaLaunchAttributePreferredSharedMemoryCarveout:
        break;
      default:
        fatal(format("launch attribute %d is not implemented", attribute.id));
    }
  }
  return cooperative;
}

cudaFuncAttributes attributesOfKernel(const LoadedKernel& kernel) {
  cudaFuncAttributes a{};
  a.sharedSizeBytes = kernel.program->staticSharedBytes;
  a.localSizeBytes = kernel.program->routines[0].localBytes;
  a.maxThreadsPerBlock = maxThreadsOf(kernel);
  a.numRegs = kAssumedRegisters;
  a.ptxVersion = kernel.program->kernel().unit->arch;
  a.binaryVersion = deviceArch();
  a.maxDynamicSharedSizeBytes = kernel.maxDynamicShared;
  a.preferredShmemCarveout = cudaSharedmemCarveoutDefault;
  return a;
}

void setKernelAttribute(LoadedKernel& kernel, cudaFuncAttribute attribute, int value) {
  if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout)
    return require(value >= -1 && value <= 100, "invalid carveout");
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize)
    fatal(format("function attribute %d is not implemented", attribute));
  const size_t limit =
      deviceProperties().sharedMemPerBlockOptin - kernel.program->staticSharedBytes;
  if (size_t(value) > limit)
    throw Error{cudaErrorInvalidValue,
                format("%d bytes of dynamic shared memory exceed the device's %zu", value, limit)};
  kernel.maxDynamicShared = value;
}

struct CallConfiguration {
  dim3 grid, block;
  size_t shared;
  cudaStream_t stream;
};
// A stack, since evaluating the arguments of one <<< >>> may launch another.
thread_local CallConfiguration configurations[16];
thread_local size_t configurationCount = 0;

}  // namespace

void launchKernel(const void* hostFunction, dim3 grid, dim3 block, void** args, size_t shared,
                  cudaStream_t stream, bool cooperative) {
  const LoadedKernel& kernel = loadKernel(hostFunction);
  const Function& function = kernel.program->kernel();
  const cudaDeviceProp& p = deviceProperties();
  const auto reject = [&](cudaError_t code, const std::string& why) {
    throw Error{code, format("%s\n  kernel %s\n  grid (%u,%u,%u), block (%u,%u,%u), %zu bytes of "
                             "dynamic shared memory",
                             why.c_str(), kernel.program->name.c_str(), grid.x, grid.y, grid.z,
                             block.x, block.y, block.z, shared)};
  };
  const u32 threads = block.x * block.y * block.z, *required = function.requiredBlock;
  if (!fitsWithin(grid, p.maxGridSize)) reject(cudaErrorInvalidConfiguration, "invalid grid size");
  if (!fitsWithin(block, p.maxThreadsDim) || threads > u32(p.maxThreadsPerBlock))
    reject(cudaErrorInvalidConfiguration, "invalid block size");
  if (threads > maxThreadsOf(kernel) ||
      (required[0] && (block.x != required[0] || block.y != required[1] || block.z != required[2])))
    reject(
        cudaErrorInvalidValue,
        format("the block breaks the kernel's launch bounds of %u threads", function.maxThreads));
  if (shared > kernel.maxDynamicShared)
    reject(cudaErrorInvalidValue, format("dynamic shared memory is limited to %zu bytes (see "
                                         "cudaFuncAttributeMaxDynamicSharedMemorySize)",
                                         kernel.maxDynamicShared));
  if (deviceOf(stream) != currentDevice())
    reject(cudaErrorInvalidResourceHandle, "the stream belongs to another device");
  const u32 resident = blocksPerMultiprocessor(kernel, threads, shared) * p.multiProcessorCount;
  if (cooperative && u64(grid.x) * grid.y * grid.z > resident)
    reject(cudaErrorCooperativeLaunchTooLarge,
           format("only %u blocks can be resident at once", resident));

  Launch launch{kernel.program.get(),   grid,       block, u32(shared), currentDevice(),
                std::max(resident, 1u), cooperative};
  require(args || function.params.empty(), "no kernel arguments");
  for (size_t i = 0; i < function.params.size(); ++i)
    std::memcpy(launch.params.emplace_back(function.params[i].size + kSlack).data(), args[i],
                function.params[i].size);
  const u64 blocks = u64(launch.grid.x) * launch.grid.y * launch.grid.z;
  if (!isCapturing(stream))
    appendCall("launch", blocks * launch.block.x * launch.block.y * launch.block.z);
  enqueue(stream, [launch = std::move(launch)] { execute(launch); });
}

int deviceArch() {
  static const int arch = [] {
    int newest = kDefaultArch;
    for (const Module* module : registry().modules) newest = std::max(newest, module->newestArch());
    return options().arch ? options().arch : newest;
  }();
  return arch;
}

const Allocation& findSymbol(const void* hostVariable) {
  if (const auto it = registry().variables.find(hostVariable); it != registry().variables.end())
    return *memory().find(addressOf(it->second));
  const Allocation* managed = memory().find(u64(hostVariable));
  require(managed && managed->isSymbol && managed->kind == Allocation::Managed,
          "not a __device__ or __constant__ variable", cudaErrorInvalidSymbol);
  return *managed;
}

void unloadCode(int device) {
  std::erase_if(registry().loaded, [&](const auto& entry) { return entry.first.second == device; });
  for (Module* module : registry().modules) module->forgetDevice(device);
}

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  Module* module = new Module(wrapper);
  registrationCall([&] { registry().modules.push_back(module); });
  return reinterpret_cast<void**>(module);
}

void __cudaRegisterFatBinaryEnd(void**) {}

// The module itself is kept, since graphs may still refer to it.
void __cudaUnregisterFatBinary(void**) { registrationCall(drainEverything); }

void __cudaRegisterFunction(void** handle, const char* hostFunction, char*, const char* name, int,
                            uint3*, uint3*, dim3*, dim3*, int*) {
  registrationCall([&] { registry().kernels[hostFunction] = {moduleOf(handle), name}; });
}

void __cudaRegisterVar(void** handle, char* hostVariable, char*, const char* name, int, size_t, int,
                       int) {
  registrationCall([&] { registry().variables[hostVariable] = {moduleOf(handle), name}; });
}

void __cudaRegisterManagedVar(void** handle, void** hostPointer, char*, const char* name, int,
                              size_t, int, int) {
  registrationCall([&] { registry().managedVariables[hostPointer] = {moduleOf(handle), name}; });
}

// Called before the host first touches a __managed__ variable.
char __cudaInitModule(void** handle) {
  return cudaSuccess == deviceQuery(__func__, [&] {
           for (const auto& [hostPointer, symbol] : registry().managedVariables)
             if (symbol.module == moduleOf(handle))
               *hostPointer = reinterpret_cast<void*>(addressOf(symbol));
         });
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  if (configurationCount == std::size(configurations))
    fatal("kernel launches are nested too deeply");
  configurations[configurationCount++] = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                       cudaStream_t* stream) {
  if (!configurationCount) fatal("a kernel was called without <<< >>>");
  const CallConfiguration& c = configurations[--configurationCount];
  *grid = c.grid, *block = c.block, *shared = c.shared, *stream = c.stream;
  return cudaSuccess;
}

// A kernel handle is simply the address of the host function.
cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  return *kernel = cudaKernel_t(function), cudaSuccess;
}
cudaError_t cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  return CALL(findKernel(function), result(kernel) = cudaKernel_t(function));
}

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** args,
                             size_t shared, cudaStream_t stream) {
  return CALL(launchKernel(function, grid, block, args, shared, stream, false));
}
cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** args,
                               size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, args, shared, stream);
}
cudaError_t cudaLaunchCooperativeKernel(const void* function, dim3 grid, dim3 block, void** args,
                                        size_t shared, cudaStream_t stream) {
  return CALL(launchKernel(function, grid, block, args, shared, stream, true));
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* c, const void* function, void** args) {
  return CALL(require(c, "no configuration"),
              launchKernel(function, c->gridDim, c->blockDim, args, c->dynamicSmemBytes, c->stream,
                           asksForCooperation(*c)));
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return CALL(result(attributes) = attributesOfKernel(loadKernel(function)));
}
cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute attribute, int value) {
  return CALL(setKernelAttribute(loadKernel(function), attribute, value));
}
cudaError_t cudaFuncSetCacheConfig(const void* function, cudaFuncCache) {
  return CALL(findKernel(function));
}
cudaError_t cudaFuncGetName(const char** name, const void* function) {
  return CALL(findKernel(function), result(name) = registry().kernels[function].name.c_str());
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* function,
                                                          int threads, size_t shared) {
  return CALL(result(blocks) = blocksPerMultiprocessor(loadKernel(function), threads, shared));
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks,
                                                                   const void* function,
                                                                   int threads, size_t shared,
                                                                   unsigned) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessor(blocks, function, threads, shared);
}

}  // extern "C"
}  // namespace ptxrun
