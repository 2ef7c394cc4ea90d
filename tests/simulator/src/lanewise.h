// Builds instruction handlers from scalar lambdas, whose parameter types say how registers are
// read.
#pragma once
#include <type_traits>
#include <utility>

#include "decoder.h"
#include "executor.h"

namespace ptxrun {

template <class T>
inline T fromBits(u64 bits) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<float>(u32(bits));
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<double>(bits);
  else
    return T(bits);
}

template <class T>
inline u64 toBits(T value) {
  if constexpr (std::is_same_v<T, float>)
    return std::bit_cast<u32>(value);
  else if constexpr (std::is_same_v<T, double>)
    return std::bit_cast<u64>(value);
  else
    return u64(value);
}

// All ones if the lane is in the mask, else zero.
inline u64 laneSelector(u32 mask, u64 lane) { return -(u64(mask) >> lane & 1); }

template <class F, class Signature = decltype(&F::operator())>
struct Lanewise;

template <class F, class R, class... A>
struct Lanewise<F, R (F::*)(A...) const> {
  struct Inputs {
    Inputs(const Warp& w, const Instr& in) {
      for (size_t i = 0; i < sizeof...(A); ++i) src[i] = w.in(in, i);
    }
    template <size_t... I>
    R call(u64 lane, std::index_sequence<I...>) const {
      return F{}(fromBits<A>(src[I][lane])...);
    }
    R operator()(u64 lane) const { return call(lane, std::index_sequence_for<A...>{}); }
    const u64* src[sizeof...(A)];
  };

  static void dense(Warp& w, const Instr& in, u32 mask) {
    const Inputs f(w, in);
    u64* out = w.out(in);
#pragma GCC ivdep
    for (u64 lane = 0; lane < kWarpSize; ++lane)
      out[lane] ^= (out[lane] ^ toBits(f(lane))) & laneSelector(mask, lane);
  }

  static void sparse(Warp& w, const Instr& in, u32 mask) {
    const Inputs f(w, in);
    u64* out = w.out(in);
    for (int lane : Lanes{mask}) out[lane] = toBits(f(lane));
  }

  static void test(Warp& w, const Instr& in, u32 mask) {
    const Inputs f(w, in);
    u64 bits = 0;
    for (u64 lane = 0; lane < kWarpSize; ++lane) bits |= u64(f(lane)) << lane;
    w.setPredicate(in.dst[0], bits ^ in.mode, mask);
  }
};

// For cheap operations: computes all lanes, so that the loop vectorises, and keeps the active ones.
template <class F>
Handler dense(F) {
  return Lanewise<F>::dense;
}
// For costly operations: computes the active lanes only.
template <class F>
Handler sparse(F) {
  return Lanewise<F>::sparse;
}
// For conditions: writes a predicate, inverted where Instr::mode has bits set.
template <class F>
Handler test(F) {
  return Lanewise<F>::test;
}

// Each calls `make` with a value of the C++ type that matches a PTX type, and returns the handler
// it makes.
template <class F>
Handler forWordType(Type t, F make) {
  if (t.kind != 'f' && t.bits == 32) return t.kind == 's' ? make(i32{}) : make(u32{});
  if (t.kind != 'f' && t.bits == 64) return t.kind == 's' ? make(i64{}) : make(u64{});
  throw Unsupported{};
}
template <class F>
Handler forIntegerType(Type t, F make) {
  if (t.bits == 16) return t.kind == 's' ? make(i16{}) : make(u16{});
  return forWordType(t, make);
}
template <class F>
Handler forStorageType(Type t, F make) {
  if (t.bits == 8) return t.kind == 's' ? make(i8{}) : make(u8{});
  return forIntegerType(t.kind == 'f' ? Type{'b', t.bits} : t, make);
}
template <class F>
Handler forFloatType(Type t, F make) {
  if (t.kind != 'f') throw Unsupported{};
  return t.bits == 32 ? make(float{}) : make(double{});
}

// ops_float.cpp: the .ftz and .sat modifiers, and directed rounding (an index into rn, rz, rm, rp;
// or -1).
Source flushSubnormal(Decoder& d, Source value, Type type, u32 to);
void saturate(Decoder& d, u32 slot, Type type);
void applyRounding(Instr& in, int rounding);

}  // namespace ptxrun
