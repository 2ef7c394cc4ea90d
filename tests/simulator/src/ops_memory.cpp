// Loads, stores and atomics, with the checks on every address.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "lanewise.h"

namespace ptxrun {
namespace {

// Turns the addresses of one instruction into host pointers, or fails.
struct Translator {
  Warp& w;
  const Instr& in;
  Access access;
  u32 alignment, bytes;

  [[noreturn]] void fail(int lane, Space space, u64 address, cudaError_t code,
                         const std::string& why) const {
    constexpr const char* kSpaces[] = {"generic",  "global",    "shared",   "local",
                                       "constant", "parameter", "parameter"};
    constexpr const char* kAccesses[] = {"load", "store", "atomic"};
    w.fail(in, lane, code,
           format("%u-byte %s %s at 0x%lx: %s", bytes, kSpaces[int(space)], kAccesses[access],
                  address, why.c_str()));
  }

  [[gnu::noinline]] const Allocation& findAllocation(int lane, u64 address) const {
    const Allocation* a = memory().find(address);
    if (!a || !a->holds(address, bytes))
      fail(lane, Space::Global, address, cudaErrorIllegalAddress, memory().explain(address));
    const int device = w.grid->launch.device;
    if (a->kind == Allocation::Device && a->device != device &&
        !(memory().peers[device] >> a->device & 1))
      fail(lane, Space::Global, address, cudaErrorIllegalAddress,
           format("memory of device %d used on device %d without peer access", a->device, device));
    return *a;
  }

  [[noreturn, gnu::noinline]] void failOutside(int lane, Space space, u32 address) const {
    // Blame the nearest variable: an offset in the upper half is taken as a negative index.
    const u32 index = (address + kVariableOffsetMask / 2) >> kVariableShift;
    const u64 size = variable(lane, space, index).size;
    const auto& statics = w.grid->program.sharedVariables;
    std::string name = space == Space::Local ? "the function's local arrays" : "the variable";
    if (space == Space::Shared && index == kDynamicShared)
      name = "dynamic shared memory";
    else if (space == Space::Shared && index - kFirstStaticShared < statics.size())
      name = demangle(statics[index - kFirstStaticShared].name);
    else if (!size)
      fail(lane, space, address, cudaErrorIllegalAddress, "out of bounds: not near any variable");
    fail(lane, space, address, cudaErrorIllegalAddress,
         format("out of bounds: offset %d in %s (%lu bytes)",
                int(address - (index << kVariableShift)), name.c_str(), size));
  }

  [[noreturn, gnu::noinline]] void failMisaligned(int lane, Space space, u64 address) const {
    if (space == Space::Global)
      findAllocation(lane, address);  // a wild pointer is the better diagnosis
    fail(lane, space, address, cudaErrorMisalignedAddress, "misaligned");
  }

  [[noreturn, gnu::noinline]] void failForbidden(int lane, Space space, u64 address) const {
    fail(lane, space, address, cudaErrorInvalidAddressSpace, "not allowed in this state space");
  }

  [[gnu::always_inline]] Span variable(int lane, Space space, u32 index) const {
    if (space == Space::Local) {
      if (index - 1 >= 2 * (w.depth + 1)) return {};
      Frame& frame = w.frames[lane][(index - 1) / 2];
      return index % 2 ? Span{frame.locals.data(), frame.routine->localBytes}
                       : Span{frame.params.data(), frame.routine->frameBytes};
    }
    const std::vector<Span>& table = space == Space::Shared  ? w.block->shared
                                     : space == Space::Param ? w.grid->params
                                                             : memory().constants();
    return index < table.size() ? table[index] : Span{};
  }

  [[gnu::always_inline]] u8* operator()(int lane, Space space, u64 address) const {
    if (space == Space::Frame) space = Space::Local, address += localAddress(w.depth, Space::Frame);
    if (address & (alignment - 1)) failMisaligned(lane, space, address);
    if (space == Space::Global) {
      Allocation& cached = w.grid->recent[(address >> 20) % std::size(w.grid->recent)];
      if (!cached.holds(address, bytes)) cached = findAllocation(lane, address);
      return cached.data + (address - cached.base);
    }
    if (space != Space::Shared && access != kLoad && (space != Space::Local || access == kAtomic))
      failForbidden(lane, space, address);
    const Span span = variable(lane, space, u32(address) >> kVariableShift);
    if ((address & kVariableOffsetMask) + bytes > span.size) failOutside(lane, space, address);
    return span.data + (address & kVariableOffsetMask);
  }
};

u32 countSectors(const u64* base, u64 offset, u32 mask) {
  u64 sectors[kWarpSize];
  u32 count = 0;
  for (int lane : Lanes{mask}) {
    const u64 sector = (base[lane] + offset) / 32;
    if (std::find(sectors, sectors + count, sector) == sectors + count) sectors[count++] = sector;
  }
  return count;
}

bool isSharedByThreads(Space space) { return space == Space::Global || space == Space::Shared; }

void checkRaces(Warp& w, const Instr& in, u32 mask, Access access, u8* const* pointers) {
  RaceDetector& races = *w.grid->races;
  const u8* previous = nullptr;
  u32 repeats = 0;
  for (int lane : Lanes{mask}) {
    const Space space =
        in.space == Space::Generic ? spaceOfGeneric(w.in(in, 0)[lane] + in.offset) : in.space;
    repeats = std::exchange(previous, pointers[lane]) == pointers[lane] ? repeats + 1 : 0;
    // Two lanes stand for all that read one word, unless some have synchronised by themselves.
    if (isSharedByThreads(space) && (repeats < 2 || !w.clocks.ofLane.empty()))
      races.touch(w, in, lane, space, pointers[lane], in.usedBytes, access);
  }
  if (in.ordering > Ordering::Relaxed) races.fence(w, mask, in.ordering);
}

// Fills `pointers` for the active lanes and records the access.
void translate(Warp& w, const Instr& in, u32 mask, Access access, u8** __restrict pointers) {
  const Translator translator{w, in, access, in.bytes, in.usedBytes};
  const u64 *base = w.in(in, 0), offset = in.offset;
  Stats& stats = w.grid->stats;
  u32 global = in.space == Space::Global ? mask : 0;
  const auto all = [&](Space space) __attribute__((always_inline)) {
    for (int lane : Lanes{mask}) pointers[lane] = translator(lane, space, base[lane] + offset);
    stats.accesses[int(space)][access] += std::popcount(mask);
  };
  switch (in.space) {
    case Space::Global:
      all(Space::Global);
      break;
    case Space::Shared:
      all(Space::Shared);
      break;
    case Space::Local:
      all(Space::Local);
      break;
    case Space::Generic:
      for (int lane : Lanes{mask}) {
        const Space space = spaceOfGeneric(base[lane] + offset);
        pointers[lane] = translator(lane, space, base[lane] + offset);
        ++stats.accesses[int(space)][access];
        global |= u32(space == Space::Global) << lane;
      }
      break;
    default:
      all(in.space);
  }
  if (global && !options().statsFile.empty())
    stats.globalSectors += countSectors(base, offset, global);
  if (w.grid->races) checkRaces(w, in, mask, access, pointers);
}

template <class T>
T readAs(const u8* pointer) {
  T value;
  std::memcpy(&value, pointer, sizeof value);
  return value;
}

template <class T>
void load(Warp& w, const Instr& in, u32 mask) {
  u8* pointers[kWarpSize];
  translate(w, in, mask, kLoad, pointers);
  for (int i = 0; i < in.count; ++i) {
    u64* out = w.out(in, i);
    // NOLINTNEXTLINE(bugprone-signed-char-misuse): a signed load extends its sign.
    for (int lane : Lanes{mask}) out[lane] = readAs<T>(pointers[lane] + i * sizeof(T));
  }
  w.polls += in.polls;
}

// A load from a fixed address that all lanes share, such as a kernel parameter.
template <class T>
void loadUniform(Warp& w, const Instr& in, u32 mask) {
  const u8* pointer = Translator{w, in, kLoad, in.bytes, in.usedBytes}(*Lanes{mask}, in.space,
                                                                       *w.in(in, 0) + in.offset);
  w.grid->stats.accesses[int(in.space)][kLoad] += std::popcount(mask);
  for (int i = 0; i < in.count; ++i) {
    // NOLINTNEXTLINE(bugprone-signed-char-misuse): a signed load extends its sign.
    const u64 value = readAs<T>(pointer + i * sizeof(T));
    u64* out = w.out(in, i);
    for (u64 lane = 0; lane < kWarpSize; ++lane)
      out[lane] ^= (out[lane] ^ value) & laneSelector(mask, lane);
  }
  w.polls += in.polls;
}

template <class T>
void store(Warp& w, const Instr& in, u32 mask) {
  u8* pointers[kWarpSize];
  translate(w, in, mask, kStore, pointers);
  for (int i = 0; i < in.count; ++i) {
    const u64* values = w.in(in, i + 1);
    for (int lane : Lanes{mask})
      std::memcpy(pointers[lane] + i * sizeof(T), &values[lane], sizeof(T));
  }
  ++w.grid->changes;
}

template <class T, class F>
void atomicUpdate(Warp& w, const Instr& in, u32 mask) {
  u8* pointers[kWarpSize];
  translate(w, in, mask, kAtomic, pointers);
  bool changed = false;
  for (int lane : Lanes{mask}) {
    const T old = readAs<T>(pointers[lane]),
            updated = F{}(old, fromBits<T>(w.in(in, 1)[lane]), fromBits<T>(w.in(in, 2)[lane]));
    std::memcpy(pointers[lane], &updated, sizeof updated);
    w.out(in)[lane] = toBits(old);
    changed |= toBits(old) != toBits(updated);
  }
  w.grid->changes += changed;
  w.polls += in.polls && !changed;
}

template <class T, class F>
Handler atomicOf(F) {
  return atomicUpdate<T, F>;
}

Handler atomicHandler(Decoder& d, Type type, Instr& in) {
#define ATOMIC(...)                                                                      \
  []<class T>(T) {                                                                       \
    return atomicOf<T>([](T a, T b, [[maybe_unused]] T c) -> T { return __VA_ARGS__; }); \
  }
  if (d.take("min")) return forWordType(type, ATOMIC(std::min(a, b)));
  if (d.take("max")) return forWordType(type, ATOMIC(std::max(a, b)));
  in.polls = d.opcode() == "atom";
  if (d.take("add"))
    return type.kind == 'f' ? forFloatType(type, ATOMIC(a + b)) : forWordType(type, ATOMIC(a + b));
  if (d.take("and")) return forWordType(type, ATOMIC(a & b));
  if (d.take("or")) return forWordType(type, ATOMIC(a | b));
  if (d.take("xor")) return forWordType(type, ATOMIC(a ^ b));
  if (d.take("inc")) return forWordType(type, ATOMIC(a >= b ? 0 : a + 1));
  if (d.take("dec")) return forWordType(type, ATOMIC(a == 0 || a > b ? b : a - 1));
  if (d.take("exch")) return forWordType(type, ATOMIC((void(a), b)));
  if (!d.take("cas")) throw Unsupported{};
  in.src[2] = d.source(3, type);
  return forIntegerType(type, ATOMIC(a == b ? c : a));
#undef ATOMIC
}

Space takeSpace(Decoder& d) {
  constexpr Space kSpaces[] = {Space::Generic, Space::Global, Space::Shared,
                               Space::Shared,  Space::Local,  Space::Const,
                               Space::Param,   Space::Param,  Space::Param};
  return kSpaces[1 + d.takeOneOf({"global", "shared", "shared::cta", "local", "const", "param",
                                  "param::entry", "param::func"})];
}

// Memory is sequentially consistent here, so ordering and cache hints change no value. They say
// whether an access may race, and whether a loop on it may be waiting for another thread.
void takeOrdering(Decoder& d, Instr& in) {
  using enum Ordering;
  constexpr Ordering kOrderings[] = {Plain, Plain, Relaxed, Relaxed, Acquire, Release, Both, Both};
  in.ordering = kOrderings[1 + d.takeOneOf({"weak", "volatile", "relaxed", "acquire", "release",
                                            "acq_rel", "sc"})];
  d.takeOneOf({"cta", "cluster", "gpu", "sys", "gl"});
  d.take("nc"), d.take("mmio");
  d.takeOneOf({"L1::evict_normal", "L1::evict_unchanged", "L1::evict_first", "L1::evict_last",
               "L1::no_allocate"});
  d.takeOneOf(
      {"L2::64B", "L2::128B", "L2::256B", "L2::evict_normal", "L2::evict_first", "L2::evict_last"});
  in.polls = d.takeOneOf({"ca", "cs", "lu", "wb", "wt", "cg", "cv"}) > 4 || in.ordering != Plain;
}

void decodeLoadOrStore(Decoder& d, bool isStore) {
  const Type type = d.takeType();
  Instr in{.count = u8(1 << (1 + d.takeOneOf({"v2", "v4", "v8"})))};
  takeOrdering(d, in);
  in.bytes = in.count * type.bits / 8;
  in.usedBytes = !isStore && d.statement().usedBytes ? d.statement().usedBytes : in.bytes;
  d.address(in, d.operand(isStore ? 0 : 1), takeSpace(d));
  const Operand& data = d.operand(isStore ? 1 : 0);
  if (in.count > 1 && data.items.size() != in.count) throw Unsupported{};
  for (int i = 0; i < in.count; ++i) {
    const Operand& element = in.count > 1 ? data.items[i] : data;
    if (isStore)
      in.src[i + 1] = d.source(element, type);
    else
      in.dst[i] = d.dest(element);
  }
  const bool uniform =
      in.src[0].isConstant() && (in.space == Space::Param || in.space == Space::Const);
  in.run = forStorageType(type, [&]<class T>(T) -> Handler {
    return isStore ? store<std::make_unsigned_t<T>> : uniform ? loadUniform<T> : load<T>;
  });
  d.emit(in);
}

void decodeAtomic(Decoder& d) {
  const Type type = d.takeType();
  const size_t first = d.opcode() == "atom";  // red has no result
  Instr in{.bytes = u8(type.bits / 8), .usedBytes = u8(type.bits / 8)};
  takeOrdering(d, in);
  in.ordering = std::max(in.ordering, Ordering::Relaxed);
  in.polls = false;
  d.address(in, d.operand(first), takeSpace(d));
  if (first) in.dst[0] = d.dest(0);
  in.src[1] = d.source(first + 1, type);
  in.run = atomicHandler(d, type, in);
  d.emit(in);
}

void fence(Warp& w, const Instr& in, u32 mask) {
  ++w.polls;  // a fence may be all that marks a spin loop
  if (w.grid->races)
    w.grid->races->fence(w, mask, in.ordering == Ordering::Plain ? Ordering::Both : in.ordering);
}

void decodeCvta(Decoder& d) {
  const bool toSpace = d.take("to");
  const Space space = takeSpace(d);
  const Source address = d.source(1, d.takeType());
  if (space == Space::Global)
    d.emit(addition(), d.dest(0), {address, d.constant(0)});
  else if (toSpace)
    d.emit(addition(), d.dest(0), {address, d.constant(-windowBase(space))});
  else
    d.emit(dense([](i32 offset, u64 base) { return base + u32(offset); }), d.dest(0),
           {address, d.constant(windowBase(space))});
}

}  // namespace

u8* checkedRange(Warp& w, const Instr& in, int lane, Space space, u64 address, u32 bytes,
                 u32 alignment, Access access) {
  if (space == Space::Generic) space = spaceOfGeneric(address);
  u8* const data = Translator{w, in, access, alignment, bytes}(lane, space, address);
  if (w.grid->races && isSharedByThreads(space))
    w.grid->races->touch(w, in, lane, space, data, bytes, access);
  return data;
}

bool decodeMemory(Decoder& d) {
  const std::string_view op = d.opcode();
  const Handler nothing = [](Warp&, const Instr&, u32) {};
  if (op == "ld" || op == "ldu" || op == "st") {
    decodeLoadOrStore(d, op == "st");
  } else if (op == "atom" || op == "red") {
    decodeAtomic(d);
  } else if (op == "cvta") {
    decodeCvta(d);
  } else if (op == "isspacep") {
    d.emit(test([](u64 address, u64 space) { return spaceOfGeneric(address) == Space(space); }),
           d.dest(0), {d.source(1, kU64), d.constant(u64(takeSpace(d)))});
  } else if (op == "membar" || op == "fence") {
    Instr in{.run = fence};
    takeOrdering(d, in);
    if (d.take("proxy")) d.take("async"), d.takeOneOf({"global", "shared::cta", "shared::cluster"});
    d.emit(in);
  } else if (op == "prefetch" || op == "prefetchu") {
    Instr hints;
    takeSpace(d), takeOrdering(d, hints), d.takeOneOf({"L1", "L2"}), d.operand(0);
    d.emit(nothing);
  } else if (op == "griddepcontrol") {  // kernels never overlap here
    d.takeOneOf({"wait", "launch_dependents"});
    d.emit(nothing);
  } else {
    return false;
  }
  return true;
}

}  // namespace ptxrun
