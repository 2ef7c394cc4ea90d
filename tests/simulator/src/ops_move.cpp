// Moves, conversions, comparisons and selections.
#include <algorithm>
#include <cmath>
#include <limits>

#include "lanewise.h"

namespace ptxrun {
namespace {

Handler copyValue() {
  return dense([](u64 a) { return a; });
}

Handler extension(Type type) {
  return forStorageType(type, []<class T>(T) { return dense([](T a) { return a; }); });
}

void selectValue(Warp& w, const Instr& in, u32 mask) {
  const u64 *yes = w.in(in, 0), *no = w.in(in, 1);
  const u32 condition = *w.in(in, 2);
  u64* out = w.out(in);
#pragma GCC ivdep
  for (u64 lane = 0; lane < kWarpSize; ++lane) {
    const u64 value = no[lane] ^ ((yes[lane] ^ no[lane]) & laneSelector(condition, lane));
    out[lane] ^= (out[lane] ^ value) & laneSelector(mask, lane);
  }
}

void decodeMov(Decoder& d) {
  const Type type = d.takeType();
  const Operand &to = d.operand(0), &from = d.operand(1);
  if (to.items.size() > 1) {
    const int bits = type.bits / to.items.size();
    const Source whole = d.source(from, type);
    for (size_t i = 0; i < to.items.size(); ++i)
      d.emit(dense([](u64 a, u64 shift) { return a >> (shift & 63); }), d.dest(to.items[i]),
             {whole, d.constant(i * bits)});
  } else if (from.items.size() > 1) {
    const Type part{'b', int(type.bits / from.items.size())};
    const Handler append = dense([](u64 low, u64 high, u64 shift) {
      return (low & ~(~0ull << (shift & 63))) | high << (shift & 63);
    });
    Source packed = d.source(from.items[0], part);
    for (size_t i = 1; i < from.items.size(); ++i) {
      const u32 slot = i + 1 < from.items.size() ? d.temporary() : d.dest(to);
      packed =
          d.emit(append, slot, {packed, d.source(from.items[i], part), d.constant(i * part.bits)})
              .dst[0];
    }
  } else {
    d.emitPlain(type == kPred ? copyPredicate : copyValue(), {type});
  }
}

template <class To, class From>
To saturatingCast(From x) {
  using Limits = std::numeric_limits<To>;
  if (std::isnan(x))
    return sizeof(From) == 8 || sizeof(To) == 8 ? To(1ull << (8 * sizeof(To) - 1)) : 0;
  return x <= From(Limits::min())   ? Limits::min()
         : x >= From(Limits::max()) ? Limits::max()
                                    : To(x);
}

Handler roundingToWhole(Type type, int rounding) {
  return forFloatType(type, [&]<class T>(T) {
    const Handler modes[] = {
        dense([](T a) { return std::nearbyint(a); }), dense([](T a) { return std::trunc(a); }),
        dense([](T a) { return std::floor(a); }), dense([](T a) { return std::ceil(a); })};
    return modes[rounding];
  });
}

void convertInteger(Decoder& d, Type to, Type from, u32 result, Source value) {
  if (to.kind != 'f' && !d.take("sat")) {
    if (to.bits > from.bits) value = d.emit(extension(from), result, {value}).dst[0];
    if (to.bits <= from.bits || (to.bits < 64 && to.kind != from.kind))
      d.emit(extension(to), result, {value});
    return;
  }
  if (from.bits < 64) value = d.emit(extension(from), d.temporary(), {value}).dst[0];
  const Handler run = forWordType({from.kind, 64}, [&]<class From>(From) {
    if (to.kind == 'f')
      return forFloatType(to, []<class To>(To) { return dense([](From a) { return To(a); }); });
    return forStorageType(to, []<class To>(To) {
      return sparse([](From a) {
        return To(
            std::clamp<i128>(a, std::numeric_limits<To>::min(), std::numeric_limits<To>::max()));
      });
    });
  });
  applyRounding(d.emit(run, result, {value}), d.takeOneOf({"rn", "rz", "rm", "rp"}));
}

void convertFloat(Decoder& d, Type to, Type from, u32 result, Source value) {
  if (const int whole = d.takeOneOf({"rni", "rzi", "rmi", "rpi"}); whole >= 0)
    value = d.emit(roundingToWhole(from, whole), d.temporary(), {value}).dst[0];
  const Handler run = forFloatType(from, [&]<class From>(From) {
    if (to.kind == 'f')
      return forFloatType(to, []<class To>(To) { return dense([](From a) { return To(a); }); });
    return forStorageType(
        to, []<class To>(To) { return sparse([](From a) { return saturatingCast<To>(a); }); });
  });
  applyRounding(d.emit(run, result, {value}), d.takeOneOf({"rn", "rz", "rm", "rp"}));
}

void decodeCvt(Decoder& d) {
  const Type to = d.takeType(), from = d.takeType();
  const bool flush = d.take("ftz");
  const u32 result = d.dest(0);
  Source value = d.source(1, from);
  if (flush && from == kF32) value = flushSubnormal(d, value, from, d.temporary());
  (from.kind == 'f' ? convertFloat : convertInteger)(d, to, from, result, value);
  if (flush && to == kF32) flushSubnormal(d, result, to, result);
  if (d.take("sat") && to.kind == 'f') saturate(d, result, to);
}

// Every comparison is one of a few tests, perhaps with its inputs swapped or its result inverted.
enum Relation { kEqual, kLess, kLessOrEqual, kLessOrGreater, kUnordered };
struct Comparison {
  std::string_view name;
  Relation relation;
  bool swap, invert;
};
constexpr Comparison kIntegerComparisons[] = {
    {"eq", kEqual, false, false}, {"ne", kEqual, false, true}, {"lt", kLess, false, false},
    {"lo", kLess, false, false},  {"gt", kLess, true, false},  {"hi", kLess, true, false},
    {"ge", kLess, false, true},   {"hs", kLess, false, true},  {"le", kLess, true, true},
    {"ls", kLess, true, true}};
constexpr Comparison kFloatComparisons[] = {
    {"eq", kEqual, false, false},         {"neu", kEqual, false, true},
    {"lt", kLess, false, false},          {"gt", kLess, true, false},
    {"geu", kLess, false, true},          {"leu", kLess, true, true},
    {"le", kLessOrEqual, false, false},   {"ge", kLessOrEqual, true, false},
    {"gtu", kLessOrEqual, false, true},   {"ltu", kLessOrEqual, true, true},
    {"ne", kLessOrGreater, false, false}, {"equ", kLessOrGreater, false, true},
    {"nan", kUnordered, false, false},    {"num", kUnordered, false, true}};

Handler relationTest(Type type, Relation relation) {
  const auto make = [&]<class T>(T) {
    if constexpr (std::is_floating_point_v<T>) {
      if (relation == kLessOrEqual) return test([](T a, T b) { return a <= b; });
      if (relation == kLessOrGreater) return test([](T a, T b) { return bool((a < b) | (b < a)); });
      if (relation == kUnordered) return test([](T a, T b) { return std::isunordered(a, b); });
    }
    return relation == kEqual ? test([](T a, T b) { return a == b; })
                              : test([](T a, T b) { return a < b; });
  };
  return type.kind == 'f' ? forFloatType(type, make) : forIntegerType(type, make);
}

template <size_t N>
Comparison takeComparison(Decoder& d, const Comparison (&table)[N]) {
  for (const Comparison& c : table)
    if (d.take(c.name)) return c;
  throw Unsupported{};
}

// Instr::mode picks and, or, xor; Instr::target inverts the first input.
void combinePredicates(Warp& w, const Instr& in, u32 mask) {
  const u32 a = *w.in(in, 0) ^ in.target, b = *w.in(in, 1);
  w.setPredicate(in.dst[0], in.mode == 0 ? a & b : in.mode == 1 ? a | b : a ^ b, mask);
}

// The comparison of setp and set. `opposite` is setp's optional second result.
void emitComparison(Decoder& d, Type type, u32 result, u32 opposite) {
  const Comparison c = type.kind == 'f' ? takeComparison(d, kFloatComparisons)
                                        : takeComparison(d, kIntegerComparisons);
  Source a = d.source(1, type), b = d.source(2, type);
  if (d.take("ftz"))
    a = flushSubnormal(d, a, type, d.temporary()), b = flushSubnormal(d, b, type, d.temporary());
  if (c.swap) std::swap(a, b);
  const int combine = d.takeOneOf({"and", "or", "xor"});
  const u32 outcome = combine < 0 ? result : d.temporary(kPred);
  d.emit(relationTest(type, c.relation), outcome, {a, b}).mode = c.invert ? ~0u : 0;
  if (combine >= 0) {
    const u32 other = d.emit(copyPredicate, d.temporary(kPred), {d.source(3, kPred)}).dst[0];
    d.emit(
        {.run = combinePredicates, .mode = u32(combine), .src = {outcome, other}, .dst = {result}});
    d.emit({.run = combinePredicates,
            .mode = u32(combine),
            .target = ~0u,
            .src = {outcome, other},
            .dst = {opposite}});
  } else if (opposite != kSinkSlot) {
    d.emit(copyPredicate, opposite, {outcome}).mode = ~0u;
  }
}

}  // namespace

void copyPredicate(Warp& w, const Instr& in, u32 mask) {
  w.setPredicate(in.dst[0], *w.in(in, 0) ^ in.mode, mask);
}

Handler equalityTest() { return relationTest(kU32, kEqual); }

bool decodeMove(Decoder& d) {
  const std::string_view op = d.opcode();
  if (op == "mov") {
    decodeMov(d);
  } else if (op == "cvt") {
    decodeCvt(d);
  } else if (op == "selp") {
    const Type type = d.takeType();
    d.emitPlain(selectValue, {type, type, kPred});
  } else if (op == "setp") {
    const Operand& to = d.operand(0);
    if (to.items.size() == 2)
      emitComparison(d, d.takeType(), d.dest(to.items[0]), d.dest(to.items[1]));
    else
      emitComparison(d, d.takeType(), d.dest(to), kSinkSlot);
  } else if (op == "set") {
    const u64 yes = d.takeType() == kF32 ? toBits(1.0f) : ~0ull;
    const u32 outcome = d.temporary(kPred);
    emitComparison(d, d.takeType(), outcome, kSinkSlot);
    d.emit(selectValue, d.dest(0), {d.constant(yes), d.constant(0), outcome});
  } else if (op == "slct") {
    const Type type = d.takeType(), selector = d.takeType();
    d.emitPlain(selector == kF32 ? sparse([](u64 a, u64 b, float c) { return c >= 0 ? a : b; })
                                 : sparse([](u64 a, u64 b, i32 c) { return c >= 0 ? a : b; }),
                {type, type, selector});
  } else {
    return false;
  }
  return true;
}

}  // namespace ptxrun
