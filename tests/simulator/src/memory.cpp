#include "memory.h"

#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

namespace ptxrun {
namespace {

constexpr u64 kGuardGap = 1 << 20;  // unused addresses between device allocations
constexpr size_t kFreedRemembered = 1 << 14;
constexpr const char* kKindNames[] = {"device", "managed", "pinned", "registered"};

struct sigaction previousSegvAction;

// Names the cause if the host touched device memory, then lets the fault happen again under the
// previous handler.
void onSegv(int, siginfo_t* info, void*) {
  constexpr char kMessage[] = "ptxrun: host code dereferenced a device pointer\n";
  if (memory().isDeviceAddress(u64(info->si_addr)))
    (void)!write(STDERR_FILENO, kMessage, sizeof kMessage - 1);
  sigaction(SIGSEGV, &previousSegvAction, nullptr);
  if (info->si_code <= 0) raise(SIGSEGV);  // sent by a process, so it would not recur
}

}  // namespace

Memory::Memory() : peers(options().devices), used_(options().devices) {
  // Device addresses are reserved but never mapped. The range is huge so that freed ones stay
  // unused for long.
  for (arenaSize_ = 1ull << 42;; arenaSize_ /= 2) {
    void* range =
        mmap(nullptr, arenaSize_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    arena_ = u64(range);
    if (range != MAP_FAILED) break;
    if (arenaSize_ < 1ull << 28) fatal("cannot reserve address space for device memory");
  }
  struct sigaction action = {};
  action.sa_sigaction = onSegv;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, &previousSegvAction);
}

u64 Memory::takeAddresses(u64 size) {
  for (int wraps = 0; wraps < 2;) {
    const u64 base = alignUp(arena_ + cursor_ + kGuardGap, kGuardGap),
              end = base + size + kGuardGap;
    const auto next = live_.lower_bound(arena_ + cursor_);
    if (end > arena_ + arenaSize_) {
      cursor_ = 0, ++wraps;
    } else if (next != live_.end() && next->first < end) {
      cursor_ = next->first + next->second.size - arena_;
    } else {
      cursor_ = base + size - arena_;
      return base;
    }
  }
  throw Error{cudaErrorMemoryAllocation, "out of device address space"};
}

Allocation& Memory::allocate(Allocation::Kind kind, u64 size, int device) {
  const bool onDevice = kind == Allocation::Device;
  if (onDevice ? size > options().memoryBytes - used_[device] : size >> 46)
    throw Error{cudaErrorMemoryAllocation,
                format("%lu bytes requested, %lu free (see PTXRUN_MEMORY_MB)", size,
                       options().memoryBytes - used_[device])};
  const u64 base = onDevice ? takeAddresses(size) : 0;
  // Host-visible memory is addressed directly, so it is padded to keep overruns off its neighbours.
  auto* data =
      static_cast<u8*>(std::aligned_alloc(256, alignUp(size + (onDevice ? kSlack : 4096), 256)));
  if (!data)
    throw Error{cudaErrorMemoryAllocation, format("the host cannot provide %lu bytes", size)};
  std::memset(data, kPoisonByte, size + kSlack);
  if (onDevice) used_[device] += size;
  const Allocation allocation{kind, onDevice ? base : u64(data), size, data, device};
  return live_[allocation.base] = allocation;
}

void Memory::registerHost(void* pointer, u64 size, int device) {
  const u64 base = u64(pointer);
  const auto next = live_.lower_bound(base);
  if (find(base) || (next != live_.end() && next->first < base + size))
    throw Error{cudaErrorHostMemoryAlreadyRegistered,
                "the range overlaps memory already known to CUDA"};
  live_[base] = {Allocation::Registered, base, size, static_cast<u8*>(pointer), device};
}

void Memory::release(const Allocation& allocation) {
  if (allocation.kind == Allocation::Device) used_[allocation.device] -= allocation.size;
  if (allocation.kind != Allocation::Registered) std::free(allocation.data);
  if (allocation.isSymbol)
    for (Span& span : constants_)
      if (span.data == allocation.data) span = {};
  freed_.push_front(allocation);
  if (freed_.size() > kFreedRemembered) freed_.pop_back();
  live_.erase(freed_.front().base);
}

void Memory::releaseDevice(int device) {
  for (auto it = live_.begin(); it != live_.end();) {
    const Allocation& a = it++->second;
    if (a.device == device && !(a.isSymbol && a.kind == Allocation::Managed)) release(a);
  }
  peers[device] = 0;
}

const Allocation* Memory::find(u64 address) const {
  auto it = live_.upper_bound(address);
  return it != live_.begin() && (--it)->second.holds(address, 1) ? &it->second : nullptr;
}

std::string Memory::explain(u64 address) const {
  const auto describe = [](const Allocation& a) {
    return format("the %lu-byte %s %s at 0x%lx", a.size, kKindNames[a.kind],
                  a.isSymbol ? "symbol" : "allocation", a.base);
  };
  if (const Allocation* a = find(address))
    return format("out of bounds: starts at offset %lu of ", address - a->base) + describe(*a);
  for (const Allocation& a : freed_)
    if (a.holds(address, 1)) return "use after free of " + describe(a);
  const u64 reach = isDeviceAddress(address) ? kGuardGap / 2 : 4096;
  const auto above = live_.upper_bound(address);
  if (above != live_.begin()) {
    const Allocation& a = std::prev(above)->second;
    if (address - a.base - a.size < reach)
      return format("out of bounds: %lu bytes after ", address - a.base - a.size) + describe(a);
  }
  if (above != live_.end() && above->first - address < reach)
    return format("out of bounds: %lu bytes before ", above->first - address) +
           describe(above->second);
  if (isDeviceAddress(address)) return "out of bounds: not near any live allocation";
  if (address < 1 << 16) return "null pointer";
  if (address >> 32 == kPoison >> 32) return "uninitialised pointer";
  return "host pointer, or not a pointer at all";
}

u32 Memory::mapConstant(const Allocation& allocation) {
  u32 index = 1;
  while (index < constants_.size() && constants_[index].data) ++index;
  if (index == kMaxVariables) fatal("too many __constant__ variables");
  if (index == constants_.size()) constants_.emplace_back();
  constants_[index] = {allocation.data, allocation.size};
  return index << kVariableShift;
}

Memory& memory() {
  static Memory* const instance = new Memory;
  return *instance;
}

}  // namespace ptxrun
