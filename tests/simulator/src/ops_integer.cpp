// Integer, bit and predicate arithmetic.
#include <algorithm>
#include <limits>

#include "lanewise.h"

namespace ptxrun {
namespace {

template <class T>
constexpr u32 kBits = 8 * sizeof(T);
template <class T>
using Unsigned = std::make_unsigned_t<T>;
// A type that holds any product of two T.
template <class T>
using Wide = std::conditional_t<std::is_signed_v<T>, std::conditional_t<sizeof(T) == 8, i128, i64>,
                                std::conditional_t<sizeof(T) == 8, u128, u64>>;

u64 lowBits(u32 count) { return count >= 64 ? ~0ull : (1ull << count) - 1; }

template <class F>
void predicateLogic(Warp& w, const Instr& in, u32 mask) {
  w.setPredicate(in.dst[0], F{}(*w.in(in, 0), *w.in(in, 1)), mask);
}

template <class F>
Handler logic(Type type, F f) {
  return type == kPred ? predicateLogic<F> : dense(f);
}

constexpr u32 kCarryIn = 1, kCarryOut = 2, kSubtract = 4;  // bits of Instr::mode

// Subtraction adds the complement, so the flag means "no borrow". nvcc's 128-bit division relies on
// that.
template <class T>
void addWithCarry(Warp& w, const Instr& in, u32 mask) {
  u64* carry = w.regs[kCarrySlot].lane;
  const bool subtract = in.mode & kSubtract;
  for (int lane : Lanes{mask}) {
    const T a = w.in(in, 0)[lane], b = w.in(in, 1)[lane];
    const u128 result =
        u128(a) + (subtract ? ~b : b) + (in.mode & kCarryIn ? carry[lane] & 1 : subtract);
    w.out(in)[lane] = T(result);
    if (in.mode & kCarryOut) carry[lane] = result >> kBits<T> & 1;
  }
}

// The addition that ends add, sub and mad, with their carry and saturating forms.
void emitSum(Decoder& d, Type type, bool subtract, Source a, Source b) {
  const u32 carry = (d.opcode().ends_with('c') ? kCarryIn : 0) | (d.take("cc") ? kCarryOut : 0);
  Handler run = subtract ? dense([](u64 x, u64 y) { return x - y; }) : addition();
  if (carry) {
    run = type.bits == 64 ? addWithCarry<u64> : addWithCarry<u32>;
  } else if (type == Type{'s', 32} && d.take("sat")) {
    run =
        subtract
            ? sparse([](i32 x, i32 y) { return std::clamp<i64>(i64(x) - y, INT32_MIN, INT32_MAX); })
            : sparse(
                  [](i32 x, i32 y) { return std::clamp<i64>(i64(x) + y, INT32_MIN, INT32_MAX); });
  }
  d.emit(run, d.dest(0), {a, b}).mode = carry | (subtract ? kSubtract : 0);
}

Handler product(Decoder& d, Type type) {
  enum { kLow, kHigh, kWide };
  const int part = d.takeOneOf({"lo", "hi", "wide"});
  if (part < 0) throw Unsupported{};
  if (d.opcode().ends_with("24")) {
    return forWordType(type, [&]<class T>(T) {
      using W = Wide<T>;
      return part == kLow
                 ? sparse([](T a, T b) { return u64(W(T(a << 8) >> 8) * (T(b << 8) >> 8)); })
                 : sparse([](T a, T b) { return u64(W(T(a << 8) >> 8) * (T(b << 8) >> 8) >> 16); });
    });
  }
  if (part == kLow && type.bits == 64) return dense([](u64 a, u64 b) { return a * b; });
  return forIntegerType(type, [&]<class T>(T) {
    if constexpr (sizeof(T) == 8)
      return sparse([](T a, T b) { return u64(Wide<T>(a) * b >> 64); });
    else
      return part == kHigh ? dense([](T a, T b) { return Wide<T>(a) * b >> kBits<T>; })
                           : dense([](T a, T b) { return Wide<T>(a) * b; });
  });
}

template <class T>
T extractField(T value, u32 at, u32 length) {
  at &= 255, length &= 255;
  const u32 taken = at < kBits<T> ? std::min(length, kBits<T> - at) : 0;
  const bool negative =
      std::is_signed_v<T> && length && value >> std::min(at + length - 1, kBits<T> - 1) & 1;
  return (u64(value) >> (at & 63) & lowBits(taken)) | (negative ? ~lowBits(taken) : 0);
}

u64 reverseBits(u64 x) {
  x = (x >> 1 & 0x5555555555555555) | (x & 0x5555555555555555) << 1;
  x = (x >> 2 & 0x3333333333333333) | (x & 0x3333333333333333) << 2;
  return __builtin_bswap64((x >> 4 & 0x0F0F0F0F0F0F0F0F) | (x & 0x0F0F0F0F0F0F0F0F) << 4);
}

u32 findNthSet(u32 mask, u32 base, i32 offset) {
  if (base >= 32) return ~0u;
  if (offset == 0) return mask >> base & 1 ? base : ~0u;
  const int step = offset > 0 ? 1 : -1;
  for (; base < 32; base += step)
    if (mask >> base & 1 && (offset -= step) == 0) return base;
  return ~0u;
}

u32 permuteBytes(u32 a, u32 b, u32 selector) {
  u32 result = 0;
  for (int i = 0; i < 4; ++i, selector >>= 4) {
    const i8 byte = (u64(b) << 32 | a) >> 8 * (selector & 7);
    result |= u32(u8(selector & 8 ? byte >> 7 : byte)) << 8 * i;
  }
  return result;
}

u64 lookUpLogic(u64 a, u64 b, u64 c, u64 table) {
  const auto entry = [&](int i) { return -(table >> i & 1); };
  const auto choose = [](u64 condition, u64 yes, u64 no) { return no ^ (condition & (yes ^ no)); };
  return choose(a, choose(b, choose(c, entry(7), entry(6)), choose(c, entry(5), entry(4))),
                choose(b, choose(c, entry(3), entry(2)), choose(c, entry(1), entry(0))));
}

// Instr::mode is the first byte of the second operand to use.
template <class A, class B>
void dotProduct(Warp& w, const Instr& in, u32 mask) {
  for (int lane : Lanes{mask}) {
    u32 sum = w.in(in, 2)[lane];
    for (u32 i = 0; i < 4 / sizeof(A); ++i)
      sum += A(w.in(in, 0)[lane] >> kBits<A> * i) * B(w.in(in, 1)[lane] >> 8 * (i + in.mode));
    w.out(in)[lane] = sum;
  }
}

template <class A>
Handler dotProductFor(Type a, Type b) {
  if (a.kind == 's') return b.kind == 's' ? dotProduct<A, i8> : dotProduct<A, u8>;
  return b.kind == 's' ? dotProduct<Unsigned<A>, i8> : dotProduct<Unsigned<A>, u8>;
}

Handler funnelShift(Decoder& d) {
  const int left = d.takeOneOf({"r", "l"}), clamp = d.takeOneOf({"wrap", "clamp"});
  if (left < 0 || clamp < 0) throw Unsupported{};
  if (clamp)
    return left ? dense([](u32 a, u64 b, u32 n) { return (b << 32 | a) << std::min(n, 32u) >> 32; })
                : dense([](u32 a, u64 b, u32 n) { return (b << 32 | a) >> std::min(n, 32u); });
  return left ? dense([](u32 a, u64 b, u64 n) { return (b << 32 | a) << (n & 31) >> 32; })
              : dense([](u32 a, u64 b, u64 n) { return (b << 32 | a) >> (n & 31); });
}

// The handler of an opcode that needs no more than one, and its number of inputs.
std::pair<Handler, int> simpleInteger(Decoder& d, Type type) {
  const std::string_view op = d.opcode();
#define ANY_WIDTH(...) forIntegerType(type, []<class T>(T) { return __VA_ARGS__; })
#define WORD(...) forWordType(type, []<class T>(T) { return __VA_ARGS__; })
  if (op == "and") return {logic(type, [](u64 a, u64 b) { return a & b; }), 2};
  if (op == "or") return {logic(type, [](u64 a, u64 b) { return a | b; }), 2};
  if (op == "xor") return {logic(type, [](u64 a, u64 b) { return a ^ b; }), 2};
  if (op == "not") return {logic(type, [](u64 a, u64) { return ~a; }), 1};
  if (op == "cnot") return {ANY_WIDTH(sparse([](T a) { return !a; })), 1};
  if (op == "lop3")
    return {dense([](u64 a, u64 b, u64 c, u64 table) { return lookUpLogic(a, b, c, table); }), 4};
  if (op == "neg") return {dense([](u64 a) { return -a; }), 1};
  if (op == "abs") return {ANY_WIDTH(dense([](T a) { return T(a < 0 ? -a : a); })), 1};
  if (op == "min") return {ANY_WIDTH(dense([](T a, T b) { return a < b ? a : b; })), 2};
  if (op == "max") return {ANY_WIDTH(dense([](T a, T b) { return a < b ? b : a; })), 2};
  if (op == "sad")
    return {ANY_WIDTH(sparse([](T a, T b, T c) { return T(c + (a < b ? b - a : a - b)); })), 3};
  if (op == "mul" || op == "mul24") return {product(d, type), 2};
  // Division does not trap on a GPU.
  if (op == "div")
    return {ANY_WIDTH(sparse([](T a, T b) {
              return T(!b ? -1 : std::is_signed_v<T> && b == T(-1) ? -a : a / b);
            })),
            2};
  if (op == "rem")
    return {ANY_WIDTH(sparse([](T a, T b) {
              return T(!b ? -1 : std::is_signed_v<T> && b == T(-1) ? 0 : a % b);
            })),
            2};
  if (op == "shl")
    return {dense([](u64 a, u64 n) { return a << (n & 63) & -u64((n & 0xFFFFFFC0) == 0); }), 2};
  if (op == "shr" && type.kind == 's')
    return {ANY_WIDTH(dense([](T a, u32 n) { return i64(a) >> u64(n < 63 ? n : 63); })), 2};
  if (op == "shr")
    return {ANY_WIDTH(
                dense([](T a, u64 n) { return u64(a) >> (n & 63) & -u64((n & 0xFFFFFFC0) == 0); })),
            2};
  if (op == "shf") return {funnelShift(d), 3};
  if (op == "popc")
    return {WORD(dense([](Unsigned<T> a) { return u64(__builtin_popcountll(a)); })), 1};
  if (op == "clz") return {WORD(sparse([](Unsigned<T> a) { return std::countl_zero(a); })), 1};
  if (op == "brev") return {WORD(sparse([](T a) { return reverseBits(a) >> (64 - kBits<T>); })), 1};
  if (op == "bfind" && d.take("shiftamt"))
    return {WORD(sparse(
                [](T a) { return a = a < 0 ? ~a : a, a ? std::countl_zero(Unsigned<T>(a)) : -1; })),
            1};
  if (op == "bfind")
    return {WORD(sparse([](T a) { return int(std::bit_width(Unsigned<T>(a < 0 ? ~a : a))) - 1; })),
            1};
  if (op == "fns")
    return {sparse([](u32 mask, u32 base, i32 offset) { return findNthSet(mask, base, offset); }),
            3};
  if (op == "prmt")
    return {dense([](u32 a, u32 b, u32 selector) { return permuteBytes(a, b, selector); }), 3};
  if (op == "bfe")
    return {WORD(sparse([](T a, u32 at, u32 length) { return extractField(a, at, length); })), 3};
  if (op == "bfi")
    return {sparse([](u64 a, u64 b, u8 at, u8 length) {
              return at < 64 ? b ^ ((b ^ a << at) & lowBits(length) << at) : b;
            }),
            4};
  if (op == "bmsk" && d.take("wrap"))
    return {sparse([](u32 at, u32 length) { return lowBits(length & 31) << (at & 31); }), 2};
  if (op == "bmsk" && d.take("clamp"))
    return {sparse([](u32 at, u32 length) { return at < 32 ? lowBits(length) << at : 0; }), 2};
  if (op == "szext" && d.take("wrap"))
    return {WORD(sparse([](T a, u32 n) { return extractField(a, 0, n & 31); })), 2};
  if (op == "szext" && d.take("clamp"))
    return {WORD(sparse([](T a, u32 n) { return extractField(a, 0, std::min(n, 32u)); })), 2};
#undef ANY_WIDTH
#undef WORD
  return {};
}

}  // namespace

Handler addition() {
  return dense([](u64 a, u64 b) { return a + b; });
}

bool decodeInteger(Decoder& d, Type type) {
  const std::string_view op = d.opcode();
  if (op == "add" || op == "addc" || op == "sub" || op == "subc") {
    emitSum(d, type, op[0] == 's', d.source(1, type), d.source(2, type));
  } else if (op == "mad" || op == "madc" || op == "mad24") {
    const u32 partial =
        d.emit(product(d, type), d.temporary(), {d.source(1, type), d.source(2, type)}).dst[0];
    emitSum(d, type, false, partial, d.source(3, type));
  } else if (op == "dp4a") {
    d.emitPlain(dotProductFor<i8>(type, d.takeType()), {kU32, kU32, kU32});
  } else if (op == "dp2a") {
    d.emitPlain(dotProductFor<i16>(type, d.takeType()), {kU32, kU32, kU32}).mode =
        d.takeOneOf({"lo", "hi"}) == 1 ? 2 : 0;
  } else {
    const auto [run, inputs] = simpleInteger(d, type);
    if (!run) return false;
    Instr in{.run = run, .dst = {d.dest(0)}};
    for (int i = 0; i < inputs; ++i) in.src[i] = d.source(i + 1, type);
    d.emit(in);
  }
  return true;
}

}  // namespace ptxrun
