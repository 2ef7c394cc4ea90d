// A histogram as sorted runs in device memory. Only the few integers of an Excess leave it.
// CUB and Thrust are slow to compile, so this is the one file that includes them.
#include <thrust/execution_policy.h>
#include <thrust/merge.h>
#include <thrust/reduce.h>

#include <algorithm>
#include <cub/block/block_reduce.cuh>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_run_length_encode.cuh>

#include "kernels/cuda/check.cuh"
#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

constexpr uint32_t kThreads = 256;
constexpr uint32_t kSizes = kWordVertices + 1;
using Count = unsigned long long;  // what atomicAdd takes

/// `totals` gains the number of states over their limit for each size, and then their visits.
__global__ void __launch_bounds__(kThreads)
    excess_kernel(const uint64_t* states, const uint64_t* visits, size_t count,
                  const uint64_t* limits, Count* totals) {
  using Reduce = cub::BlockReduce<Count, kThreads>;
  __shared__ typename Reduce::TempStorage scratch;
  __shared__ uint32_t over[kSizes];
  if (threadIdx.x < kSizes) over[threadIdx.x] = 0;
  __syncthreads();
  Count own_visits = 0;
  for (size_t at = size_t{blockIdx.x} * kThreads + threadIdx.x; at < count;
       at += size_t{gridDim.x} * kThreads) {
    const int size = __popcll(states[at]);
    if (visits[at] <= limits[size]) continue;
    atomicAdd(&over[size], 1U);
    own_visits += visits[at];
  }
  const Count block_visits = Reduce(scratch).Sum(own_visits);
  __syncthreads();
  if (threadIdx.x < kSizes) atomicAdd(&totals[threadIdx.x], Count{over[threadIdx.x]});
  if (threadIdx.x == 0) atomicAdd(&totals[kSizes], block_visits);
}

class CudaHistogram final : public Histogram {
 public:
  CudaHistogram(Device& device, size_t max_bytes)
      : device_(device), max_bytes_(max_bytes), run_count_(device, 1) {}

  void add(const uint64_t* states, size_t count) override {
    encode(states, count);
    merge_fresh();
  }

  void add_visits(std::span<const uint64_t> entries) override {
    std::vector<std::pair<uint64_t, uint64_t>> sorted;
    for (size_t at = 0; at + 1 < entries.size(); at += 2)
      sorted.emplace_back(entries[at], entries[at + 1]);
    if (sorted.empty()) return;
    std::sort(sorted.begin(), sorted.end());
    reserve(fresh_, fresh_.size = sorted.size());
    std::vector<uint64_t> column(sorted.size());
    std::transform(sorted.begin(), sorted.end(), column.begin(),
                   [](const auto& entry) { return entry.first; });
    fresh_.states.upload(column);
    std::transform(sorted.begin(), sorted.end(), column.begin(),
                   [](const auto& entry) { return entry.second; });
    fresh_.visits.upload(column);
    merge_fresh();
  }

  void clear() override { seen_.size = 0; }

  uint64_t distinct_states() const override { return seen_.size; }

  void for_each(const Visitor& visit) const override {
    std::vector<uint64_t> states(seen_.size);
    std::vector<uint64_t> visits(seen_.size);
    seen_.states.download(states);
    seen_.visits.download(visits);
    for (size_t at = 0; at < states.size(); ++at) visit(&states[at], visits[at]);
  }

  Excess excess(std::span<const uint64_t> limits) const override {
    const Buffer<uint64_t> device_limits(device_, limits);
    const Buffer<Count> totals(device_, kSizes + 1);
    excess_kernel<<<std::clamp(blocks_for(seen_.size, kThreads * 8), 1U, 4096U), kThreads>>>(
        seen_.states.data(), seen_.visits.data(), seen_.size, device_limits.data(), totals.data());
    check_launch();
    const std::vector<Count> counts = totals.to_host();
    return {{counts.begin(), counts.begin() + limits.size()}, counts[kSizes]};
  }

 private:
  /// Sorted states and the visits to each.
  struct Runs {
    Buffer<uint64_t> states, visits;
    size_t size = 0;
  };

  /// Lends one growing buffer to each call in turn, in place of an allocation per call.
  struct ScratchAllocator {
    using value_type = char;
    CudaHistogram* owner;
    bool lent = false;

    char* allocate(std::ptrdiff_t bytes) {
      if (std::exchange(lent, true)) return static_cast<char*>(owner->device_.allocate(bytes));
      owner->reserve(owner->scratch_, bytes);
      return owner->scratch_.data();
    }
    void deallocate(char* memory, size_t /*bytes*/) {
      if (memory != owner->scratch_.data()) return owner->device_.release(memory);
      lent = false;
    }
  };

  /// Loses the contents when it has to grow.
  template <class T>
  void reserve(Buffer<T>& buffer, size_t size) {
    if (buffer.size() >= size) return;
    size += size / 4;
    bytes_ += (size - buffer.size()) * sizeof(T);
    if (bytes_ > max_bytes_) throw HistogramFull();
    buffer = {};
    buffer = Buffer<T>(device_, size);
  }
  void reserve(Runs& runs, size_t size) {
    reserve(runs.states, size);
    reserve(runs.visits, size);
  }

  /// CUB's protocol: ask for the scratch size, then do the work.
  template <class Call>
  void with_scratch(const char* what, const Call& call) {
    size_t bytes = 0;
    check_cuda(call(nullptr, bytes), what);
    reserve(scratch_, std::max<size_t>(bytes, 1));
    check_cuda(call(scratch_.data(), bytes), what);
  }

  void merge_fresh() {
    reserve(merged_, seen_.size + fresh_.size);
    merged_.size = seen_.size + fresh_.size;
    const auto policy = thrust::cuda::par_nosync(scratch_allocator_);
    thrust::merge_by_key(policy, seen_.states.data(), seen_.states.data() + seen_.size,
                         fresh_.states.data(), fresh_.states.data() + fresh_.size,
                         seen_.visits.data(), fresh_.visits.data(), merged_.states.data(),
                         merged_.visits.data());
    reserve(seen_, merged_.size);
    seen_.size =
        thrust::reduce_by_key(policy, merged_.states.data(), merged_.states.data() + merged_.size,
                              merged_.visits.data(), seen_.states.data(), seen_.visits.data())
            .first -
        seen_.states.data();
  }

  /// Turns a batch of states into `fresh_`.
  void encode(const uint64_t* states, size_t count) {
    device_.wait();  // which also makes it the current device
    reserve(merged_.states, count);
    reserve(fresh_, count);
    uint64_t* const sorted = merged_.states.data();
    const int items = static_cast<int>(count);
    with_scratch("sort states", [&](void* scratch, size_t& bytes) {
      return cub::DeviceRadixSort::SortKeys(scratch, bytes, states, sorted, items);
    });
    with_scratch("count states", [&](void* scratch, size_t& bytes) {
      return cub::DeviceRunLengthEncode::Encode(scratch, bytes, sorted, fresh_.states.data(),
                                                fresh_.visits.data(), run_count_.data(), items);
    });
    fresh_.size = run_count_.to_host()[0];
  }

  Device& device_;
  size_t max_bytes_;
  size_t bytes_ = 0;
  Runs seen_, fresh_, merged_;
  Buffer<char> scratch_;
  Buffer<int> run_count_;
  ScratchAllocator scratch_allocator_{this};
};

}  // namespace

std::unique_ptr<Histogram> make_cuda_histogram(Device& device, size_t max_bytes) {
  return std::make_unique<CudaHistogram>(device, max_bytes);
}

}  // namespace orbitmc::kernels
