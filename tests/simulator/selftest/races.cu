// Planted races: `races NAME` runs one, and `races NAME mended` runs it with its cure. The two
// accesses of each are marked with its name, and the self-test expects their lines in the report.
#include <cuda_runtime.h>

#include <cstdio>
#include <map>
#include <string>

__global__ void noBarrier(int* out, bool mended) {
  __shared__ int values[64];
  values[threadIdx.x] = threadIdx.x;  // no-barrier
  if (mended) __syncthreads();
  out[threadIdx.x] = values[63 - threadIdx.x];  // no-barrier
}

__global__ void overwrittenTooSoon(int* out, bool mended) {
  __shared__ int values[64];
  values[threadIdx.x] = 1;
  __syncthreads();
  out[threadIdx.x] = values[63 - threadIdx.x];  // overwritten-too-soon
  if (mended) __syncthreads();
  values[threadIdx.x] = 2;  // overwritten-too-soon
  __syncthreads();
  out[threadIdx.x] += values[63 - threadIdx.x];
}

__global__ void noSyncwarp(int* out, bool mended) {
  __shared__ int values[32];
  values[threadIdx.x] = threadIdx.x;  // no-syncwarp
  if (mended) __syncwarp();
  out[threadIdx.x] = values[threadIdx.x ^ 1];  // no-syncwarp
}

__global__ void shuffleIsNoBarrier(int* out, bool mended) {
  __shared__ int values[32];
  values[threadIdx.x] = threadIdx.x;  // shuffle-is-no-barrier
  const int other = __shfl_xor_sync(~0u, threadIdx.x, 1);
  if (mended) __syncwarp();
  out[threadIdx.x] = values[other];  // shuffle-is-no-barrier
}

// Each half of the warp waits for itself alone.
__global__ void syncwarpOfOthers(int* out, bool mended) {
  __shared__ int values[32];
  values[threadIdx.x] = threadIdx.x;  // syncwarp-of-others
  __syncwarp(threadIdx.x < 16 ? 0xFFFF : 0xFFFF0000);
  out[threadIdx.x] = values[threadIdx.x ^ (mended ? 8 : 16)];  // syncwarp-of-others
}

// Each pair of warps waits for itself alone.
__global__ void barrierOfOthers(int* out, bool mended) {
  __shared__ int values[128];
  values[threadIdx.x] = threadIdx.x;  // barrier-of-others
  asm volatile("bar.sync %0, 64;" ::"r"(1 + threadIdx.x / 64) : "memory");
  out[threadIdx.x] = values[threadIdx.x ^ (mended ? 32 : 64)];  // barrier-of-others
}

__global__ void oneWordForAll(int* out, bool mended) {
  if (!mended || threadIdx.x == 0) *out = 1;  // one-word-for-all
}

// A barrier does nothing for the threads of another block.
__global__ void betweenBlocks(int* out, bool mended) {
  out[blockIdx.x * 32 + threadIdx.x] = 1;  // between-blocks
  __syncthreads();
  const int block = mended ? blockIdx.x : 0;
  out[64 + blockIdx.x * 32 + threadIdx.x] = out[block * 32 + 31 - threadIdx.x];  // between-blocks
}

// The readers that the writer's own warp has waited for must not hide the others.
__global__ void lastReaderWrites(int* out, bool mended) {
  out[1 + threadIdx.x] = *out;  // last-reader-writes
  mended ? __syncthreads() : __syncwarp();
  if (threadIdx.x == blockDim.x - 1) *out = 1;  // last-reader-writes
}

__global__ void atomicAndPlain(int* out, bool mended) {
  asm volatile("red.global.add.u32 [%0], 1;" ::"l"(out) : "memory");  // atomic-and-plain
  if (mended) out[1 + threadIdx.x] = *static_cast<volatile int*>(out);
  if (!mended) out[1 + threadIdx.x] = *out;  // atomic-and-plain
}

// Different bytes of one word do not race.
__global__ void wordAndByte(int* out, bool mended) {
  char* const bytes = reinterpret_cast<char*>(out);
  if (threadIdx.x == 0) *out = 1;                             // word-and-byte
  if (threadIdx.x != 0) bytes[threadIdx.x + 2 + mended] = 2;  // word-and-byte
}

// The last block to finish reads what the first has written.
__global__ void noFence(int* out, bool mended) {
  out[1 + blockIdx.x] = 1;  // no-fence
  if (mended) __threadfence();
  if (atomicAdd(out, 1) != 1) return;
  __threadfence();
  out[8] = out[2 - blockIdx.x];  // no-fence
}

int main(int argc, char** argv) {
  struct Race {
    void (*kernel)(int*, bool);
    int blocks, threads;
  };
  const std::map<std::string, Race> races = {
      {"no-barrier", {noBarrier, 1, 64}},
      {"overwritten-too-soon", {overwrittenTooSoon, 1, 64}},
      {"no-syncwarp", {noSyncwarp, 1, 32}},
      {"shuffle-is-no-barrier", {shuffleIsNoBarrier, 1, 32}},
      {"syncwarp-of-others", {syncwarpOfOthers, 1, 32}},
      {"barrier-of-others", {barrierOfOthers, 1, 128}},
      {"one-word-for-all", {oneWordForAll, 1, 32}},
      {"between-blocks", {betweenBlocks, 2, 32}},
      {"last-reader-writes", {lastReaderWrites, 1, 96}},
      {"atomic-and-plain", {atomicAndPlain, 1, 32}},
      {"word-and-byte", {wordAndByte, 1, 32}},
      {"no-fence", {noFence, 2, 1}},
  };
  if (argc < 2 || !races.count(argv[1]))
    return std::fputs("usage: races NAME [mended]\n", stderr), 2;
  const Race race = races.at(argv[1]);
  int* out = nullptr;
  cudaMalloc(&out, 1024);
  cudaMemset(out, 0, 1024);
  race.kernel<<<race.blocks, race.threads>>>(out, argc > 2);
  std::printf("result %s.\n", cudaGetErrorName(cudaDeviceSynchronize()));
}
