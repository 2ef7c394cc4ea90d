#include "executor.h"

#include <algorithm>
#include <cfenv>
#include <cstring>
#include <numeric>
#include <utility>

namespace ptxrun {
namespace {

constexpr u32 kPollsBeforeYield = 64;
constexpr u32 kReservedSharedBytes = 1024;
constexpr u64 kRoundsPerLivelockCheck = 256;

u64 splitMix(u64& state) {
  u64 z = state += 0x9E3779B97F4A7C15;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  return z ^ z >> 31;
}

uint3 unflatten(u64 index, dim3 size) {
  return {u32(index % size.x), u32(index / size.x % size.y), u32(index / size.x / size.y)};
}

using Blocks = std::vector<std::unique_ptr<Block>>;

// Equal at two moments only if nothing has happened in between.
u64 fingerprint(const Grid& grid, const Blocks& resident) {
  u64 hash = grid.changes;
  const auto add = [&](u64 value) { hash = std::rotl(hash ^ value, 23) * 0x9E3779B97F4A7C15; };
  for (const auto& block : resident) {
    add(block->linearIndex);
    for (const Warp& w : block->warps) {
      for (u32 position : w.position) add(position);
      for (size_t slot = 0; slot < grid.program.isPredicate.size(); ++slot)
        for (u64 value : w.regs[slot].lane) add(value);
    }
  }
  return hash;
}

// Blocks run one by one in order. Another becomes resident only while the earlier ones spin.
void runBlocks(Grid& grid) {
  static Blocks& idle = *new Blocks;  // keeps register files between launches
  const Launch& launch = grid.launch;
  const u64 total = u64(launch.grid.x) * launch.grid.y * launch.grid.z;
  Blocks resident;
  for (u64 next = 0, stalled = 0, previous = 0; next < total || !resident.empty();) {
    if (next < total && resident.size() < launch.maxResidentBlocks) {
      if (idle.empty()) idle.push_back(std::make_unique<Block>());
      resident.push_back(std::move(idle.back()));
      idle.pop_back();
      resident.back()->start(grid, next++);
    } else if (++stalled % kRoundsPerLivelockCheck == 0 &&
               previous == std::exchange(previous, fingerprint(grid, resident))) {
      for (const Warp& w : resident[0]->warps)
        for (int lane : Lanes{w.spinning})
          w.fail(grid.program.code[w.position[lane] & kPcMask], lane, cudaErrorLaunchTimeout,
                 "deadlock: spinning on memory that no resident thread will change");
    }
    for (auto& block : resident)
      if (block->run()) idle.push_back(std::move(block));
    std::erase(resident, nullptr);
  }
  if (idle.size() > 1) idle.resize(1);
}

// Holds the default floating-point environment during a launch, whatever the host program has set.
struct DefaultFloatEnvironment {
  DefaultFloatEnvironment() { std::fegetenv(&saved), std::fesetenv(FE_DFL_ENV); }
  ~DefaultFloatEnvironment() { std::fesetenv(&saved); }
  std::fenv_t saved;
};

}  // namespace

void Frame::enter(const Routine& r) {
  routine = &r;
  if (r.localBytes) locals.assign(r.localBytes + kSlack, kPoisonByte);
  if (params.size() < r.frameBytes + kSlack) params.resize(r.frameBytes + kSlack);
}

void Warp::moveTo(u32 mask, u32 to) {
  for (int lane = 0; lane < kWarpSize; ++lane)
    position[lane] = mask >> lane & 1 ? to : position[lane];
}

bool Warp::run() {
  spinning = 0;
  while (const u32 ready = alive & ~blocked & ~spinning) {
    u32 candidate[kWarpSize], lowest = ~0u, rival = ~0u, active = 0;
    for (int lane = 0; lane < kWarpSize; ++lane)
      candidate[lane] = position[lane] | ((ready >> lane & 1) - 1);
    for (u32 c : candidate) lowest = std::min(lowest, c);
    for (int lane = 0; lane < kWarpSize; ++lane) active |= u32(candidate[lane] == lowest) << lane;
    if (active != ready)
      for (u32 c : candidate) rival = std::min(rival, c | -u32(c == lowest));
    runGroup(lowest, active, rival);
  }
  return spinning;
}

// Runs the lanes at one position until they split, block, or catch up with the next lanes at
// `rival`.
void Warp::runGroup(u32 at, u32 active, u32 rival) {
  const Instr* const code = grid->program.code.data();
  depth = kMaxCallDepth - (at >> kPcBits);
  u64 executed = 0;
  const auto stop = [&] {
    moveTo(active, at);
    grid->stats.warpInstructions += executed;
    grid->stats.threadInstructions += executed * std::popcount(active);
  };
  while (at < rival) {
    const Instr& instr = code[at++ & kPcMask];
    const u32 mask = active & (regs[instr.guard].lane[0] ^ instr.guardFlip);
    executed += instr.weight;
    if (!mask) continue;
    if (instr.flow == Flow::Next) {
      instr.run(*this, instr, mask);
    } else if (instr.flow == Flow::Branch) {
      const u32 to = (at & ~kPcMask) | instr.target;
      if (to < at && polls >= kPollsBeforeYield) {
        polls = 0;
        spinning |= mask;
      } else if (mask == active) {
        at = to;
        continue;
      }
      stop();
      return moveTo(mask, to);
    } else {
      stop();
      return instr.run(*this, instr, mask);
    }
  }
  stop();
}

uint3 Warp::threadIndex(int lane) const {
  return unflatten(index * kWarpSize + lane, grid->launch.block);
}

std::string Grid::where(const Instr& instr, u64 block, u32 thread) const {
  const Origin& origin = instr.origin;
  const uint3 b = unflatten(block, launch.grid), t = unflatten(thread, launch.block);
  std::string text =
      format("  block (%u,%u,%u), thread (%u,%u,%u)\n  PTX line %d: %s", b.x, b.y, b.z, t.x, t.y,
             t.z, origin.line, std::string(origin.unit->lineText(origin.line)).c_str());
  const auto addSource = [&](const char* label, SourceLine source) {
    if (const auto file = origin.unit->files.find(source.file); file != origin.unit->files.end())
      text += format("\n  %s %s:%d", label, std::string(file->second).c_str(), source.line);
  };
  addSource("source", origin.inner);
  if (origin.outer.file != origin.inner.file || origin.outer.line != origin.inner.line)
    addSource("inlined near", origin.outer);
  return text;
}

std::string Warp::where(const Instr& instr, int lane) const {
  return "  kernel " + grid->program.name + "\n" +
         grid->where(instr, block->linearIndex, index * kWarpSize + lane);
}

void Warp::fail(const Instr& instr, int lane, cudaError_t code, const std::string& what) const {
  throw Error{code, what + "\n" + where(instr, lane)};
}

void Block::start(Grid& g, u64 linear) {
  const Launch& launch = g.launch;
  grid = &g;
  linearIndex = linear;
  clocks = {};
  index = unflatten(linear, launch.grid);
  static u64 blocksStarted = 0;
  random = options().shuffleSeed.value_or(0) * 0xD1342543DE82EF95 + blocksStarted++;
  for (int id : Lanes{std::exchange(barriersInUse, 0)}) barriers[id] = {};

  shared.assign(kFirstStaticShared, {});
  shared[kDynamicShared].size = launch.dynamicSharedBytes;
  shared[kReservedShared].size = kReservedSharedBytes;
  for (const Variable& v : g.program.sharedVariables) shared.push_back({nullptr, v.size});
  u64 sharedBytes = 0;
  for (const Span& span : shared) sharedBytes += alignUp(span.size, kSlack);
  sharedStorage.assign(sharedBytes, kPoisonByte);
  u8* data = sharedStorage.data();
  for (Span& span : shared) span.data = std::exchange(data, data + alignUp(span.size, kSlack));

  const u32 threads = launch.block.x * launch.block.y * launch.block.z,
            slots = g.program.isPredicate.size();
  warps.resize(alignUp(threads, kWarpSize) / kWarpSize);
  if (registers.size() < warps.size() * slots) registers = std::vector<Reg>(warps.size() * slots);
  for (u32 i = 0; i < warps.size(); ++i) {
    Warp& w = warps[i];
    w.grid = grid, w.block = this, w.index = i, w.regs = &registers[i * slots];
    w.regs[kTrueSlot].lane[0] = ~0ull;
    w.existing = w.alive = ~0u >> (kWarpSize - std::min<u32>(threads - i * kWarpSize, kWarpSize));
    w.blocked = w.gathering = w.spinning = w.polls = 0;
    w.clocks = {};
    w.moveTo(~0u, positionOf(0, 0));
    for (auto& frames : w.frames) {
      if (frames.empty()) frames.emplace_back();
      frames[0].enter(g.program.routines[0]);
    }
  }
}

bool Block::run() {
  u8 order[32];
  std::iota(order, order + 32, 0);
  for (;;) {
    if (options().shuffleSeed)
      for (size_t i = warps.size(); i > 1; --i)
        std::swap(order[i - 1], order[splitMix(random) % i]);
    bool spinning = false, alive = false;
    for (size_t i = 0; i < warps.size(); ++i) {
      spinning |= warps[order[i]].run();
      alive |= warps[order[i]].alive != 0;
    }
    if (!alive) return true;
    const bool released = releaseBarriers(*this);
    if (spinning) return false;
    if (!released) failDeadlocked(*this);
  }
}

void execute(const Launch& launch) {
  const DefaultFloatEnvironment environment;
  Grid grid{launch, *launch.program, {Span{}}};
  for (const auto& param : launch.params)
    grid.params.push_back({const_cast<u8*>(param.data()), param.size() - kSlack});
  if (options().races) grid.races = std::make_unique<RaceDetector>();
  const Allocation* workspace = nullptr;
  if (launch.cooperative) {  // cooperative groups keep their grid barrier here
    workspace = &memory().allocate(Allocation::Managed, 64, launch.device);
    std::memset(workspace->data, 0, workspace->size);
    grid.cooperativeWorkspace = workspace->base;
  }
  runBlocks(grid);
  if (workspace) memory().release(*workspace);
  if (!options().statsFile.empty()) appendStats(launch, grid.stats);
}

}  // namespace ptxrun
