// Runs a decoded kernel: a grid of blocks, each of warps, each of 32 lanes under a mask.
#pragma once
#include <vector_types.h>

#include "races.h"

namespace ptxrun {

struct Launch {
  const Program* program;
  dim3 grid, block;
  u32 dynamicSharedBytes;
  int device;
  u32 maxResidentBlocks;
  bool cooperative;
  std::vector<std::vector<u8>> params;  // each followed by kSlack spare bytes
};

// Throws Error if the kernel faults.
void execute(const Launch& launch);

struct Stats {
  u64 warpInstructions = 0, threadInstructions = 0, globalSectors = 0;
  u64 accesses[int(Space::Register)][3] = {};  // per thread, by state space and Access
};
void appendStats(const Launch& launch, const Stats& stats);
// `size` is in bytes, or in threads for a launch.
void appendCall(const char* call, u64 size = 0);

struct Grid {
  // Names a thread and an instruction, for a message.
  std::string where(const Instr& instr, u64 block, u32 thread) const;

  const Launch& launch;
  const Program& program;
  std::vector<Span> params;
  u64 cooperativeWorkspace = 0;
  u64 changes = 0;  // stores, and atomics that altered memory
  Stats stats;
  Allocation recent[64];                // cache of accessible allocations, indexed by address bits
  std::unique_ptr<RaceDetector> races;  // null if the check is off
};

// A lane's position is its program counter below a field that falls with call depth. The lowest
// position runs first.
constexpr int kPcBits = 22;
constexpr u32 kPcMask = (1u << kPcBits) - 1, kMaxCallDepth = 1000;
constexpr u32 positionOf(u32 depth, u32 pc) { return (kMaxCallDepth - depth) << kPcBits | pc; }

// Each call has two variables in the local window: its local arrays (Local) and its parameters
// (Frame).
constexpr u32 localAddress(u32 depth, Space space) {
  return (1 + 2 * depth + (space == Space::Frame)) << kVariableShift;
}

struct Frame {
  void enter(const Routine& routine);

  const Routine* routine = nullptr;
  u32 returnPc = 0;
  std::vector<u8> locals, params;
  std::vector<u64> savedRegisters;  // of an outer call of the same function
};

struct Block;

struct Warp {
  // Runs until every lane has exited, is blocked, or is spinning; returns whether any is spinning.
  bool run();
  void moveTo(u32 mask, u32 to);

  const u64* in(const Instr& instr, int index) const { return instr.src[index].in(regs); }
  u64* out(const Instr& instr, int index = 0) const { return regs[instr.dst[index]].lane; }
  void setPredicate(u32 slot, u32 bits, u32 mask) const {
    regs[slot].lane[0] = (regs[slot].lane[0] & ~mask) | (bits & mask);
  }
  // The instruction that a blocked or finished lane executed last.
  const Instr& lastInstr(int lane) const {
    return grid->program.code[(position[lane] & kPcMask) - 1];
  }

  uint3 threadIndex(int lane) const;
  std::string where(const Instr& instr, int lane) const;
  [[noreturn]] void fail(const Instr& instr, int lane, cudaError_t code,
                         const std::string& what) const;

  Grid* grid = nullptr;
  Block* block = nullptr;
  Reg* regs = nullptr;
  u32 index = 0;
  u32 depth = 0;  // call depth of the lanes now running
  u32 polls = 0;  // reads that may belong to a spin loop, since the warp last gave way
  // Lane masks. Gathering lanes wait at a warp collective; other blocked lanes wait at a barrier.
  u32 existing = 0, alive = 0, blocked = 0, gathering = 0, spinning = 0;
  u32 position[kWarpSize] = {}, members[kWarpSize] = {};
  std::vector<Frame> frames[kWarpSize];
  WarpClocks clocks;

 private:
  void runGroup(u32 at, u32 active, u32 rival);
};

struct Barrier {
  u32 threads = 0;                         // 0 means the whole block
  u32 arrived[32] = {}, waiting[32] = {};  // a lane mask per warp
};

struct Block {
  void start(Grid& grid, u64 linearIndex);
  // Runs until the block has finished (true) or has spun for a while (false).
  bool run();

  Grid* grid = nullptr;
  u64 linearIndex = 0, random = 0;
  uint3 index{};
  std::vector<Warp> warps;
  std::vector<Reg> registers;
  std::vector<u8> sharedStorage;
  std::vector<Span> shared;
  Barrier barriers[16];
  u32 barriersInUse = 0;
  BlockClocks clocks;
};

// ops_memory.cpp: the host address of a range that one thread accesses; fails if it may not.
u8* checkedRange(Warp& w, const Instr& in, int lane, Space space, u64 address, u32 bytes,
                 u32 alignment, Access access);

// ops_sync.cpp
void completeCollectives(Warp& w);
bool releaseBarriers(Block& block);
[[noreturn]] void failDeadlocked(Block& block);

}  // namespace ptxrun
