#include "races.h"

#include <algorithm>

#include "executor.h"

namespace ptxrun {
namespace {

void advance(u32& clock, u32 to) { clock = std::max(clock, to); }

u32 timeIn(const std::unordered_map<u32, u32>& times, u32 key) {
  const auto found = times.find(key);
  return found == times.end() ? 0 : found->second;
}

// The time up to which `lane` has seen the accesses of another lane of its warp.
u32 seenOfLane(const WarpClocks& clocks, int lane, u32 other) {
  return std::max(clocks.wholeWarp, clocks.ofLane.empty() ? 0 : clocks.ofLane[lane][other]);
}

}  // namespace

void RaceDetector::Page::refine(u32 shift) {
  for (std::vector<Witnesses>& coarse : cells) {
    std::vector<Witnesses> fine(coarse.size() << (cellShift - shift));
    for (size_t cell = 0; cell < fine.size(); ++cell)
      fine[cell] = coarse[cell >> (cellShift - shift)];
    coarse = std::move(fine);
  }
  cellShift = shift;
}

RaceDetector::Page& RaceDetector::pageAt(u64 number) {
  auto& [known, page] = recentPages_[number % recentPages_.size()];
  if (!page || known != number) known = number, page = &pages_[number];
  return *page;
}

bool RaceDetector::precedes(const Touch& earlier, const Warp& w, int lane, Space space) const {
  if (!earlier.time) return true;
  const u32 block = earlier.thread / kMaxBlockThreads, thread = earlier.thread % kMaxBlockThreads;
  if (block == w.block->linearIndex) {
    if (earlier.time <= w.block->clocks.wholeBlock || thread == w.index * kWarpSize + lane ||
        earlier.time <= w.clocks.ofWarp[thread / kWarpSize])
      return true;
    if (thread / kWarpSize == w.index &&
        earlier.time <= seenOfLane(w.clocks, lane, thread % kWarpSize))
      return true;
  } else if (space == Space::Shared) {
    return true;  // a finished block left it in storage that this one has taken over
  }
  return earlier.time <= std::max(w.clocks.acquired[lane], w.block->clocks.acquired) &&
         earlier.time <=
             std::max(timeIn(releasedByThread_, earlier.thread), timeIn(releasedByBlock_, block));
}

void RaceDetector::remember(Witnesses& witnesses, Touch touch, const Warp& w, int lane,
                            Space space) const {
  // A thread's number is its block, warp and lane, so the highest differing bit is the distance.
  const auto distance = [&](const Touch& other) {
    return precedes(other, w, lane, space) ? 0 : other.thread ^ touch.thread;
  };
  if (distance(witnesses.latest) > distance(witnesses.furthest))
    witnesses.furthest = witnesses.latest;
  witnesses.latest = touch;
}

void RaceDetector::touch(Warp& w, const Instr& in, int lane, Space space, const u8* data, u32 bytes,
                         Access access) {
  const Kind kind = Kind((access != kLoad) + 2 * (in.ordering != Ordering::Plain));
  // For each kind, a mask of the kinds that it races with.
  constexpr u32 kRivals[kKinds] = {1 << kPlainWrite | 1 << kStrongWrite, (1 << kKinds) - 1,
                                   1 << kPlainWrite, 1 << kPlainRead | 1 << kPlainWrite};
  const Touch touch{u32(w.block->linearIndex * kMaxBlockThreads + w.index * kWarpSize + lane), now_,
                    u32(&in - w.grid->program.code.data())};
  const u32 shift = std::countr_zero(u64(data) | bytes);
  for (u64 at = u64(data), end = at + bytes; at < end;) {
    Page& page = pageAt(at / kPageBytes);
    if (shift < page.cellShift) page.refine(shift);
    const u32 cell = at % kPageBytes >> page.cellShift;
    for (int rival : Lanes{kRivals[kind]}) {
      if (page.cells[rival].empty()) continue;
      const Witnesses& earlier = page.cells[rival][cell];
      for (const Touch* other : {&earlier.latest, &earlier.furthest})
        if (!precedes(*other, w, lane, space)) fail(w, in, lane, space, kind, *other, Kind(rival));
    }
    if (page.cells[kind].empty()) page.cells[kind].resize(kPageBytes >> page.cellShift);
    remember(page.cells[kind][cell], touch, w, lane, space);
    at += u64{1} << page.cellShift;
  }
}

void RaceDetector::syncLanes(Warp& w, u32 lanes) {
  WarpClocks& clocks = w.clocks;
  u32 acquired = 0;
  for (int lane : Lanes{lanes}) advance(acquired, clocks.acquired[lane]);
  for (int lane : Lanes{lanes}) clocks.acquired[lane] = acquired;
  if (lanes == w.existing) {
    clocks.wholeWarp = now_++;
    return;
  }
  clocks.ofLane.resize(kWarpSize);
  std::array<u32, kWarpSize> seen{};
  for (int lane : Lanes{lanes}) {
    for (int other = 0; other < kWarpSize; ++other)
      advance(seen[other], other == lane ? now_ : clocks.ofLane[lane][other]);
  }
  for (int lane : Lanes{lanes}) clocks.ofLane[lane] = seen;
  ++now_;
}

void RaceDetector::syncBlock(Block& block) {
  for (const Warp& w : block.warps)
    advance(block.clocks.acquired, std::ranges::max(w.clocks.acquired));
  block.clocks.wholeBlock = now_++;
}

void RaceDetector::syncWarps(Block& block, u32 arrived, u32 waiting) {
  std::array<u32, kWarpSize> seen{};
  for (int warp : Lanes{arrived}) {
    for (int other = 0; other < kWarpSize; ++other)
      advance(seen[other], other == warp ? now_ : block.warps[warp].clocks.ofWarp[other]);
  }
  for (int warp : Lanes{waiting}) block.warps[warp].clocks.ofWarp = seen;
  ++now_;
}

void RaceDetector::fence(Warp& w, u32 lanes, Ordering ordering) {
  const u32 block = w.block->linearIndex, first = block * kMaxBlockThreads + w.index * kWarpSize;
  if (ordering != Ordering::Acquire) {
    // A thread releases what it has seen of the others as well.
    advance(releasedByBlock_[block], w.block->clocks.wholeBlock);
    for (int lane : Lanes{lanes}) {
      for (int other : Lanes{w.existing}) {
        if (const u32 seen = other == lane ? now_ : seenOfLane(w.clocks, lane, other))
          advance(releasedByThread_[first + other], seen);
      }
    }
  }
  if (ordering != Ordering::Release)
    for (int lane : Lanes{lanes}) w.clocks.acquired[lane] = now_;
  ++now_;
}

void RaceDetector::fail(const Warp& w, const Instr& in, int lane, Space space, Kind kind,
                        const Touch& earlier, Kind earlierKind) {
  constexpr const char* kNames[kKinds] = {"read", "write", "atomic or volatile read",
                                          "atomic or volatile write"};
  const Grid& grid = *w.grid;
  throw Error{cudaErrorLaunchFailure,
              format("data race in %s memory: nothing orders this %s\n%s\nafter this %s\n%s",
                     space == Space::Shared ? "shared" : "global", kNames[kind],
                     w.where(in, lane).c_str(), kNames[earlierKind],
                     grid.where(grid.program.code[earlier.pc], earlier.thread / kMaxBlockThreads,
                                earlier.thread % kMaxBlockThreads)
                         .c_str())};
}

}  // namespace ptxrun
