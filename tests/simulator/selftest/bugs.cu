// Deliberate bugs, one per run: `bugs NAME` prints the error it got and whether that error is
// sticky.
#include <cuda_runtime.h>

#include <cassert>
#include <cstdio>
#include <functional>
#include <map>
#include <string>
#include <vector>

__constant__ int c_table[8];

__global__ void storeAt(int* p, int offset) { p[int(threadIdx.x) + offset] = 1; }
__global__ void atomicAt(int* p, int offset) { atomicAdd(p + offset, 1); }
__global__ void constantAt(int* out, int index) { *out = c_table[index]; }
__global__ void followPointer(int** p) { **p = 1; }

__global__ void staticShared(int* out, int byteOffset) {
  __shared__ int first[32], second[32];
  *reinterpret_cast<int*>(reinterpret_cast<char*>(first + threadIdx.x) + byteOffset) = 1;
  second[threadIdx.x] = 2;
  __syncthreads();
  out[threadIdx.x] = first[31 - threadIdx.x] + second[31 - threadIdx.x];
}

__global__ void dynamicShared(int* out, bool initialise) {
  extern __shared__ int values[];
  if (initialise) values[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] = values[blockDim.x - 1 - threadIdx.x];
}

__global__ void localAt(int* out, int byteOffset) {
  int values[16];
  for (int i = 0; i < 16; ++i) values[i] = out[i];
  *out = *reinterpret_cast<int*>(reinterpret_cast<char*>(values) + byteOffset);
}

__global__ void __launch_bounds__(64) bounded() {}

__global__ void maskNamesExited(int* out) {
  if (threadIdx.x < 16) out[threadIdx.x] = __shfl_xor_sync(~0u, threadIdx.x, 1);
}
__global__ void maskNamesWaiting(int* out) {
  if (threadIdx.x < 16) out[threadIdx.x] = __ballot_sync(~0u, 1);
  __syncthreads();
  out[threadIdx.x] += 1;
}
__global__ void maskOmitsCaller(int* out) { out[threadIdx.x] = __ballot_sync(0xffff, 1); }
__global__ void shuffleFromOutside(int* out) {
  if (threadIdx.x < 16) out[threadIdx.x] = __shfl_sync(0xffff, 1, 20);
}

__global__ void barrierAfterExit(int* out) {
  if (threadIdx.x >= 40) return;
  __syncthreads();
  out[threadIdx.x] = 1;
}
__global__ void barrierInLoop(int* out) {
#pragma unroll 1
  for (int i = threadIdx.x; i < 96; i += 64) __syncthreads();
  out[threadIdx.x % 32] = __syncthreads_count(1);
}
__global__ void barrierDeadlock() {
  if (threadIdx.x < 32)
    asm volatile("bar.sync 1, 64;");
  else
    asm volatile("bar.sync 2, 64;");
}
__global__ void spinForever(volatile int* flag) {
  while (*flag != 1) {
  }
}
__global__ void missingBarrier(int* out) {
  __shared__ volatile int value;
  if (threadIdx.x == 0) value = 7;
  if (threadIdx.x == blockDim.x - 1) out[blockIdx.x] = value;
}

__global__ void failAssert() { assert(threadIdx.x != 3); }
__global__ void trapKernel() { __trap(); }
__global__ void unknownInstruction(unsigned* out) {
  asm volatile("vabsdiff4.u32.u32.u32 %0, %0, %1, %1;" : "+r"(*out) : "r"(1));
}

// One warp: a coalesced load, a strided store by half of the lanes, and an atomic.
__global__ void counted(const int* in, int* out) {
  const int value = *reinterpret_cast<const volatile int*>(in + threadIdx.x);
  if (threadIdx.x < 16) out[threadIdx.x * 8] = value;
  atomicAdd(out + 1, 1);
}

int main(int argc, char** argv) {
  int* d = nullptr;
  std::vector<int> host(256);
  if (cudaMalloc(&d, 512) != cudaSuccess) host.clear();
  const auto show = [&] {
    cudaMemcpy(host.data(), d, 512, cudaMemcpyDeviceToHost), std::printf("value %x\n", host[0]);
  };
  const auto optIn = [](int bytes) {
    cudaFuncSetAttribute(dynamicShared, cudaFuncAttributeMaxDynamicSharedMemorySize, bytes);
  };
  int* other = nullptr;
  cudaStream_t stream;

  const std::map<std::string, std::function<void()>> bugs = {
      {"none",
       [&] { storeAt<<<1, 128>>>(d, 0), localAt<<<1, 1>>>(d, 60), staticShared<<<1, 32>>>(d, 0); }},
      {"global-after", [&] { storeAt<<<1, 128>>>(d, 1); }},
      {"global-before", [&] { storeAt<<<1, 1>>>(d, -1); }},
      {"global-misaligned",
       [&] { storeAt<<<1, 1>>>(reinterpret_cast<int*>(reinterpret_cast<char*>(d) + 2), 0); }},
      {"atomic-after", [&] { atomicAt<<<1, 1>>>(d, 128); }},
      {"null", [&] { storeAt<<<1, 1>>>(nullptr, 0); }},
      {"host-pointer",
       [&] {
         static int onHost;
         storeAt<<<1, 1>>>(&onHost, 0);
       }},
      {"uninitialised-pointer", [&] { followPointer<<<1, 1>>>(reinterpret_cast<int**>(d)); }},
      {"use-after-free", [&] { cudaFree(d), cudaMalloc(&other, 512), storeAt<<<1, 1>>>(d, 0); }},
      {"use-after-free-async",
       [&] {
         cudaMallocAsync(&other, 4, 0), cudaFreeAsync(other, 0), storeAt<<<1, 1>>>(other, 0);
       }},
      {"double-free", [&] { cudaFree(d), cudaFree(d); }},
      {"shared-after", [&] { staticShared<<<1, 32>>>(d, 4); }},
      {"shared-before", [&] { staticShared<<<1, 32>>>(d, -4); }},
      {"shared-misaligned", [&] { staticShared<<<1, 16>>>(d, 2); }},
      {"dynamic-shared", [&] { dynamicShared<<<1, 32, 32>>>(d, true); }},
      {"local-after", [&] { localAt<<<1, 1>>>(d, 64); }},
      {"local-misaligned", [&] { localAt<<<1, 1>>>(d, 6); }},
      {"constant-after", [&] { constantAt<<<1, 1>>>(d, 8); }},
      {"block-size", [&] { storeAt<<<1, 1025>>>(d, 0); }},
      {"empty-grid", [&] { storeAt<<<0, 1>>>(d, 0); }},
      {"launch-bounds", [&] { bounded<<<1, 96>>>(); }},
      {"shared-limit", [&] { dynamicShared<<<1, 32, 49153>>>(d, true); }},
      {"shared-opt-in", [&] { optIn(65536), dynamicShared<<<1, 32, 65536>>>(d, true); }},
      {"shared-opt-in-limit", [&] { optIn(228 << 10); }},
      {"mask-exited", [&] { maskNamesExited<<<1, 32>>>(d); }},
      {"mask-waiting", [&] { maskNamesWaiting<<<1, 32>>>(d); }},
      {"mask-omits-caller", [&] { maskOmitsCaller<<<1, 32>>>(d); }},
      {"shuffle-outside", [&] { cudaMemset(d, 0, 512), shuffleFromOutside<<<1, 32>>>(d), show(); }},
      {"barrier-exited", [&] { barrierAfterExit<<<1, 64>>>(d); }},
      {"barrier-divergent", [&] { barrierInLoop<<<1, 64>>>(d); }},
      {"barrier-deadlock", [&] { barrierDeadlock<<<1, 64>>>(); }},
      {"spin-forever", [&] { spinForever<<<2, 64>>>(d); }},
      {"missing-barrier",
       [&] {
         missingBarrier<<<64, 64>>>(d), show();
         std::puts(std::vector<int>(&host[0], &host[64]) == std::vector<int>(64, 7)
                       ? "race hidden"
                       : "race exposed");
       }},
      {"missing-stream-sync",
       [&] {
         cudaMallocHost(&other, 4), *other = 0;
         storeAt<<<1, 1>>>(d, 0), cudaMemcpyAsync(other, d, 4, cudaMemcpyDeviceToHost);
         std::printf("value %x\n", *other);
       }},
      {"sync-in-capture",
       [&] {
         cudaStreamCreate(&stream), cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal),
             cudaStreamSynchronize(stream);
       }},
      {"free-too-soon", [&] { storeAt<<<1, 1>>>(d, 0), cudaFree(d); }},
      {"source-changed-too-soon",
       [&] {
         host[0] = 1, cudaMemcpyAsync(d, host.data(), 4, cudaMemcpyHostToDevice), host[0] = 2,
         show();
       }},
      {"copy-direction", [&] { cudaMemcpy(host.data(), d, 4, cudaMemcpyHostToDevice); }},
      {"copy-range", [&] { cudaMemcpy(d, host.data(), 516, cudaMemcpyHostToDevice); }},
      {"memset-range", [&] { cudaMemset(d + 1, 0, 512); }},
      {"symbol-range", [&] { cudaMemcpyToSymbol(c_table, host.data(), 36); }},
      {"host-dereference", [&] { std::printf("%d\n", *d); }},
      {"poison-global", show},
      {"poison-shared",
       [&] { cudaMemset(d, 0, 512), dynamicShared<<<1, 32, 128>>>(d, false), show(); }},
      {"assert", [&] { failAssert<<<1, 32>>>(); }},
      {"trap", [&] { trapKernel<<<1, 1>>>(); }},
      {"never-checked", [&] { storeAt<<<1, 1>>>(nullptr, 0), std::exit(0); }},
      {"unknown-instruction",
       [&] { unknownInstruction<<<1, 1>>>(reinterpret_cast<unsigned*>(d)); }},
      {"unknown-call", [&] { cudaFreeArray(nullptr); }},
      {"allocate-2mb", [&] { cudaMalloc(&other, 2 << 20); }},
      {"other-device", [&] { cudaSetDevice(1), storeAt<<<1, 1>>>(d, 0); }},
      {"peer-device",
       [&] { cudaSetDevice(1), cudaDeviceEnablePeerAccess(0, 0), storeAt<<<1, 1>>>(d, 0); }},
      {"name",
       [&] {
         cudaDeviceProp p;
         cudaGetDeviceProperties(&p, 0), std::printf("%s sm_%d%d\n", p.name, p.major, p.minor);
       }},
      {"name-of-driver",
       [&] {
         int version = 0, count = 0;
         cudaDriverGetVersion(&version);
         std::printf("%d %s\n", version, cudaGetErrorName(cudaGetDeviceCount(&count)));
       }},
      {"counted", [&] { cudaMalloc(&other, 512), counted<<<1, 32>>>(d, other); }},
  };
  if (argc != 2 || !bugs.count(argv[1])) return std::fputs("usage: bugs NAME\n", stderr), 2;
  bugs.at(argv[1])();

  cudaError_t error = cudaGetLastError();
  if (error == cudaSuccess) error = cudaDeviceSynchronize();
  cudaGetLastError();
  std::printf("result %s%s.\n", cudaGetErrorName(error),
              error && cudaMemset(d, 0, 0) == error ? " sticky" : "");
}
