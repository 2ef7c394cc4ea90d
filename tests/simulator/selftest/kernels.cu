// Hand-written kernels against host equivalents: intrinsics, RNGs, collectives, memory spaces,
// runtime calls.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cooperative_groups/scan.h>

#if __has_include(<curand_kernel.h>)
#include <curand_kernel.h>
#endif

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <random>
#include <vector>

#include "check.h"

namespace cg = cooperative_groups;
using u32 = uint32_t;
using u64 = uint64_t;

// A zeroed managed array.
template <class T>
struct Array {
  T* p = nullptr;
  explicit Array(size_t n) {
    CUDA_OK(cudaMallocManaged(&p, n * sizeof(T)));
    std::memset(static_cast<void*>(p), 0, n * sizeof(T));
  }
  ~Array() { cudaFree(p); }
  operator T*() { return p; }
};

// Each operation is written twice, as an intrinsic and as plain host code; both must agree bit for
// bit.
#ifdef __CUDA_ARCH__
#define BOTH(device, host) (*out++ = u64(device))
#else
#define BOTH(device, host) (*out++ = u64(host))
#endif
#define PTX3(op, a, b, c)                                      \
  [&] {                                                        \
    u32 d;                                                     \
    asm(op : "=r"(d) : "r"(u32(a)), "r"(u32(b)), "r"(u32(c))); \
    return d;                                                  \
  }()

u64 reversed(u64 x, int bits) {
  u64 r = 0;
  for (int i = 0; i < bits; ++i) r |= (x >> i & 1) << (bits - 1 - i);
  return r;
}
u32 permuted(u64 bytes, u32 selector, bool signs) {
  u32 r = 0;
  for (int i = 0; i < 4; ++i, selector >>= 4) {
    u32 byte = bytes >> 8 * (selector & 7) & 255;
    r |= (signs && selector & 8 ? (byte & 128 ? 255 : 0) : byte) << 8 * i;
  }
  return r;
}
u32 extracted(u32 x, u32 at, u32 len, bool isSigned) {
  u32 r = 0, sign = isSigned && len ? x >> std::min(at + len - 1, 31u) & 1 : 0;
  for (u32 i = 0; i < 32; ++i) r |= (i < len && at + i < 32 ? x >> (at + i) & 1 : sign) << i;
  return r;
}
u32 inserted(u32 field, u32 x, u32 at, u32 len) {
  for (u32 i = 0; i < len && at + i < 32; ++i)
    x = (x & ~(1u << (at + i))) | (field >> i & 1) << (at + i);
  return x;
}
u32 nthSet(u32 mask, int base, int n) {
  if (n == 0) return mask >> base & 1 ? base : ~0u;
  for (int i = base, left = std::abs(n); i >= 0 && i<32; i += n> 0 ? 1 : -1)
    if (mask >> i & 1 && --left == 0) return i;
  return ~0u;
}
template <class F>
auto rounded(int mode, F compute) {
  std::fesetround(mode);
  volatile auto result = compute();
  std::fesetround(FE_TONEAREST);
  return result;
}
__host__ __device__ u64 bits(double x) {
  u64 r;
  memcpy(&r, &x, 8);
  return r;
}

constexpr int kOps = 96;

__host__ __device__ void operations(u64 x, u64 y, u64* out) {
  const u32 a = x, b = y, c = (x ^ y) >> 32, at = c % 40, len = c / 40 % 40;
  [[maybe_unused]] const u64 ba = u64(b) << 32 | a;
  BOTH(__popc(a), __builtin_popcount(a));
  BOTH(__popcll(x), __builtin_popcountll(x));
  BOTH(__clz(a), a ? __builtin_clz(a) : 32);
  BOTH(__clzll(x), x ? __builtin_clzll(x) : 64);
  BOTH(__ffs(a), __builtin_ffs(a));
  BOTH(__ffsll(x), __builtin_ffsll(x));
  BOTH(__brev(a), reversed(a, 32));
  BOTH(__brevll(x), reversed(x, 64));
  BOTH(__umulhi(a, b), u64(a) * b >> 32);
  BOTH(__mulhi(a, b), int(int64_t(int(a)) * int(b) >> 32));
  BOTH(__umul64hi(x, y), (unsigned __int128)x * y >> 64);
  BOTH(__mul64hi(x, y), __int128(int64_t(x)) * int64_t(y) >> 64);
  BOTH(__umul24(a, b), (a & 0xffffff) * (b & 0xffffff));
  BOTH(__usad(a, b, c), (a > b ? a - b : b - a) + c);
  BOTH(__funnelshift_l(a, b, c), u32(ba << (c & 31) >> 32));
  BOTH(__funnelshift_r(a, b, c), u32(ba >> (c & 31)));
  BOTH(__funnelshift_lc(a, b, at), u32(ba << std::min(at, 32u) >> 32));
  BOTH(__funnelshift_rc(a, b, at), u32(ba >> std::min(at, 32u)));
  BOTH(__byte_perm(a, b, c), permuted(ba, c, false));
  BOTH(__fns(a, c & 31, int(len) / 4 - 5), nthSet(a, c & 31, int(len) / 4 - 5));
  BOTH(__dp4a(a, b, c), c + (a & 255) * (b & 255) + (a >> 8 & 255) * (b >> 8 & 255) +
                            (a >> 16 & 255) * (b >> 16 & 255) + (a >> 24) * (b >> 24));
  BOTH(PTX3("prmt.b32 %0, %1, %2, %3;", a, b, c), permuted(ba, c, true));
  BOTH(PTX3("lop3.b32 %0, %1, %2, %3, 0xCA;", a, b, c), (a & b) | (~a & c));
  BOTH(PTX3("bfe.u32 %0, %1, %2, %3;", a, at, len), extracted(a, at, len, false));
  BOTH(PTX3("bfe.s32 %0, %1, %2, %3;", a, at, len), extracted(a, at, len, true));
  BOTH(PTX3("bfi.b32 %0, %1, 0x12345678, %2, %3;", a, at, len), inserted(a, 0x12345678, at, len));
  BOTH(PTX3("bfind.u32 %0, %1;", a, 0, 0), a ? 31u - __builtin_clz(a) : ~0u);
  BOTH(PTX3("shl.b32 %0, %1, %2;", a, at, 0), at < 32 ? a << at : 0);
  BOTH(PTX3("shr.s32 %0, %1, %2;", a, at, 0), u32(int(a) >> std::min(at, 31u)));
  BOTH(PTX3("bmsk.clamp.b32 %0, %1, %2;", at, len, 0), inserted(~0u, 0, at, len));
  BOTH(PTX3("szext.clamp.s32 %0, %1, %2;", a, len, 0), extracted(a, 0, len, true));
  BOTH(PTX3("bfind.shiftamt.u32 %0, %1;", a, 0, 0), a ? u32(__builtin_clz(a)) : ~0u);
  BOTH(PTX3("slct.b32.s32 %0, %1, %2, %3;", a, b, c), int(c) >= 0 ? a : b);
  BOTH(PTX3("set.hs.u32.u32 %0, %1, %2;", a, b, 0), a >= b ? ~0u : 0);
  BOTH(PTX3("cvt.sat.u8.s32 %0, %1;", a, 0, 0), std::clamp(int(a), 0, 255));
  BOTH(PTX3("{ table: .branchtargets first, second; mov.u32 %0, %1; brx.idx %3, table; first: "
            "mov.u32 %0, %2; second: }",
            a, b, c & 1),
       c & 1 ? a : b);
  BOTH(u32(__mul24(a, b)), u32(int(a << 8) >> 8) * u32(int(b << 8) >> 8));
  BOTH(u32(__dp2a_hi(int(a), int(b), int(c))),
       c + int16_t(a) * int8_t(b >> 16) + int16_t(a >> 16) * int8_t(b >> 24));

  // The same source on both sides.
  *out++ = x << 45 | x >> 19;
  *out++ = x / (y | 1), *out++ = x % (b | 1), *out++ = a / 7, *out++ = int(a) % 13;
  *out++ = int64_t(x) / (int(b >> 1) | 1), *out++ = int64_t(x) >> (c & 63);
  *out++ = int8_t(a) * int16_t(b), *out++ = uint16_t(a) / (uint8_t(b) | 1),
  *out++ = int16_t(a) < int16_t(b);
  const unsigned __int128 wide = ((unsigned __int128)x << 64 | y) * (y | 1) + x;
  *out++ = wide >> 64, *out++ = (wide - c) >> 37, *out++ = wide % (x | 1);
  *out++ = bits(double(x)), *out++ = bits(float(int64_t(y))), *out++ = bits(float(a));

  volatile float f = int(a) * 0x1p-20f, g = b * 0x1p-31f + 0.1f;
  volatile double d = int64_t(x) * 0x1p-40, e = y * 0x1p-60 + 0.1;
  *out++ = bits(f / g), *out++ = bits(d / e), *out++ = bits(sqrtf(g)), *out++ = bits(sqrt(e));
  *out++ = bits(fmaf(f, g, f)), *out++ = bits(fma(d, e, d)), *out++ = bits(float(d));
  *out++ = int(f), *out++ = int64_t(d), *out++ = bits(floorf(f)), *out++ = bits(ceil(d)),
  *out++ = llrint(d);
  *out++ = bits(fmin(d, e)), *out++ = bits(copysignf(g, f));
  const float odd = c % 3 ? f : c % 2 ? NAN : g;
  *out++ = (odd < g) + 2 * (odd >= g) + 4 * (odd != g) + 8 * !(odd > g) + 16 * !(odd <= g) +
           32 * isnan(odd);
  *out++ = bits(fmaxf(odd, g));
  BOTH(bits(__saturatef(f)), bits(f > 1 ? 1 : f > 0 ? f : 0));
  BOTH(bits(__uint2float_ru(a)),
       bits(rounded(FE_UPWARD, [&] { return float(*(const volatile u32*)&a); })));
  BOTH(bits(__fadd_rd(f, g)), bits(rounded(FE_DOWNWARD, [&] { return f + g; })));
  BOTH(bits(__dmul_ru(d, e)), bits(rounded(FE_UPWARD, [&] { return d * e; })));
  BOTH(bits(__double2float_rz(d)), bits(rounded(FE_TOWARDZERO, [&] { return float(d); })));
  BOTH(__float2uint_rz(f * 1e8f), f * 1e8f <= 0 ? 0u : f * 1e8f >= 0x1p32f ? ~0u : u32(f * 1e8f));
}

__global__ void operationsKernel(const u64* in, u64* out, int n) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < n) operations(in[2 * i], in[2 * i + 1], out + i * kOps);
}

void testOperations() {
  const int n = 5001;
  const u64 edges[] = {0, 1, ~0ull, 1ull << 63, 1ull << 31, 0xffffffff, 0x7fffffff, 1ull << 32};
  Array<u64> in(2 * n), out(n * kOps);
  std::mt19937_64 rng(1);
  for (int i = 0; i < 2 * n; ++i)
    in[i] = i < 128 ? edges[i % 2 ? i / 2 % 8 : i / 16] : rng() >> (i % 3 ? 0 : rng() % 64);
  operationsKernel<<<(n + 99) / 100, 100>>>(in, out, n);
  CUDA_OK(cudaDeviceSynchronize());
  std::vector<u64> want(n * kOps);
  for (int i = 0; i < n; ++i) operations(in[2 * i], in[2 * i + 1], &want[i * kOps]);
  for (int op = 0; op < kOps; ++op) {
    int wrong = 0;
    for (int i = 0; i < n; ++i) wrong += out[i * kOps + op] != want[i * kOps + op];
    if (wrong) std::fprintf(stderr, "operation %d: %d wrong\n", op, wrong);
    CHECK(wrong == 0);
  }
}

constexpr int kFunctions = 16;

template <class T>
__host__ __device__ void mathFunctions(T x, T* out) {
  const T results[kFunctions] = {exp(-x),        log(x),        log1p(x),        expm1(x),
                                 pow(x, T(1.7)), sin(x),        cos(x * 1e6f),   tanh(x),
                                 erf(x),         lgamma(x + 3), exp2(x),         log2(x),
                                 cbrt(x),        atan(x),       fmod(x, T(0.3)), 1 / sqrt(x)};
  for (int i = 0; i < kFunctions; ++i) out[i] = results[i];
}
template <class T>
__global__ void mathKernel(T* out) {
  mathFunctions<T>((threadIdx.x + 1) / T(16), out + threadIdx.x * kFunctions);
}

template <class T>
void testMath(double tolerance) {
  Array<T> out(512 * kFunctions);
  mathKernel<T><<<1, 512>>>(out);
  CUDA_OK(cudaDeviceSynchronize());
  int wrong = 0;
  for (int i = 0; i < 512; ++i) {
    T want[kFunctions];
    mathFunctions<T>((i + 1) / T(16), want);
    for (int f = 0; f < kFunctions; ++f)
      wrong += !(std::abs(out[i * kFunctions + f] - want[f]) <= tolerance * std::abs(want[f]));
  }
  CHECK(wrong == 0);
}

__host__ __device__ u64 streamDigest(u32 id) {
  // The high halves of wide products are what counter-based generators are made of.
  const u64 odd = 0x9E3779B97F4A7C15, spread = (id + 1) * odd;
  u64 s[4] = {spread, u64((unsigned __int128)spread * odd >> 64), u64(u32(spread)) * u32(odd) >> 32,
              ~spread},
      sum = 0;
  for (u32 i = 0; i < 20 + id % 7; ++i) {  // xoshiro256++
    sum += ((s[0] + s[3]) << 23 | (s[0] + s[3]) >> 41) + s[0];
    const u64 shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted,
        s[3] = s[3] << 45 | s[3] >> 19;
  }
  return sum;
}

__global__ void digestKernel(u64* digests) {
  const u32 id = blockIdx.x * blockDim.x + threadIdx.x;
  digests[id] = streamDigest(id);
}

#if __has_include(<curand_kernel.h>)
__global__ void curandKernel(u32* philox, double* moments) {
  const u32 id = blockIdx.x * blockDim.x + threadIdx.x;
  curandStatePhilox4_32_10_t state;
  curand_init(0, id, 0, &state);
  philox[id] = curand(&state);
  curandState xorwow;
  curand_init(42, id % 4, id * 64, &xorwow);
  for (int i = 0; i < 16; ++i) {
    const double z = i % 2 ? curand_normal_double(&state) : curand_normal(&state);
    atomicAdd(&moments[0], z), atomicAdd(&moments[1], z * z),
        atomicAdd(&moments[2], curand_uniform(&xorwow));
  }
}

#endif

void testRng() {
  const u32 n = 1024;
  Array<u64> digests(n);
  digestKernel<<<n / 128, 128>>>(digests);
  CUDA_OK(cudaDeviceSynchronize());
  int wrong = 0;
  for (u32 i = 0; i < n; ++i) wrong += digests[i] != streamDigest(i);
  CHECK(wrong == 0);
#if __has_include(<curand_kernel.h>)
  Array<u32> philox(n);
  Array<double> moments(3);
  curandKernel<<<n / 128, 128>>>(philox, moments);
  CUDA_OK(cudaDeviceSynchronize());
  CHECK(philox[0] == 0x6627e8d5);  // the published answer for a counter and a key of 0
  CHECK(std::abs(moments[0] / (16 * n)) < 0.04 && std::abs(moments[1] / (16 * n) - 1) < 0.05);
  CHECK(std::abs(moments[2] / (16 * n) - 0.5) < 0.02);
#endif
}

__device__ __noinline__ u32 slowIdentity(u32 x, int depth) {
  return depth ? slowIdentity(x ^ depth, depth - 1) ^ depth : x;
}
__device__ __noinline__ u32 shuffleInCallee(u32 x) { return __shfl_xor_sync(~0u, x, 1); }
#define EXPECT(...) \
  if (!(__VA_ARGS__)) atomicMax(failedLine, __LINE__)

__global__ void collectivesKernel(int* failedLine) {
  const u32 lane = threadIdx.x % 32, third = 0x49249249u << lane % 3;
  EXPECT(__shfl_sync(~0u, lane, 37 - lane, 8) == (lane & 24) + (37 - lane) % 8);
  EXPECT(__shfl_up_sync(~0u, lane, 3, 16) == (lane % 16 < 3 ? lane : lane - 3));
  EXPECT(__shfl_down_sync(~0u, u64(lane) << 40, 5) >> 40 == (lane > 26 ? lane : lane + 5));
  EXPECT(__match_any_sync(~0u, lane % 3) == third &&
         __match_any_sync(~0u, u64(lane % 3) << 33) == third);
  int same;
  EXPECT(__match_all_sync(third, lane % 3, &same) == third && same);
  EXPECT(__match_all_sync(~0u, lane, &same) == 0 && !same);
  EXPECT(__ballot_sync(third, lane < 16) == (third & 0xffff));
  if (lane % 3 == 1) {
    const u32 late = slowIdentity(lane, lane % 5);
    EXPECT(__shfl_sync(third, late, 4) == 4);
    EXPECT(__all_sync(third, lane % 3 == 1) && !__any_sync(third, lane == 0));
    const auto active = cg::coalesced_threads();
    EXPECT(cg::reduce(active, 1, cg::plus<int>()) == active.size());
#if __CUDA_ARCH__ >= 800
    EXPECT(__reduce_add_sync(third, lane) == 176 && __reduce_min_sync(third, -int(lane)) == -31);
    EXPECT(__reduce_or_sync(third, 1u << lane) == third);
#endif
  }

  // One collective reached at two different instructions, and through two different calls.
  u32 other;
  if (lane & 1)
    asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // odd" : "=r"(other) : "r"(lane + 100));
  else
    asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // even" : "=r"(other) : "r"(lane + 200));
  EXPECT(other == (lane ^ 1) + (lane & 1 ? 200 : 100));
  other = lane & 1 ? shuffleInCallee(slowIdentity(lane, 2)) : shuffleInCallee(lane);
  EXPECT(other == (lane ^ 1));

  const auto block = cg::this_thread_block();
  const auto tile = cg::tiled_partition<8>(block);
  for (u32 round = 0; round <= tile.meta_group_rank() % 4; ++round) {
    EXPECT(cg::reduce(tile, lane, cg::plus<u32>()) == 8 * (lane & 24) + 28);
    EXPECT(cg::inclusive_scan(tile, 1u) == lane % 8 + 1 && tile.ballot(lane & 1) == 0xaa);
  }
#if __CUDA_ARCH__ >= 800
  EXPECT(cg::reduce(cg::tiled_partition<64>(block), lane, cg::plus<u32>()) == 2 * 496);
#endif
  EXPECT(cg::labeled_partition(cg::tiled_partition<32>(block), lane % 3).size() == __popc(third));
  EXPECT(__syncthreads_count(lane < 5) == 5 * blockDim.x / 32 &&
         __syncthreads_or(threadIdx.x == 70) && !__syncthreads_and(lane));

  // A spin lock contended inside warps, then a wait on a later warp: both need forward progress.
  __shared__ int lock;
  __shared__ volatile int counter, flag;
  if (threadIdx.x == 0) lock = counter = flag = 0;
  __syncthreads();
  while (atomicCAS(&lock, 0, 1)) {
  }
  counter = counter + 1;
  __threadfence_block();
  atomicExch(&lock, 0);
  if (threadIdx.x == blockDim.x - 1) flag = 1;
  while (!flag) {
  }
  __syncthreads();
  EXPECT(counter == blockDim.x);
}

// Lanes have to be together again after each kind of divergence, or the statistics would mislead.
__global__ void reconvergenceKernel(int* failedLine, int rounds) {
  const u32 lane = threadIdx.x % 32;
  u32 x = lane;
  for (int round = 0; round < rounds; ++round) {
    EXPECT(__activemask() == ~0u);
    if (__builtin_expect((x + round) % 11 == 0, 0)) x = slowIdentity(x, lane % 3);
    EXPECT(__activemask() == ~0u);
    for (u32 i = 0; i < lane; ++i) {
      if (slowIdentity(i, 1) % 3 == lane % 3) continue;
      if (i * lane == 91) break;
      x = slowIdentity(x, 0);
    }
    EXPECT(__activemask() == ~0u);
    switch ((lane + round) % 9) {
      case 0:
        x = slowIdentity(x + 1, 0) - 1;
        break;
      case 1:
        x = slowIdentity(x * 2, 1) / 2;
        break;
      case 2:
        x = ~slowIdentity(~x, 2);
        break;
      case 3:
        x = slowIdentity(x ^ 5, 0) ^ 5;
        break;
      case 4:
        x = __brev(slowIdentity(__brev(x), 1));
        break;
      case 5:
        x = slowIdentity(x + 9, 1) % 9 + x / 9 * 9;
        break;
      case 6:
        x = -slowIdentity(-x, 3);
        break;
      case 7:
        continue;
    }
  }
  EXPECT(x == lane && __activemask() == ~0u);
}

struct Params {
  double scale;
  int table[700];
  char tag;
};
struct Pair {
  short a;
  double b;
};
__constant__ int c_weights[4] = {1, 2, 3, 4};
__constant__ float c_factor;
__device__ int d_total = 5;
__device__ int* d_totalAddress = &d_total;
__managed__ int m_blocks;

__device__ __noinline__ int sumThrough(const int* generic, int n) {
  int sum = 0;
  for (int i = 0; i < n; ++i) sum += generic[i];
  return sum;
}
__device__ __noinline__ Pair swapped(Pair p) { return {short(p.b), double(p.a)}; }
__device__ __noinline__ int twice(int x) { return 2 * x; }
__device__ __noinline__ int negated(int x) { return -x; }
__device__ int (*d_functions[2])(int) = {twice, negated};

__global__ void spacesKernel(const __grid_constant__ Params params, int* failedLine) {
  extern __shared__ int dynamic[];
  __shared__ int fixed[48];
  const int t = threadIdx.x + 4 * (threadIdx.y + 4 * threadIdx.z);
  int local[20];
  for (int i = 0; i < 20; ++i) local[i] = t + i;
  dynamic[t] = t, fixed[t] = 2 * t;
  __syncthreads();
  EXPECT(sumThrough(local, t % 20) == t * (t % 20) + (t % 20) * (t % 20 - 1) / 2);
  EXPECT(sumThrough(t & 1 ? dynamic : fixed, 48) == (t & 1 ? 1128 : 2256));
  EXPECT(sumThrough(c_weights, 4) == 10 && c_weights[t % 4] * c_factor == (t % 4 + 1) * 0.5f);
  EXPECT(sumThrough(params.table + 690, 10) == 6945 && params.table[t] == t &&
         params.scale == 1.5 && params.tag == 'x');
  EXPECT(swapped({short(-t), 3.0}).b == -t && slowIdentity(t, t % 9) == t);
  EXPECT(d_functions[t & 1](t) == (t & 1 ? -t : 2 * t));
  atomicAdd(d_totalAddress, 1);
  if (t == 0) atomicAdd(&m_blocks, 1);
  if (t == 47 && blockIdx.y == 2 && blockIdx.x == 1)
    printf("printf: %d %5.2f %s %llx %c%%\n", -t, params.scale, "text", 1ull << 40, params.tag);
}

struct Cells {
  int add, min, max, exchange;
  u32 inc, dec, bitsOr, bitsXor;
  unsigned long long wide, cas;
  float real;
};

__device__ void updateCells(Cells* c, int t) {
  atomicAdd(&c->add, t), atomicMin(&c->min, -t), atomicMax(&c->max, t), atomicExch(&c->exchange, 9);
  atomicInc(&c->inc, 9), atomicDec(&c->dec, 9), atomicOr(&c->bitsOr, 1u << t % 7),
      atomicXor(&c->bitsXor, t + 1);
  atomicAdd(&c->wide, 1ull << 33), atomicAdd(&c->real, 0.5f);
  for (unsigned long long seen = 0, old; (old = atomicCAS(&c->cas, seen, seen + 3)) != seen;)
    seen = old;
}
__global__ void atomicsKernel(Cells* cells) {
  __shared__ Cells shared;
  if (threadIdx.x == 0) shared = {};
  __syncthreads();
  updateCells(&cells[0], threadIdx.x), updateCells(&shared, threadIdx.x);
  __syncthreads();
  if (threadIdx.x == 0) cells[1] = shared;
}

__global__ void gridSyncKernel(int* values, int* failedLine) {
  values[blockIdx.x] = blockIdx.x + 1;
  cg::this_grid().sync();
  EXPECT(values[gridDim.x - 1 - blockIdx.x] == gridDim.x - blockIdx.x);
}

void testKernels() {
  Array<int> failedLine(1), values(4);
  collectivesKernel<<<2, 128>>>(failedLine);
  reconvergenceKernel<<<1, 64>>>(failedLine, 12);
  Params params{1.5, {}, 'x'};
  for (int i = 0; i < 700; ++i) params.table[i] = i;
  const float factor = 0.5f;
  CUDA_OK(cudaMemcpyToSymbol(c_factor, &factor, sizeof factor));
  spacesKernel<<<dim3(2, 3), dim3(4, 4, 3), 48 * sizeof(int)>>>(params, failedLine);
  void* args[] = {&values.p, &failedLine.p};
  CUDA_OK(cudaLaunchCooperativeKernel(gridSyncKernel, 4, 64, args));
  int total = 0;
  CUDA_OK(cudaMemcpyFromSymbol(&total, d_total, sizeof total));
  CHECK(total == 5 + 6 * 48 && m_blocks == 6);
  if (failedLine[0]) std::fprintf(stderr, "device check failed at line %d\n", failedLine[0]);
  CHECK(failedLine[0] == 0);

  Array<Cells> cells(2);
  atomicsKernel<<<1, 64>>>(cells);
  CUDA_OK(cudaDeviceSynchronize());
  for (const Cells& c : {cells[0], cells[1]}) {
    CHECK(c.add == 2016 && c.min == -63 && c.max == 63 && c.exchange == 9 && c.inc == 4 &&
          c.dec == 6);
    CHECK(c.bitsOr == 127 && c.bitsXor == 64 && c.wide == 64ull << 33 && c.cas == 192 &&
          c.real == 32);
  }
}

__global__ void addKernel(int* values, int amount) { values[threadIdx.x] += amount; }

void testStreamsAndGraphs() {
  cudaStream_t stream, side;
  cudaEvent_t start, stop;
  cudaGraph_t graph;
  cudaGraphExec_t exec;
  int *device, *pinned;
  CUDA_OK(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  CUDA_OK(cudaStreamCreate(&side));
  CUDA_OK(cudaEventCreate(&start));
  CUDA_OK(cudaEventCreate(&stop));
  CUDA_OK(cudaMallocAsync(&device, 128, stream));
  CUDA_OK(cudaMallocHost(&pinned, 128));
  CUDA_OK(cudaMemsetAsync(device, 0, 128, stream));

  CUDA_OK(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
  addKernel<<<1, 32, 0, stream>>>(device, 2);
  CUDA_OK(cudaEventRecord(start, stream));
  CUDA_OK(cudaStreamWaitEvent(side, start));
  addKernel<<<1, 32, 0, side>>>(device, 5);
  CUDA_OK(cudaEventRecord(stop, side));
  CUDA_OK(cudaStreamWaitEvent(stream, stop));
  CUDA_OK(cudaMemcpyAsync(pinned, device, 128, cudaMemcpyDeviceToHost, stream));
  CUDA_OK(cudaStreamEndCapture(stream, &graph));
  CUDA_OK(cudaGraphInstantiate(&exec, graph));

  CUDA_OK(cudaEventRecord(start, stream));
  for (int i = 0; i < 3; ++i) CUDA_OK(cudaGraphLaunch(exec, stream));
  addKernel<<<1, 32, 0, stream>>>(pinned, 100);
  CUDA_OK(cudaEventRecord(stop, stream));
  CUDA_OK(cudaEventSynchronize(stop));
  float ms = -1;
  CUDA_OK(cudaEventElapsedTime(&ms, start, stop));
  CHECK(ms >= 0 && pinned[31] == 121);

  int blocks = 0, threads = 0;
  CUDA_OK(cudaOccupancyMaxPotentialBlockSize(&blocks, &threads, addKernel));
  CHECK(blocks > 0 && threads >= 32);
  CUDA_OK(cudaGraphExecDestroy(exec));
  CUDA_OK(cudaGraphDestroy(graph));
  CUDA_OK(cudaFreeAsync(device, stream));
  CUDA_OK(cudaFreeHost(pinned));
  CUDA_OK(cudaStreamDestroy(stream));
}

int main() {
  testOperations();
  testMath<float>(1e-6);
  testMath<double>(2e-15);
  testRng();
  testKernels();
  testStreamsAndGraphs();
  return finish("kernels");
}
