// Thrust and CUB against the standard library, on random 32- and 64-bit keys.
#include <thrust/binary_search.h>
#include <thrust/copy.h>
#include <thrust/device_vector.h>
#include <thrust/fill.h>
#include <thrust/merge.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>
#include <thrust/transform.h>
#include <thrust/transform_reduce.h>
#include <thrust/unique.h>

#include <algorithm>
#include <cstdint>
#include <cub/cub.cuh>
#include <map>
#include <numeric>
#include <random>
#include <vector>

#include "check.h"

using std::vector;
using thrust::device_vector;

template <class T>
vector<T> toHost(const device_vector<T>& d, size_t n = SIZE_MAX) {
  vector<T> h(std::min(n, d.size()));
  thrust::copy_n(d.begin(), h.size(), h.begin());
  return h;
}
template <class T>
T* raw(device_vector<T>& d) {
  return thrust::raw_pointer_cast(d.data());
}

// Runs CUB's two-phase protocol: size query, then the work.
template <class F>
void withTemp(F call) {
  size_t bytes = 0;
  CUDA_OK(call(nullptr, bytes));
  void* temp = nullptr;
  CUDA_OK(cudaMalloc(&temp, std::max<size_t>(bytes, 1)));
  CUDA_OK(call(temp, bytes));
  CUDA_OK(cudaDeviceSynchronize());
  CUDA_OK(cudaFree(temp));
}

template <class T>
struct Mix {
  __host__ __device__ T operator()(T x) const { return x * 2654435761u ^ x >> 7; }
};
template <class T>
struct Odd {
  __host__ __device__ bool operator()(T x) const { return x & 1; }
};
template <class T>
struct Above {
  __host__ __device__ bool operator()(T a, T b) const { return a > b; }
};

// Random keys with repeats, and what the standard library makes of them.
template <class T>
struct Data {
  vector<T> keys, sorted, distinct;
  vector<int> order, counts;
  explicit Data(int n) : keys(n), order(n) {
    std::mt19937_64 rng(n);
    vector<T> pool(n / 3 + 1);
    for (T& x : pool) x = T(rng());
    for (T& x : keys) x = pool[rng() % pool.size()];
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
    for (int i : order) sorted.push_back(keys[i]);
    for (T x : sorted) {
      if (distinct.empty() || distinct.back() != x) distinct.push_back(x), counts.push_back(0);
      ++counts.back();
    }
  }
};

template <class T>
void testThrust(int n) {
  const Data<T> h(n);
  const device_vector<T> keys = h.keys, sorted = h.sorted;
  device_vector<T> out(n);
  device_vector<int> index(n), ints(n);
  vector<T> want(n);
  CHECK(toHost(out) == want);

  thrust::fill(out.begin(), out.end(), T(7));
  CHECK(toHost(out) == vector<T>(n, 7));
  thrust::sequence(out.begin(), out.end(), T(5));
  std::iota(want.begin(), want.end(), T(5));
  CHECK(toHost(out) == want);
  thrust::transform(keys.begin(), keys.end(), out.begin(), Mix<T>());
  std::transform(h.keys.begin(), h.keys.end(), want.begin(), Mix<T>());
  CHECK(toHost(out) == want);
  CHECK(thrust::transform_reduce(keys.begin(), keys.end(), Mix<T>(), T(0), cuda::std::plus<T>()) ==
        std::accumulate(want.begin(), want.end(), T(0)));
  CHECK(thrust::reduce(keys.begin(), keys.end()) ==
        std::accumulate(h.keys.begin(), h.keys.end(), T(0)));
  // From compute_90 on, a standard functor makes this use bulk asynchronous copies.
  thrust::transform(keys.begin(), keys.end(), sorted.begin(), out.begin(), cuda::std::plus<T>());
  std::transform(h.keys.begin(), h.keys.end(), h.sorted.begin(), want.begin(), std::plus<T>());
  CHECK(toHost(out) == want);

  out = keys;
  thrust::sort(out.begin(), out.end());
  CHECK(toHost(out) == h.sorted);
  out = keys;
  thrust::sequence(index.begin(), index.end());
  thrust::sort_by_key(out.begin(), out.end(), index.begin());
  CHECK(toHost(out) == h.sorted && toHost(index) == h.order);

  thrust::fill(index.begin(), index.end(), 1);
  size_t runs =
      thrust::reduce_by_key(sorted.begin(), sorted.end(), index.begin(), out.begin(), ints.begin())
          .first -
      out.begin();
  CHECK(toHost(out, runs) == h.distinct && toHost(ints, runs) == h.counts);
  out = sorted;
  runs = thrust::unique(out.begin(), out.end()) - out.begin();
  CHECK(toHost(out, runs) == h.distinct);

  const device_vector<T> distinct = h.distinct;
  const size_t total = n + distinct.size();
  device_vector<T> mergedKeys(total);
  device_vector<int> mergedTags(total), twos(distinct.size(), 2);
  thrust::merge_by_key(sorted.begin(), sorted.end(), distinct.begin(), distinct.end(),
                       index.begin(), twos.begin(), mergedKeys.begin(), mergedTags.begin());
  vector<T> wantKeys(total);
  std::merge(h.sorted.begin(), h.sorted.end(), h.distinct.begin(), h.distinct.end(),
             wantKeys.begin());
  vector<int> wantTags;
  for (int c : h.counts) wantTags.insert(wantTags.end(), c, 1), wantTags.push_back(2);
  CHECK(toHost(mergedKeys) == wantKeys && toHost(mergedTags) == wantTags);

  thrust::lower_bound(sorted.begin(), sorted.end(), keys.begin(), keys.end(), ints.begin());
  vector<int> bounds;
  for (T x : h.keys)
    bounds.push_back(std::lower_bound(h.sorted.begin(), h.sorted.end(), x) - h.sorted.begin());
  CHECK(toHost(ints) == bounds);

  thrust::inclusive_scan(keys.begin(), keys.end(), out.begin());
  std::inclusive_scan(h.keys.begin(), h.keys.end(), want.begin());
  CHECK(toHost(out) == want);
  thrust::exclusive_scan(keys.begin(), keys.end(), out.begin(), T(3));
  std::exclusive_scan(h.keys.begin(), h.keys.end(), want.begin(), T(3));
  CHECK(toHost(out) == want);

  size_t kept = thrust::copy_if(keys.begin(), keys.end(), out.begin(), Odd<T>()) - out.begin();
  want.erase(std::copy_if(h.keys.begin(), h.keys.end(), want.begin(), Odd<T>()), want.end());
  CHECK(toHost(out, kept) == want);
}

template <class T>
void testCubDevice(int n) {
  Data<T> h(n);
  device_vector<T> keys = h.keys, sorted = h.sorted, out(n);
  device_vector<int> index(n), ints(n), count(1);
  thrust::sequence(index.begin(), index.end());

  withTemp([&](void* t, size_t& b) {
    return cub::DeviceRadixSort::SortKeys(t, b, raw(keys), raw(out), n);
  });
  CHECK(toHost(out) == h.sorted);
  withTemp([&](void* t, size_t& b) {
    return cub::DeviceRadixSort::SortPairs(t, b, raw(keys), raw(out), raw(index), raw(ints), n);
  });
  CHECK(toHost(out) == h.sorted && toHost(ints) == h.order);
  out = keys;
  withTemp([&](void* t, size_t& b) {
    return cub::DeviceMergeSort::SortKeys(t, b, raw(out), n, Above<T>());
  });
  CHECK(toHost(out) == vector<T>(h.sorted.rbegin(), h.sorted.rend()));

  withTemp(
      [&](void* t, size_t& b) { return cub::DeviceReduce::Sum(t, b, raw(keys), raw(out), n); });
  CHECK(toHost(out)[0] == std::accumulate(h.keys.begin(), h.keys.end(), T(0)));
  withTemp(
      [&](void* t, size_t& b) { return cub::DeviceReduce::Max(t, b, raw(keys), raw(out), n); });
  CHECK(toHost(out)[0] == h.sorted.back());

  const vector<int> cuts = {0, 0, n / 7, n / 2, n};
  device_vector<int> offsets = cuts;
  device_vector<T> sums(4);
  withTemp([&](void* t, size_t& b) {
    return cub::DeviceSegmentedReduce::Sum(t, b, raw(keys), raw(sums), 4, raw(offsets),
                                           raw(offsets) + 1);
  });
  for (int s = 0; s < 4; ++s)
    CHECK(toHost(sums)[s] ==
          std::accumulate(h.keys.begin() + cuts[s], h.keys.begin() + cuts[s + 1], T(0)));

  withTemp([&](void* t, size_t& b) {
    return cub::DeviceRunLengthEncode::Encode(t, b, raw(sorted), raw(out), raw(ints), raw(count),
                                              n);
  });
  CHECK(toHost(out, toHost(count)[0]) == h.distinct && toHost(ints, toHost(count)[0]) == h.counts);

  vector<T> want(n);
  withTemp([&](void* t, size_t& b) {
    return cub::DeviceScan::ExclusiveSum(t, b, raw(keys), raw(out), n);
  });
  std::exclusive_scan(h.keys.begin(), h.keys.end(), want.begin(), T(0));
  CHECK(toHost(out) == want);

  vector<int> bins(100);
  for (T& x : h.keys) ++bins[(x %= 1000) / 10];
  keys = h.keys;
  device_vector<int> histogram(100);
  withTemp([&](void* t, size_t& b) {
    return cub::DeviceHistogram::HistogramEven(t, b, raw(keys), raw(histogram), 101, T(0), T(1000),
                                               n);
  });
  CHECK(toHost(histogram) == bins);
}

constexpr int kThreads = 128, kBins = 64;

template <class T, cub::BlockHistogramAlgorithm kAlgorithm>
__global__ void blockPrimitives(const T* in, T* blockSums, T* warpSums, unsigned* bins) {
  using Block = cub::BlockReduce<T, kThreads>;
  using Warp = cub::WarpReduce<T>;
  using Histogram = cub::BlockHistogram<unsigned char, kThreads, 1, kBins, kAlgorithm>;
  __shared__ typename Block::TempStorage blockTemp;
  __shared__ typename Warp::TempStorage warpTemp[kThreads / 32];
  __shared__ typename Histogram::TempStorage histogramTemp;
  __shared__ unsigned local[kBins];
  const int i = blockIdx.x * kThreads + threadIdx.x;
  const T blockSum = Block(blockTemp).Sum(in[i]);
  const T warpSum = Warp(warpTemp[threadIdx.x / 32]).Sum(in[i]);
  if (threadIdx.x == 0) blockSums[blockIdx.x] = blockSum;
  if (threadIdx.x % 32 == 0) warpSums[i / 32] = warpSum;
  unsigned char sample[1] = {static_cast<unsigned char>(in[i] % kBins)};
  Histogram(histogramTemp).Histogram(sample, local);
  __syncthreads();
  if (threadIdx.x < kBins) atomicAdd(&bins[threadIdx.x], local[threadIdx.x]);
}

template <class T, cub::BlockHistogramAlgorithm kAlgorithm>
void testCubBlock(int n) {
  const int blocks = (n + kThreads - 1) / kThreads;
  const Data<T> h(blocks * kThreads);
  device_vector<T> in = h.keys, blockSums(blocks), warpSums(blocks * kThreads / 32);
  device_vector<unsigned> bins(kBins);
  blockPrimitives<T, kAlgorithm>
      <<<blocks, kThreads>>>(raw(in), raw(blockSums), raw(warpSums), raw(bins));
  vector<T> wantBlock(blockSums.size()), wantWarp(warpSums.size());
  vector<unsigned> wantBins(kBins);
  for (size_t i = 0; i < h.keys.size(); ++i)
    wantBlock[i / kThreads] += h.keys[i], wantWarp[i / 32] += h.keys[i],
        ++wantBins[h.keys[i] % kBins];
  CHECK(toHost(blockSums) == wantBlock);
  CHECK(toHost(warpSums) == wantWarp);
  CHECK(toHost(bins) == wantBins);
}

int main() {
  for (int n : {1, 1000, 100003}) {
    testThrust<uint32_t>(n);
    testThrust<uint64_t>(n);
    testCubDevice<uint32_t>(n);
    testCubDevice<uint64_t>(n);
    testCubBlock<uint32_t, cub::BLOCK_HISTO_SORT>(n);
    testCubBlock<uint64_t, cub::BLOCK_HISTO_ATOMIC>(n);
  }
  return finish("libraries");
}
