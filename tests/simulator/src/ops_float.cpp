// Single- and double-precision arithmetic. The .approx forms are computed accurately.
#include <cfenv>
#include <cmath>
#include <limits>

#include "lanewise.h"

namespace ptxrun {
namespace {

void withRounding(Warp& w, const Instr& in, u32 mask) {
  std::fesetround(in.mode);
  in.inner(w, in, mask);
  std::fesetround(FE_TONEAREST);
}

// As min and max do: a number wins over NaN, and -0 is below +0.
template <class T>
T extreme(T a, T b, bool wantLarger) {
  if (std::isnan(a) || std::isnan(b)) return std::isnan(a) ? b : a;
  return (a == b ? std::signbit(a) : a < b) == wantLarger ? b : a;
}

// The handler of an opcode and its number of inputs.
template <class T>
std::pair<Handler, int> floatOperation(Decoder& d) {
  const std::string_view op = d.opcode();
  if (op == "add") return {dense([](T a, T b) { return a + b; }), 2};
  if (op == "sub") return {dense([](T a, T b) { return a - b; }), 2};
  if (op == "mul") return {dense([](T a, T b) { return a * b; }), 2};
  if (op == "fma" || op == "mad")
    return {dense([](T a, T b, T c) { return std::fma(a, b, c); }), 3};
  if (op == "div") return {dense([](T a, T b) { return a / b; }), 2};
  if (op == "rcp") return {dense([](T a) { return 1 / a; }), 1};
  if (op == "sqrt") return {dense([](T a) { return std::sqrt(a); }), 1};
  if (op == "rsqrt") return {sparse([](T a) { return T(1 / std::sqrt(double(a))); }), 1};
  if (op == "neg") return {dense([](T a) { return -a; }), 1};
  if (op == "abs") return {dense([](T a) { return std::abs(a); }), 1};
  if (op == "copysign") return {dense([](T a, T b) { return std::copysign(b, a); }), 2};
  if (op == "min" && d.take("NaN"))
    return {sparse([](T a, T b) {
              return std::isnan(a) || std::isnan(b) ? a + b : extreme(a, b, false);
            }),
            2};
  if (op == "max" && d.take("NaN"))
    return {sparse([](T a, T b) {
              return std::isnan(a) || std::isnan(b) ? a + b : extreme(a, b, true);
            }),
            2};
  if (op == "min") return {sparse([](T a, T b) { return extreme(a, b, false); }), 2};
  if (op == "max") return {sparse([](T a, T b) { return extreme(a, b, true); }), 2};
  if (op == "ex2") return {sparse([](T a) { return std::exp2(a); }), 1};
  if (op == "lg2") return {sparse([](T a) { return std::log2(a); }), 1};
  if (op == "sin") return {sparse([](T a) { return std::sin(a); }), 1};
  if (op == "cos") return {sparse([](T a) { return std::cos(a); }), 1};
  if (op == "tanh") return {sparse([](T a) { return std::tanh(a); }), 1};
  if (op != "testp") return {};
  if (d.take("finite")) return {test([](T a) { return std::isfinite(a); }), 1};
  if (d.take("infinite")) return {test([](T a) { return std::isinf(a); }), 1};
  if (d.take("number")) return {test([](T a) { return !std::isnan(a); }), 1};
  if (d.take("notanumber")) return {test([](T a) { return std::isnan(a); }), 1};
  if (d.take("normal")) return {test([](T a) { return std::isnormal(a) || a == 0; }), 1};
  if (d.take("subnormal")) return {test([](T a) { return std::fpclassify(a) == FP_SUBNORMAL; }), 1};
  return {};
}

}  // namespace

Source flushSubnormal(Decoder& d, Source value, Type type, u32 to) {
  const Handler run = type == kF32
                          ? dense([](u64 a) { return a & 0x7F800000 ? a : a & 0x80000000; })
                          : dense([](u64 a) { return a & 0x7FFull << 52 ? a : a & 1ull << 63; });
  return d.emit(run, to, {value}).dst[0];
}

void saturate(Decoder& d, u32 slot, Type type) {
  d.emit(forFloatType(type,
                      []<class T>(T) {
                        return dense([](T a) { return a > 1 ? T(1) : a > 0 ? a : T(0); });
                      }),
         slot, {slot});
}

void applyRounding(Instr& in, int rounding) {
  constexpr int kModes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  if (rounding <= 0) return;
  in.inner = std::exchange(in.run, withRounding);
  in.mode = kModes[rounding];
}

bool decodeFloat(Decoder& d, Type type) {
  const auto [run, inputs] = type == kF32 ? floatOperation<float>(d) : floatOperation<double>(d);
  if (!run) return false;
  const bool flush = d.take("ftz");
  d.takeOneOf({"approx", "full"});
  Instr in{.run = run, .dst = {d.dest(0)}};
  for (int i = 0; i < inputs; ++i) {
    in.src[i] = d.source(i + 1, type);
    if (flush) in.src[i] = flushSubnormal(d, in.src[i], type, d.temporary());
  }
  applyRounding(d.emit(in), d.takeOneOf({"rn", "rz", "rm", "rp"}));
  if (flush) flushSubnormal(d, in.dst[0], type, in.dst[0]);
  if (d.take("sat")) saturate(d, in.dst[0], type);
  return true;
}

}  // namespace ptxrun
