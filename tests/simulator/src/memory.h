// Global memory: the table of allocations, and the address windows of the other state spaces.
#pragma once
#include <deque>
#include <map>
#include <vector>

#include "parser.h"

namespace ptxrun {

// Shared, local, constant and parameter addresses are 32 bits: a variable's index, then an offset
// into it. Variables thus lie far apart, and running off one never lands in the next.
constexpr int kVariableShift = 20;
constexpr u32 kVariableOffsetMask = (1u << kVariableShift) - 1;
constexpr u32 kMaxVariables = 1u << (32 - kVariableShift);

// The generic address of such a variable is its window's base plus those 32 bits. No host address
// is that high.
constexpr u64 kWindowTag = 0x00F00000;
constexpr u64 windowBase(Space space) {
  return space == Space::Global ? 0 : (kWindowTag + u64(space)) << 32;
}
constexpr Space spaceOfGeneric(u64 address) {
  const u64 window = (address >> 32) - kWindowTag;
  return window >= u64(Space::Shared) && window <= u64(Space::Param) ? Space(window)
                                                                     : Space::Global;
}

// Spare bytes behind every buffer, for loads that the compiler widened past the end of a variable.
constexpr u64 kSlack = 32;

struct Span {
  u8* data = nullptr;
  u64 size = 0;
};

struct Allocation {
  enum Kind { Device, Managed, Pinned, Registered } kind = Device;
  u64 base = 0, size = 0;
  u8* data = nullptr;  // differs from `base` for Device memory, whose addresses fault on the host
  int device = 0;
  bool isSymbol = false;

  bool holds(u64 address, u64 bytes) const {
    return address - base < size && bytes <= size - (address - base);
  }
};

class Memory {
 public:
  Memory();
  // The new memory is poisoned. Throws when the device is full.
  Allocation& allocate(Allocation::Kind kind, u64 size, int device);
  void registerHost(void* pointer, u64 size, int device);
  void release(const Allocation& allocation);
  void releaseDevice(int device);

  const Allocation* find(u64 address) const;
  bool isDeviceAddress(u64 address) const { return address - arena_ < arenaSize_; }
  // Says in words why an address is not (wholly) inside a live allocation.
  std::string explain(u64 address) const;
  u64 bytesInUse(int device) const { return used_[device]; }

  // Gives a __constant__ variable its address in the constant window.
  u32 mapConstant(const Allocation& allocation);
  const std::vector<Span>& constants() const { return constants_; }

  // Bit d of peers[e] is set when device e may access the memory of device d.
  std::vector<u32> peers;

 private:
  u64 takeAddresses(u64 size);

  u64 arena_ = 0, arenaSize_ = 0, cursor_ = 0;
  std::map<u64, Allocation> live_;
  std::deque<Allocation> freed_;
  std::vector<u64> used_;
  std::vector<Span> constants_{Span{}};
};

Memory& memory();

}  // namespace ptxrun
