// Allocation, copies and fills.
#include <cstring>

#include "runtime.h"

namespace ptxrun {
namespace {

void* allocateFor(Allocation::Kind kind, size_t size) {
  if (size > options().memoryBytes - memory().bytesInUse(currentDevice()))
    drainEverything();  // queued frees may make room
  return size ? reinterpret_cast<void*>(memory().allocate(kind, size, currentDevice()).base)
              : nullptr;
}

void allocateNow(void** pointer, Allocation::Kind kind, size_t size) {
  forbidDuringCapture();
  result(pointer) = nullptr;
  appendCall("allocate", size);
  *pointer = allocateFor(kind, size);
}

const Allocation& allocationAt(const void* pointer, std::initializer_list<Allocation::Kind> kinds,
                               cudaError_t code = cudaErrorInvalidValue) {
  const Allocation* a = memory().find(u64(pointer));
  if (!a) throw Error{code, format("%p: %s", pointer, memory().explain(u64(pointer)).c_str())};
  for (Allocation::Kind kind : kinds)
    if (a->kind == kind && a->base == u64(pointer) && !a->isSymbol) return *a;
  throw Error{
      code, format("%p is not the start of an allocation of the kind this call releases", pointer)};
}

void releaseNow(void* pointer, std::initializer_list<Allocation::Kind> kinds,
                cudaError_t code = cudaErrorInvalidValue) {
  if (!pointer) return;
  forbidDuringCapture();
  appendCall("free");
  // CUDA may wait for queued work here, and does not promise to.
  if (options().freeWaits) drainEverything();
  throwIfFaulted();
  memory().release(allocationAt(pointer, kinds, code));
}

void forbidGraphAllocation(cudaStream_t stream) {
  if (isCapturing(stream)) fatal("allocation inside a captured graph is not implemented");
}

bool isPageable(const void* pointer) {
  return !memory().find(u64(pointer)) && !memory().isDeviceAddress(u64(pointer));
}

// The host address of a range, which has to lie within one allocation unless it is ordinary host
// memory.
u8* bytesAt(const void* pointer, size_t size, const char* role, bool mayBePageable) {
  const u64 address = u64(pointer);
  const Allocation* a = memory().find(address);
  if (a && a->holds(address, size)) return a->data + (address - a->base);
  if (mayBePageable && pointer && isPageable(pointer)) return reinterpret_cast<u8*>(address);
  throw Error{cudaErrorInvalidValue, format("%s of %zu bytes at %p: %s", role, size, pointer,
                                            memory().explain(address).c_str())};
}

void checkDirection(const void* pointer, bool saidDevice, const char* role) {
  if (saidDevice ? isPageable(pointer) : memory().isDeviceAddress(u64(pointer)))
    throw Error{cudaErrorInvalidValue, format("wrong direction: the %s %p is not %s memory", role,
                                              pointer, saidDevice ? "device" : "host")};
}

enum Blocking { kAsync, kSync };

struct Rows {
  size_t width, height = 1, toPitch = 0, fromPitch = 0;
  size_t extent(size_t pitch) const { return (height - 1) * pitch + width; }
};

void copy(void* to, const void* from, Rows rows, cudaMemcpyKind kind, cudaStream_t stream,
          Blocking blocking) {
  require(u32(kind) <= cudaMemcpyDefault, "invalid cudaMemcpyKind",
          cudaErrorInvalidMemcpyDirection);
  if (!rows.width || !rows.height) return;
  require(rows.height == 1 || rows.width <= std::min(rows.toPitch, rows.fromPitch),
          "width exceeds pitch", cudaErrorInvalidPitchValue);
  if (kind != cudaMemcpyDefault) {
    checkDirection(to, kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice,
                   "destination");
    checkDirection(from, kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice,
                   "source");
  }
  const bool toPageable = isPageable(to), fromPageable = isPageable(from);
  // Looked up again when the copy runs, as either side may have been freed by then.
  const auto target = [=] {
    return bytesAt(to, rows.extent(rows.toPitch), "destination", toPageable);
  };
  const auto source = [=] {
    return bytesAt(from, rows.extent(rows.fromPitch), "source", fromPageable);
  };
  target(), source();

  // A copy to pageable memory waits, as it does on most GPUs. An asynchronous one from pageable
  // memory reads it only when the copy runs, since CUDA does not promise to do so sooner.
  const bool capturing = isCapturing(stream);
  const bool onDevice = memory().isDeviceAddress(u64(to)) && memory().isDeviceAddress(u64(from));
  const bool wait = !capturing && (toPageable || (blocking == kSync && !onDevice));
  const char* const direction = onDevice                            ? "copy"
                                : memory().isDeviceAddress(u64(to)) ? "upload"
                                                                    : "download";
  enqueue(stream, [=] {
    appendCall(direction, rows.width * rows.height);
    u8* out = target();
    const u8* in = source();
    for (size_t row = 0; row < rows.height; ++row)
      std::memmove(out + row * rows.toPitch, in + row * rows.fromPitch, rows.width);
  });
  if (wait) synchronize(stream);
}

void fill(void* to, int value, Rows rows, cudaStream_t stream) {
  if (!rows.width || !rows.height) return;
  const auto target = [=] { return bytesAt(to, rows.extent(rows.toPitch), "destination", false); };
  target();
  if (!isCapturing(stream)) appendCall("fill", rows.width * rows.height);
  enqueue(stream, [=] {
    for (size_t row = 0; row < rows.height; ++row)
      std::memset(target() + row * rows.toPitch, value, rows.width);
  });
  if (!memory().isDeviceAddress(u64(to)) && !stream) synchronize(stream);
}

void* symbolRange(const void* symbol, size_t offset, size_t size) {
  const Allocation& a = findSymbol(symbol);
  if (offset > a.size || size > a.size - offset)
    throw Error{cudaErrorInvalidValue,
                format("out of bounds: %zu bytes at offset %zu of a %lu-byte symbol", size, offset,
                       a.size)};
  return reinterpret_cast<void*>(a.base + offset);
}

cudaPointerAttributes attributesOf(const void* pointer) {
  cudaPointerAttributes attributes{};
  const Allocation* a = memory().find(u64(pointer));
  attributes.type = !a                               ? cudaMemoryTypeUnregistered
                    : a->kind == Allocation::Device  ? cudaMemoryTypeDevice
                    : a->kind == Allocation::Managed ? cudaMemoryTypeManaged
                                                     : cudaMemoryTypeHost;
  attributes.device = a ? a->device : cudaInvalidDeviceId;
  attributes.devicePointer = a ? const_cast<void*>(pointer) : nullptr;
  attributes.hostPointer =
      attributes.type == cudaMemoryTypeDevice ? nullptr : const_cast<void*>(pointer);
  return attributes;
}

}  // namespace

extern "C" {

cudaError_t cudaMalloc(void** p, size_t size) {
  return CALL(allocateNow(p, Allocation::Device, size));
}
cudaError_t cudaMallocManaged(void** p, size_t size, unsigned) {
  return CALL(allocateNow(p, Allocation::Managed, size));
}
cudaError_t cudaMallocHost(void** p, size_t size) {
  return CALL(allocateNow(p, Allocation::Pinned, size));
}
cudaError_t cudaHostAlloc(void** p, size_t size, unsigned) {
  return CALL(allocateNow(p, Allocation::Pinned, size));
}
cudaError_t cudaMallocPitch(void** p, size_t* pitch, size_t width, size_t height) {
  return CALL(allocateNow(p, Allocation::Device, (result(pitch) = alignUp(width, 512)) * height));
}
cudaError_t cudaMallocAsync(void** p, size_t size, cudaStream_t stream) {
  return CALL(forbidGraphAllocation(stream), result(p) = allocateFor(Allocation::Device, size));
}
cudaError_t cudaHostRegister(void* p, size_t size, unsigned) {
  return CALL(require(p && size, "empty range"), memory().registerHost(p, size, currentDevice()));
}

cudaError_t cudaFree(void* p) {
  return CALL(releaseNow(p, {Allocation::Device, Allocation::Managed}));
}
cudaError_t cudaFreeHost(void* p) { return CALL(releaseNow(p, {Allocation::Pinned})); }
cudaError_t cudaHostUnregister(void* p) {
  return CALL(releaseNow(p, {Allocation::Registered}, cudaErrorHostMemoryNotRegistered));
}
cudaError_t cudaFreeAsync(void* p, cudaStream_t stream) {
  return contextCall(__func__, [&] {
    if (!p) return;
    forbidGraphAllocation(stream);
    allocationAt(p, {Allocation::Device});
    enqueue(stream, [p] { memory().release(allocationAt(p, {Allocation::Device})); });
  });
}

cudaError_t cudaMemcpy(void* to, const void* from, size_t size, cudaMemcpyKind kind) {
  return CALL(copy(to, from, {size}, kind, 0, kSync));
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return CALL(copy(to, from, {size}, kind, stream, kAsync));
}
cudaError_t cudaMemcpy2D(void* to, size_t toPitch, const void* from, size_t fromPitch, size_t width,
                         size_t height, cudaMemcpyKind kind) {
  return CALL(copy(to, from, {width, height, toPitch, fromPitch}, kind, 0, kSync));
}
cudaError_t cudaMemcpy2DAsync(void* to, size_t toPitch, const void* from, size_t fromPitch,
                              size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return CALL(copy(to, from, {width, height, toPitch, fromPitch}, kind, stream, kAsync));
}
cudaError_t cudaMemcpyPeer(void* to, int toDevice, const void* from, int fromDevice, size_t size) {
  return CALL(checkedDevice(toDevice), checkedDevice(fromDevice), drainEverything(),
              copy(to, from, {size}, cudaMemcpyDeviceToDevice, 0, kSync), drainEverything());
}
cudaError_t cudaMemcpyPeerAsync(void* to, int toDevice, const void* from, int fromDevice,
                                size_t size, cudaStream_t stream) {
  return CALL(checkedDevice(toDevice), checkedDevice(fromDevice),
              copy(to, from, {size}, cudaMemcpyDeviceToDevice, stream, kAsync));
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t size, size_t offset,
                               cudaMemcpyKind kind) {
  return CALL(copy(symbolRange(symbol, offset, size), from, {size}, kind, 0, kSync));
}
cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, size_t size,
                                    size_t offset, cudaMemcpyKind kind, cudaStream_t stream) {
  return CALL(copy(symbolRange(symbol, offset, size), from, {size}, kind, stream, kAsync));
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t size, size_t offset,
                                 cudaMemcpyKind kind) {
  return CALL(copy(to, symbolRange(symbol, offset, size), {size}, kind, 0, kSync));
}
cudaError_t cudaMemcpyFromSymbolAsync(void* to, const void* symbol, size_t size, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return CALL(copy(to, symbolRange(symbol, offset, size), {size}, kind, stream, kAsync));
}
cudaError_t cudaGetSymbolAddress(void** p, const void* symbol) {
  return CALL(result(p) = symbolRange(symbol, 0, 0));
}
cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return CALL(result(size) = findSymbol(symbol).size);
}

cudaError_t cudaMemset(void* to, int value, size_t size) {
  return CALL(fill(to, value, {size}, 0));
}
cudaError_t cudaMemsetAsync(void* to, int value, size_t size, cudaStream_t stream) {
  return CALL(fill(to, value, {size}, stream));
}
cudaError_t cudaMemset2D(void* to, size_t pitch, int value, size_t width, size_t height) {
  return CALL(fill(to, value, {width, height, pitch}, 0));
}
cudaError_t cudaMemset2DAsync(void* to, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return CALL(fill(to, value, {width, height, pitch}, stream));
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return CALL(if (free) * free = options().memoryBytes - memory().bytesInUse(currentDevice());
              if (total) * total = options().memoryBytes);
}
cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* p) {
  return CALL(result(attributes) = attributesOf(p));
}
cudaError_t cudaHostGetDevicePointer(void** onDevice, void* onHost, unsigned) {
  return CALL(require(attributesOf(onHost).type == cudaMemoryTypeHost, "not pinned memory"),
              result(onDevice) = onHost);
}
cudaError_t cudaMemPrefetchAsync(const void* p, size_t size, cudaMemLocation, unsigned,
                                 cudaStream_t) {
  return CALL(bytesAt(p, size, "range", false));
}
cudaError_t cudaMemAdvise(const void* p, size_t size, cudaMemoryAdvise, cudaMemLocation) {
  return CALL(bytesAt(p, size, "range", false));
}

}  // extern "C"
}  // namespace ptxrun
