// Warp collectives and block barriers. Lanes block on arrival and are released together.
#include <algorithm>

#include "lanewise.h"

namespace ptxrun {
namespace {

// Instr::mode of a collective. Lanes meet if they use the same kind and mask, even at different
// instructions. Its operands are the mask in src[0], the value in src[1], the result in dst[0] and
// a predicate result in dst[1].
enum Collective : u32 {
  kSyncWarp,
  kElect,
  kShuffleUp,
  kShuffleDown,
  kShuffleXor,
  kShuffleIndex,
  kVoteAll,
  kVoteAny,
  kVoteUniform,
  kBallot,
  kMatchAny,
  kMatchAll,
  kReduceAdd,
  kReduceAnd,
  kReduceOr,
  kReduceXor,
  kReduceMin,
  kReduceMax,
  kReduceMinSigned,
  kReduceMaxSigned,
};

void shuffle(Warp& w, const Instr& in, u32 lanes, u32 group, const u64* values) {
  const u64 *operands = w.in(in, 2), *controls = w.in(in, 3);
  u64* out = w.out(in);
  u32 inRange = 0;
  for (int lane : Lanes{lanes}) {
    const int b = operands[lane] & 31, segment = controls[lane] >> 8 & 31;
    const int first = lane & segment, bound = first | (controls[lane] & 31 & ~segment);
    int from = in.mode == kShuffleUp     ? lane - b
               : in.mode == kShuffleDown ? lane + b
               : in.mode == kShuffleXor  ? lane ^ b
                                         : first | (b & ~segment);
    if (in.mode == kShuffleUp ? from >= bound : from <= bound)
      inRange |= 1u << lane;
    else
      from = lane;
    out[lane] =
        group >> from & 1 ? values[from] : kPoison;  // undefined from a lane outside the group
  }
  w.setPredicate(in.dst[1], inRange, lanes);
}

u32 reduce(u32 kind, u32 group, const u64* values) {
  u32 a = values[*Lanes{group}];
  for (int lane : Lanes{group & (group - 1)}) {
    const u32 b = values[lane];
    switch (kind) {
      case kReduceAdd:
        a += b;
        break;
      case kReduceAnd:
        a &= b;
        break;
      case kReduceOr:
        a |= b;
        break;
      case kReduceXor:
        a ^= b;
        break;
      case kReduceMin:
        a = std::min(a, b);
        break;
      case kReduceMax:
        a = std::max(a, b);
        break;
      case kReduceMinSigned:
        a = std::min<i32>(a, b);
        break;
      case kReduceMaxSigned:
        a = std::max<i32>(a, b);
        break;
    }
  }
  return a;
}

// Writes the results of those lanes of a complete group that wait at one instruction.
void deliver(Warp& w, const Instr& in, u32 lanes, u32 group, const u64* values, u32 votes) {
  u64* out = w.out(in);
  const auto broadcast = [&](u32 value) {
    for (u64 lane = 0; lane < kWarpSize; ++lane)
      out[lane] ^= (out[lane] ^ value) & laneSelector(lanes, lane);
  };
  const auto matching = [&](int lane) {
    const u64 significant = in.bytes == 8 ? ~0ull : ~0u;
    u64 same = 0;
    for (u64 other = 0; other < kWarpSize; ++other)
      same |= u64(((values[other] ^ values[lane]) & significant) == 0) << other;
    return u32(same) & group;
  };
  switch (in.mode) {
    case kSyncWarp:
      return;
    case kElect:
      return broadcast(*Lanes{group}), w.setPredicate(in.dst[1], group & -group, lanes);
    case kShuffleUp:
    case kShuffleDown:
    case kShuffleXor:
    case kShuffleIndex:
      return shuffle(w, in, lanes, group, values);
    case kVoteAll:
      return w.setPredicate(in.dst[0], -u32(votes == group), lanes);
    case kVoteAny:
      return w.setPredicate(in.dst[0], -u32(votes != 0), lanes);
    case kVoteUniform:
      return w.setPredicate(in.dst[0], -u32(votes == 0 || votes == group), lanes);
    case kBallot:
      return broadcast(votes);
    case kMatchAny:
      for (int lane : Lanes{lanes}) out[lane] = matching(lane);
      return;
    case kMatchAll: {
      const u32 all = -u32(matching(*Lanes{group}) == group);
      return broadcast(group & all), w.setPredicate(in.dst[1], all, lanes);
    }
    default:
      return broadcast(reduce(in.mode, group, values));
  }
}

u32 lanesWith(const u32* perLane, u32 value) {
  u32 mask = 0;
  for (int lane = 0; lane < kWarpSize; ++lane) mask |= u32(perLane[lane] == value) << lane;
  return mask;
}

// Calls f(instruction, lanes) for each instruction at which some of the given lanes wait.
template <class F>
void forEachSite(const Warp& w, u32 mask, F f) {
  while (mask) {
    const u32 lanes = lanesWith(w.position, w.position[*Lanes{mask}]) & mask;
    f(w.lastInstr(*Lanes{mask}), lanes);
    mask &= ~lanes;
  }
}

void perform(Warp& w, u32 group) {
  // Of the collectives, only __syncwarp orders memory.
  if (w.grid->races && w.lastInstr(*Lanes{group}).mode == kSyncWarp)
    w.grid->races->syncLanes(w, group);
  u64 values[kWarpSize] = {};
  u32 votes = 0;
  forEachSite(w, group, [&](const Instr& in, u32 lanes) {
    const u64* own = w.in(in, 1);
    for (u64 lane = 0; lane < kWarpSize; ++lane)
      values[lane] |= own[lane] & laneSelector(lanes, lane);
    votes |= own[0] & lanes;
  });
  forEachSite(w, group,
              [&](const Instr& in, u32 lanes) { deliver(w, in, lanes, group, values, votes); });
}

// The gathering lanes that wait for the same collective as `lane`.
u32 companions(const Warp& w, int lane) {
  u32 mask = 0;
  forEachSite(
      w, lanesWith(w.members, w.members[lane]) & w.gathering,
      [&](const Instr& in, u32 lanes) { mask |= in.mode == w.lastInstr(lane).mode ? lanes : 0; });
  return mask;
}

void arriveAtCollective(Warp& w, const Instr& in, u32 mask) {
  const u64* named = w.in(in, 0);
  const u32 existing = w.existing;
  u32 includesSelf = 0;
  for (int lane = 0; lane < kWarpSize; ++lane) {
    const u32 members = named[lane] & existing;
    w.members[lane] = mask >> lane & 1 ? members : w.members[lane];
    includesSelf |= members & 1u << lane;
  }
  for (int lane : Lanes{mask & ~includesSelf})
    w.fail(in, lane, cudaErrorIllegalInstruction,
           format("the *_sync mask 0x%08x omits the calling lane %d", u32(named[lane]), lane));
  w.gathering |= mask;
  w.blocked |= mask;
  completeCollectives(w);
}

// Instr::mode of a barrier. Its operands are the id in src[0], the thread count in src[1] and a
// predicate in src[2].
enum BarrierMode : u32 {
  kWait,
  kArrive,
  kCountTrue,
  kAllTrue,
  kAnyTrue,
  kBarrierKindMask = 7,
  kAligned = 8
};

void arriveAtBarrier(Warp& w, const Instr& in, u32 mask) {
  for (int lane : Lanes{in.src[0].isConstant() ? mask & -mask : mask}) {
    const u32 id = w.in(in, 0)[lane], threads = w.in(in, 1)[lane],
              lanes = in.src[0].isConstant() ? mask : 1u << lane;
    if (id >= 16 || threads % kWarpSize)
      w.fail(in, lane, cudaErrorIllegalInstruction,
             format("invalid barrier %u for %u threads", id, threads));
    Barrier& barrier = w.block->barriers[id];
    w.block->barriersInUse |= 1u << id;
    barrier.threads = threads;
    barrier.arrived[w.index] |= lanes;
    if ((in.mode & kBarrierKindMask) != kArrive)
      barrier.waiting[w.index] |= lanes, w.blocked |= lanes;
  }
}

bool isComplete(const Block& block, const Barrier& barrier) {
  u32 threads = 0;
  for (const Warp& w : block.warps) {
    const bool whole = !(w.alive & ~barrier.arrived[w.index]);
    if (!barrier.threads && !whole) return false;
    if (whole && barrier.arrived[w.index]) threads += kWarpSize;
  }
  return threads >= barrier.threads;
}

// Every thread of the block has to reach the same __syncthreads().
void checkUniform(const Block& block, const Barrier& barrier) {
  const Instr* first = nullptr;
  for (const Warp& w : block.warps)
    forEachSite(w, barrier.waiting[w.index], [&](const Instr& in, u32 lanes) {
      if (!first && in.mode & kAligned) first = &in;
      if (&in != first && in.mode & kAligned)
        w.fail(in, *Lanes{lanes}, cudaErrorLaunchFailure,
               format("divergent barrier: other threads wait at PTX line %d", first->origin.line));
    });
  if (options().allowExited) return;
  for (const Warp& gone : block.warps)
    for (int lane : Lanes{gone.existing & ~barrier.arrived[gone.index]})
      for (const Warp& w : block.warps)
        for (int waiter : Lanes{barrier.waiting[w.index]})
          w.fail(w.lastInstr(waiter), waiter, cudaErrorLaunchFailure,
                 format("divergent barrier: thread %u of the block exited without arriving (see "
                        "PTXRUN_ALLOW_EXITED)",
                        gone.index * kWarpSize + lane));
}

void orderAccesses(Block& block, const Barrier& barrier) {
  u32 arrived = 0, waiting = 0;
  for (const Warp& w : block.warps) {
    arrived |= u32(barrier.arrived[w.index] != 0) << w.index;
    waiting |= u32(barrier.waiting[w.index] != 0) << w.index;
  }
  if (!barrier.threads || size_t(std::popcount(waiting)) == block.warps.size())
    block.grid->races->syncBlock(block);
  else
    block.grid->races->syncWarps(block, arrived, waiting);
}

void release(Block& block, Barrier& barrier) {
  if (block.grid->races) orderAccesses(block, barrier);
  u32 total = 0, votes = 0;
  for (const Warp& w : block.warps)
    forEachSite(w, barrier.waiting[w.index], [&](const Instr& in, u32 lanes) {
      total += std::popcount(lanes);
      votes += std::popcount(u32(*w.in(in, 2)) & lanes);
    });
  for (Warp& w : block.warps) {
    forEachSite(w, barrier.waiting[w.index], [&](const Instr& in, u32 lanes) {
      const u32 kind = in.mode & kBarrierKindMask;
      if (kind == kAllTrue || kind == kAnyTrue)
        w.setPredicate(in.dst[0], -u32(kind == kAllTrue ? votes == total : votes != 0), lanes);
      if (kind == kCountTrue)
        for (int lane : Lanes{lanes}) w.out(in)[lane] = votes;
    });
    w.blocked &= ~barrier.waiting[w.index];
  }
  barrier = {};
}

void decodeBarrier(Decoder& d) {
  Instr in{.run = arriveAtBarrier, .flow = Flow::Reschedule};
  d.take("cta");
  size_t next = 0, end = d.operandCount();
  if (d.take("red")) {
    in.mode = kCountTrue + d.takeOneOf({"popc", "and", "or"});
    d.takeType();
    in.dst[0] = d.dest(next++);
    in.src[2] = d.source(--end, kPred);
  } else {
    in.mode = d.takeOneOf({"sync", "arrive"}) == 1 ? kArrive : kWait;
  }
  if (d.take("aligned") || d.opcode() == "bar") in.mode |= kAligned;
  in.src[0] = d.source(next++, kU32);
  in.src[1] = next < end ? d.source(next, kU32) : d.constant(0);
  d.emit(in);
}

void emitCollective(Decoder& d, Collective first, int variant, std::initializer_list<Type> inputs) {
  if (variant < 0 || !d.take("sync")) throw Unsupported{};
  Instr in{.run = arriveAtCollective, .flow = Flow::Reschedule, .mode = first + variant};
  size_t next = 0;
  if (first != kSyncWarp) {
    const Operand& to = d.operand(next++);
    in.dst[0] = d.dest(to.items.size() == 2 ? to.items[0] : to);
    if (to.items.size() == 2) in.dst[1] = d.dest(to.items[1]);
  }
  for (const Type type : inputs) {
    in.src[next] = d.source(next, type);
    in.bytes = type.bits / 8;
    ++next;
  }
  in.src[0] = d.source(next, kU32);
  d.emit(in);
}

}  // namespace

void completeCollectives(Warp& w) {
  for (u32 pending = w.gathering; pending;) {
    const int lane = *Lanes{pending};
    const u32 named = w.members[lane], present = companions(w, lane);
    if (named & ~w.alive && !options().allowExited)
      w.fail(w.lastInstr(lane), lane, cudaErrorIllegalInstruction,
             format("the *_sync mask 0x%08x names lanes 0x%08x that exited without arriving (see "
                    "PTXRUN_ALLOW_EXITED)",
                    named, named & ~w.alive));
    pending &= ~present;
    if (present != (named & w.alive)) continue;
    perform(w, present);
    w.gathering &= ~present;
    w.blocked &= ~present;
  }
}

bool releaseBarriers(Block& block) {
  bool released = false;
  for (int id : Lanes{block.barriersInUse}) {
    Barrier& barrier = block.barriers[id];
    if (!isComplete(block, barrier)) continue;
    if (!barrier.threads) checkUniform(block, barrier);
    release(block, barrier);
    block.barriersInUse &= ~(1u << id);
    released = true;
  }
  return released;
}

void failDeadlocked(Block& block) {
  for (const Warp& w : block.warps)
    for (int lane : Lanes{w.gathering}) {
      const u32 missing = w.members[lane] & w.alive & ~companions(w, lane);
      const int other = *Lanes{missing};
      w.fail(w.lastInstr(lane), lane, cudaErrorIllegalInstruction,
             format("the *_sync mask 0x%08x names lanes 0x%08x that never arrive; lane %d waits at "
                    "PTX line %d%s",
                    w.members[lane], missing, other, w.lastInstr(other).origin.line,
                    w.gathering >> other & 1 ? format(" with mask 0x%08x", w.members[other]).c_str()
                                             : ""));
    }
  std::map<int, int> threadsAtLine;
  for (const Warp& w : block.warps)
    for (int lane : Lanes{w.blocked}) ++threadsAtLine[w.lastInstr(lane).origin.line];
  std::string message = "barrier deadlock";
  for (const auto& [line, threads] : threadsAtLine)
    message += format("; %d threads wait at PTX line %d", threads, line);
  const Warp& w = *std::find_if(block.warps.begin(), block.warps.end(),
                                [](const Warp& each) { return each.blocked; });
  w.fail(w.lastInstr(*Lanes{w.blocked}), *Lanes{w.blocked}, cudaErrorLaunchFailure, message);
}

bool decodeSync(Decoder& d) {
  const std::string_view op = d.opcode();
  if (op == "bar" && d.take("warp")) {
    emitCollective(d, kSyncWarp, 0, {});
  } else if (op == "bar" || op == "barrier") {
    decodeBarrier(d);
  } else if (op == "elect") {
    emitCollective(d, kElect, 0, {});
  } else if (op == "shfl") {
    emitCollective(d, kShuffleUp, d.takeOneOf({"up", "down", "bfly", "idx"}),
                   {d.takeType(), kU32, kU32});
  } else if (op == "vote") {
    d.takeType();
    emitCollective(d, kVoteAll, d.takeOneOf({"all", "any", "uni", "ballot"}), {kPred});
  } else if (op == "match") {
    emitCollective(d, kMatchAny, d.takeOneOf({"any", "all"}), {d.takeType()});
  } else if (op == "redux") {
    const Type type = d.takeType();
    const int kind = d.takeOneOf({"add", "and", "or", "xor", "min", "max"});
    emitCollective(d, kReduceAdd,
                   type.kind == 'f'                ? -1
                   : kind >= 4 && type.kind == 's' ? kind + 2
                                                   : kind,
                   {type});
  } else if (op == "activemask") {
    d.takeType();
    d.emitPlain(
        [](Warp& w, const Instr& in, u32 mask) {
          for (int lane : Lanes{mask}) w.out(in)[lane] = mask;
        },
        {});
  } else {
    return false;
  }
  return true;
}

}  // namespace ptxrun
