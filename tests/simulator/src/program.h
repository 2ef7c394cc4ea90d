// The decoded form of a kernel and of every function it can call.
#pragma once
#include <deque>
#include <memory>

#include "module.h"

namespace ptxrun {

// One PTX register across a warp. Whatever its type, a value occupies the low bits of its lane and
// readers ignore the rest. A predicate is instead a lane mask, kept in lane[0].
struct alignas(64) Reg {
  u64 lane[kWarpSize];
};

// Register slots that every program has.
enum : u32 { kTrueSlot, kSinkSlot, kCarrySlot, kFirstFreeSlot };

// An input: a register slot, or a constant repeated across lanes.
class Source {
 public:
  Source(u32 slot = kTrueSlot) : bits_(u64(slot) * sizeof(Reg) + 1) {}
  Source(const Reg* constant) : bits_(u64(constant)) {}
  bool isConstant() const { return !(bits_ & 1); }
  u32 slot() const { return bits_ / sizeof(Reg); }
  const u64* in(const Reg* regs) const {
    return reinterpret_cast<const u64*>(isConstant() ? bits_ : u64(regs) + bits_ - 1);
  }

 private:
  u64 bits_;
};

struct Warp;
struct Instr;
// Executes an instruction for the lanes of a non-empty mask.
using Handler = void (*)(Warp&, const Instr&, u32 mask);

enum class Flow : u8 {
  Next,        // falls through
  Branch,      // jumps to `target`; has no handler
  Reschedule,  // the handler may block or redirect lanes, which later reach the next instruction
  Leave,       // likewise, but they never do
};

// How an access or a fence is ordered. Relaxed includes volatile.
enum class Ordering : u8 { Plain, Relaxed, Acquire, Release, Both };

constexpr int kMaxVector = 8;

struct Instr {
  Handler run = nullptr;
  Flow flow = Flow::Next;
  u8 weight = 0;  // 1 for the first instruction of a PTX statement, 0 for the rest
  Space space = Space::Generic;
  u8 count = 1;  // vector elements
  u32 guard = kTrueSlot, guardFlip = 0;
  u32 mode = 0;    // meaning depends on the handler
  u32 target = 0;  // instruction index of a branch, index of a call site
  u8 bytes = 0, usedBytes = 0;
  bool polls = false;  // may be how a spin loop watches memory
  Ordering ordering = Ordering::Plain;
  u64 offset = 0;
  Source src[kMaxVector + 1];
  u32 dst[kMaxVector] = {kSinkSlot, kSinkSlot, kSinkSlot, kSinkSlot,
                         kSinkSlot, kSinkSlot, kSinkSlot, kSinkSlot};
  Handler inner = nullptr;  // for handlers that wrap another
  Origin origin;
};

struct Slice {
  u32 offset = 0, size = 0;
};

// A decoded function. Its registers have slots of their own; its parameters live in a per-thread
// frame.
struct Routine {
  const Function* function = nullptr;
  u32 entry = 0, firstSlot = 0, endSlot = 0, localBytes = 0, frameBytes = 0;
  std::vector<Slice> params, results;
};

struct CallSite {
  const Routine* callee = nullptr;  // null for indirect and built-in calls
  std::vector<Slice> args, results;
};

// Indices in the shared window. Static variables follow.
enum : u32 { kDynamicShared = 1, kReservedShared, kFirstStaticShared };

struct Program {
  std::string name;
  std::vector<Instr> code;
  std::deque<Routine> routines;  // the kernel first
  std::vector<CallSite> calls;
  std::map<u64, std::unique_ptr<Reg>> constants;
  std::vector<bool> isPredicate = std::vector<bool>(kFirstFreeSlot);  // one per register slot
  std::vector<Variable> sharedVariables;
  u32 staticSharedBytes = 0;

  const Function& kernel() const { return *routines[0].function; }
};

std::unique_ptr<Program> decodeKernel(Module& module, const Function& kernel, int device);

// Reorders one function's code so that running the lowest program counter first reconverges lanes
// early.
std::vector<Instr> layOutForReconvergence(const std::vector<Instr>& code);

}  // namespace ptxrun
