// Basic types, diagnostics and the environment switches.
#pragma once
#include <driver_types.h>

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace ptxrun {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i8 = int8_t;
using i16 = int16_t;
using i32 = int32_t;
using i64 = int64_t;
using u128 = unsigned __int128;
using i128 = __int128;

constexpr int kWarpSize = 32;
constexpr u8 kPoisonByte = 0xCD;
constexpr u64 kPoison = 0x0101010101010101ull * kPoisonByte;

// A failure that reaches the program as a CUDA error code. An empty message is not printed.
struct Error {
  cudaError_t code;
  std::string message;
};

std::string format(const char* pattern, ...) __attribute__((format(printf, 1, 2)));
std::string demangle(std::string_view name);
const char* errorName(cudaError_t code);
const char* errorText(cudaError_t code);
void report(const std::string& message);
// For whatever ptxrun cannot do: prints the message and aborts.
[[noreturn]] void fatal(const std::string& message);

struct Options {
  int devices, firstDevice, multiprocessors, arch;
  u64 memoryBytes;
  std::optional<u64> shuffleSeed;
  bool allowExited, races, freeWaits;
  int driverVersion;
  std::string statsFile, callsFile;
};
const Options& options();

constexpr u64 alignUp(u64 value, u64 alignment) {
  return (value + alignment - 1) / alignment * alignment;
}

// Iterates over the set bits of a mask: for (int lane : Lanes{mask}).
struct Lanes {
  u32 mask;
  Lanes begin() const { return *this; }
  Lanes end() const { return {0}; }
  int operator*() const { return __builtin_ctz(mask); }
  void operator++() { mask &= mask - 1; }
  bool operator==(const Lanes&) const = default;
};

}  // namespace ptxrun
