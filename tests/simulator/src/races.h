// Finds data races within a launch. Two accesses race if they are by different threads, touch the
// same bytes of global or shared memory, at least one writes, at least one is neither atomic nor
// volatile, and nothing orders them.
//
// A clock ticks at every synchronisation, and each byte remembers who touched it and when. A
// barrier then only has to note the time up to which its threads have seen each other's accesses.
#pragma once
#include <array>
#include <unordered_map>
#include <vector>

#include "program.h"

namespace ptxrun {

struct Block;
struct Warp;

enum Access { kLoad, kStore, kAtomic };

// The times up to which a warp's lanes have seen the accesses of other threads of their block.
struct WarpClocks {
  u32 wholeWarp = 0;
  std::array<u32, kWarpSize> ofWarp{};             // through barriers of a few warps
  std::vector<std::array<u32, kWarpSize>> ofLane;  // through __syncwarp of a few lanes
  std::array<u32, kWarpSize> acquired{};           // each lane's last fence
};

struct BlockClocks {
  u32 wholeBlock = 0, acquired = 0;
};

class RaceDetector {
 public:
  // Records one thread's access, and throws Error if it races with an earlier one.
  void touch(Warp& w, const Instr& in, int lane, Space space, const u8* data, u32 bytes,
             Access access);

  void syncLanes(Warp& w, u32 lanes);
  void syncBlock(Block& block);
  // The warps of the mask `waiting` have waited for those of `arrived`.
  void syncWarps(Block& block, u32 arrived, u32 waiting);
  // An access is taken to precede another if its thread has since released, and the other's has
  // since acquired. Which flag passed between them is not checked.
  void fence(Warp& w, u32 lanes, Ordering ordering);

 private:
  struct Touch {
    u32 thread = 0;  // counted through the grid, with kMaxBlockThreads to a block
    u32 time = 0;    // 0 where there has been none
    u32 pc = 0;
  };
  // Of many unordered touches, the latest and the one furthest from it are enough: whoever is
  // ordered after both is ordered after all.
  struct Witnesses {
    Touch latest, furthest;
  };
  enum Kind { kPlainRead, kPlainWrite, kStrongRead, kStrongWrite, kKinds };

  static constexpr u32 kPageBytes = 256, kMaxBlockThreads = 1024;
  // A page has a cell for each run of bytes as long as the smallest access to it.
  struct Page {
    u32 cellShift = std::countr_zero(kPageBytes);
    std::array<std::vector<Witnesses>, kKinds> cells;

    void refine(u32 shift);
  };

  Page& pageAt(u64 number);
  bool precedes(const Touch& earlier, const Warp& w, int lane, Space space) const;
  void remember(Witnesses& witnesses, Touch touch, const Warp& w, int lane, Space space) const;
  [[noreturn]] static void fail(const Warp& w, const Instr& in, int lane, Space space, Kind kind,
                                const Touch& earlier, Kind earlierKind);

  u32 now_ = 1;
  std::unordered_map<u64, Page> pages_;
  std::array<std::pair<u64, Page*>, 1024> recentPages_{};
  std::unordered_map<u32, u32> releasedByThread_, releasedByBlock_;
};

}  // namespace ptxrun
