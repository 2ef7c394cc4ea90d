// Asynchronous copies into shared memory and the mbarriers that track them. Copies complete at
// once.
#include <algorithm>
#include <cstring>

#include "decoder.h"
#include "executor.h"

namespace ptxrun {
namespace {

struct MemoryBarrier {
  u64 pending : 20, expected : 20, phase : 1;
  i64 pendingBytes : 23;
};

// Instr::mode of an mbarrier update, whose address is src[0] and whose operand is src[1].
enum BarrierUpdate : u32 {
  kInitialise,
  kArriveOnly,
  kArriveAndExpect,
  kExpectBytes,
  kCompleteBytes
};

u8* barrierBytes(Warp& w, const Instr& in, int lane) {
  return checkedRange(w, in, lane, in.space, w.in(in, 0)[lane] + in.offset, 8, 8, kStore);
}

void updateBarrier(Warp& w, const Instr& in, u32 mask) {
  for (int lane : Lanes{mask}) {
    u8* bytes = barrierBytes(w, in, lane);
    MemoryBarrier b;
    std::memcpy(&b, bytes, sizeof b);
    const u32 amount = w.in(in, 1)[lane];
    w.out(in)[lane] = b.phase;
    switch (in.mode) {
      case kInitialise:
        b = {amount, amount, 0, 0};
        break;
      case kArriveOnly:
        b.pending -= amount;
        break;
      case kArriveAndExpect:
        b.pendingBytes += amount, --b.pending;
        break;
      case kExpectBytes:
        b.pendingBytes += amount;
        break;
      case kCompleteBytes:
        b.pendingBytes -= amount;
        break;
    }
    if (!b.pending && !b.pendingBytes) b.pending = b.expected, b.phase ^= 1;
    std::memcpy(bytes, &b, sizeof b);
  }
  if (w.grid->races) w.grid->races->fence(w, mask, Ordering::Release);
  ++w.grid->changes;
}

// The token that an arrival returns is the parity of its phase, so both forms of waiting are the
// same.
void testBarrier(Warp& w, const Instr& in, u32 mask) {
  u32 complete = 0;
  for (int lane : Lanes{mask}) {
    MemoryBarrier b;
    std::memcpy(&b, barrierBytes(w, in, lane), sizeof b);
    complete |= u32(b.phase != (w.in(in, 1)[lane] & 1)) << lane;
  }
  w.setPredicate(in.dst[0], complete, mask);
  w.polls += complete != mask;
  if (w.grid->races) w.grid->races->fence(w, complete, Ordering::Acquire);
}

// Copies src[3] bytes from global src[1] to shared src[0], then zeroes up to src[2] bytes.
// Instr::bytes is the alignment.
void copyToShared(Warp& w, const Instr& in, u32 mask) {
  Stats& stats = w.grid->stats;
  u64 lastSector = 0;
  for (int lane : Lanes{mask}) {
    const u64 from = w.in(in, 1)[lane];
    const u32 size = w.in(in, 2)[lane], copied = std::min<u32>(size, w.in(in, 3)[lane]);
    u8* to = checkedRange(w, in, lane, Space::Shared, w.in(in, 0)[lane] + in.offset, size, in.bytes,
                          kStore);
    std::memset(to + copied, 0, size - copied);
    stats.accesses[int(Space::Shared)][kStore] += size / in.bytes;
    if (!copied) continue;
    std::memcpy(to, checkedRange(w, in, lane, Space::Global, from, copied, in.bytes, kLoad),
                copied);
    stats.accesses[int(Space::Global)][kLoad] += size / in.bytes;
    stats.globalSectors += (from + copied - 1) / 32 - from / 32 + (from / 32 != lastSector);
    lastSector = (from + copied - 1) / 32;
  }
  ++w.grid->changes;
}

Space takeSharedSpace(Decoder& d) {
  return d.takeOneOf({"shared", "shared::cta", "shared::cluster"}) >= 0 ? Space::Shared
                                                                        : Space::Generic;
}

void decodeAsyncCopy(Decoder& d) {
  if (!d.take("async")) throw Unsupported{};
  if (d.takeOneOf({"commit_group", "wait_group", "wait_all"}) >= 0) {
    if (d.operandCount()) d.operand(0);
    d.emit([](Warp&, const Instr&, u32) {});
    return;
  }
  const bool bulk = d.take("bulk");
  if (takeSharedSpace(d) != Space::Shared || !d.take("global") ||
      (bulk && !d.take("mbarrier::complete_tx::bytes")))
    throw Unsupported{};
  d.takeOneOf({"ca", "cg"}), d.takeOneOf({"L2::64B", "L2::128B", "L2::256B"});
  Instr in{.run = copyToShared, .bytes = u8(bulk ? 16 : d.operand(2).value)}, from;
  d.address(in, d.operand(0), Space::Shared);
  d.address(from, d.operand(1), Space::Global);
  in.src[1] = d.emit(addition(), d.temporary(), {from.src[0], d.constant(from.offset)}).dst[0];
  in.src[2] = d.source(2, kU32);
  in.src[3] = !bulk && d.operandCount() > 3 ? d.source(3, kU32) : in.src[2];
  d.emit(in);
  if (!bulk) return;
  Instr signal{.run = updateBarrier,
               .mode = kCompleteBytes,
               .ordering = Ordering::Release,
               .src = {{}, in.src[2]}};
  d.address(signal, d.operand(3), Space::Shared);
  d.emit(signal);
}

void decodeMemoryBarrier(Decoder& d) {
  Instr in{.run = updateBarrier, .ordering = Ordering::Relaxed};
  d.takeType(), d.takeOneOf({"release", "acquire", "relaxed"}), d.take("cta");
  size_t next = 0;
  if (d.takeOneOf({"test_wait", "try_wait"}) >= 0) {
    d.take("parity");
    in.run = testBarrier;
    in.dst[0] = d.dest(next++);
    if (d.operandCount() == 4) d.operand(3);  // a time limit
  } else if (d.take("arrive")) {
    d.take("noComplete");
    in.mode = d.take("expect_tx") ? kArriveAndExpect : kArriveOnly;
    in.dst[0] = d.dest(next++);
  } else if (d.take("expect_tx")) {
    in.mode = kExpectBytes;
  } else if (d.takeOneOf({"init", "inval"}) < 0) {
    throw Unsupported{};
  }
  d.address(in, d.operand(next++), takeSharedSpace(d));
  in.src[1] = next < d.operandCount() ? d.source(next, kU64) : d.constant(1);
  d.emit(in);
}

}  // namespace

bool decodeAsync(Decoder& d) {
  if (d.opcode() == "cp")
    decodeAsyncCopy(d);
  else if (d.opcode() == "mbarrier")
    decodeMemoryBarrier(d);
  else
    return false;
  return true;
}

}  // namespace ptxrun
