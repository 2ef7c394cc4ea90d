// A histogram as a hash table in device memory, filled by atomics. It grows when a batch does not
// fit, and what was turned away is then offered again.
#include <algorithm>
#include <cuda/atomic>

#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

using Count = unsigned long long;  // what atomicAdd takes

/// A slot is its claim, its visits and its state. A claim is the number of the launch that made it
/// and the state's place in that launch's batch. Others in that launch compare with the batch, so
/// no thread ever waits for another to finish writing a state.
struct Table {
  static constexpr size_t kClaim = 0, kVisits = 1, kState = 2;

  Count* slots;
  uint64_t capacity;
  uint32_t words;

  __host__ __device__ size_t stride() const { return kState + words; }
  /// Linear probing slows sharply in a fuller table.
  __host__ __device__ uint64_t most_states() const { return capacity / 4 * 3; }
};

struct Batch {
  const Count* states;
  const Count* visits;  ///< null where each state counts once. A state with none is passed over
  size_t stride;        ///< of both
  uint32_t count;
  uint8_t* refused = nullptr;  ///< by state
  bool only_refused = false;
};

struct Totals {
  Count states, refused;
};

constexpr uint64_t kNoSlot = UINT64_MAX;

__device__ uint64_t find_slot(Table table, Batch batch, uint32_t index, Count launch,
                              Totals* totals) {
  const Count* const state = batch.states + index * batch.stride;
  uint64_t hash = 0;
  for (uint32_t word = 0; word < table.words; ++word) {
    hash = (hash ^ state[word]) * 0x9E3779B97F4A7C15;
    hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93;
  }
  using Shared = cuda::atomic_ref<Count, cuda::thread_scope_device>;
  uint64_t at = __umul64hi(hash, table.capacity);
  // Threads that pass the limit together may overfill the table a little, or a tiny one entirely.
  for (uint64_t left = table.capacity; left != 0;
       --left, at = at + 1 == table.capacity ? 0 : at + 1) {
    Count* const slot = table.slots + at * table.stride();
    Count claim = Shared(slot[Table::kClaim]).load(cuda::memory_order_relaxed);
    if (claim == 0) {
      if (batch.refused != nullptr &&
          Shared(totals->states).load(cuda::memory_order_relaxed) >= table.most_states())
        break;
      claim = atomicCAS(slot + Table::kClaim, 0, launch << 32 | index);
    }
    if (claim == 0) {
      for (uint32_t word = 0; word < table.words; ++word) slot[Table::kState + word] = state[word];
      atomicAdd(&totals->states, Count{1});
      return at;
    }
    const Count* const other = claim >> 32 == launch
                                   ? batch.states + static_cast<uint32_t>(claim) * batch.stride
                                   : slot + Table::kState;
    uint32_t equal = 0;
    while (equal < table.words && other[equal] == state[equal]) ++equal;
    if (equal == table.words) return at;
  }
  return kNoSlot;
}

/// Lanes that pass the same `total` make one atomic addition between them, unless it is null.
__device__ void count_together(Count* total) {
  const uint32_t same = __match_any_sync(kAllLanes, reinterpret_cast<uint64_t>(total));
  if (total != nullptr && threadIdx.x % kWarp == __ffs(same) - 1)
    atomicAdd(total, Count(__popc(same)));
}

__global__ void __launch_bounds__(kBlockThreads)
    count_kernel(Table table, Batch batch, Count launch, Totals* totals) {
  const uint32_t index = blockIdx.x * kBlockThreads + threadIdx.x;
  Count* counted = nullptr;
  if (index < batch.count && (!batch.only_refused || batch.refused[index] != 0) &&
      (batch.visits == nullptr || batch.visits[index * batch.stride] != 0)) {
    const uint64_t at = find_slot(table, batch, index, launch, totals);
    if (batch.refused != nullptr) batch.refused[index] = at == kNoSlot;
    counted = at == kNoSlot ? &totals->refused : table.slots + at * table.stride() + Table::kVisits;
    if (at != kNoSlot && batch.visits != nullptr) {
      atomicAdd(counted, batch.visits[index * batch.stride]);
      counted = nullptr;
    }
  }
  count_together(counted);
}

/// `totals` gains the visits of the states over their limits, and then their number for each size.
__global__ void __launch_bounds__(kBlockThreads)
    excess_kernel(Table table, const uint64_t* limits, Count* totals) {
  const size_t at = size_t{blockIdx.x} * kBlockThreads + threadIdx.x;
  const Count* const slot = table.slots + at * table.stride();
  Count visits = at < table.capacity ? slot[Table::kVisits] : 0;
  if (!__any_sync(kAllLanes, visits != 0)) return;
  uint32_t size = 0;
  for (uint32_t word = 0; visits != 0 && word < table.words; ++word)
    size += __popcll(slot[Table::kState + word]);
  if (visits <= limits[size]) visits = 0;
  count_together(visits == 0 ? nullptr : totals + 1 + size);
  for (uint32_t distance = kWarp / 2; distance != 0; distance /= 2)
    visits += __shfl_xor_sync(kAllLanes, visits, distance);
  if (threadIdx.x % kWarp == 0 && visits != 0) atomicAdd(totals, visits);
}

class CudaHistogram final : public Histogram {
 public:
  CudaHistogram(Device& device, LaunchShape shape, size_t words, size_t max_bytes)
      : device_(device),
        shape_(shape),
        table_{nullptr, 0, static_cast<uint32_t>(words)},
        most_slots_(max_bytes / sizeof(Count) / table_.stride()),
        totals_(device, 1) {}

  void add(const uint64_t* states, size_t count) override {
    insert({reinterpret_cast<const Count*>(states), nullptr, table_.words,
            static_cast<uint32_t>(count)});
  }

  void add_visits(std::span<const uint64_t> entries) override {
    const size_t stride = table_.words + 1;
    const size_t most =
        std::max<size_t>(1, std::min(kPieceWords, most_slots_ / 4) / stride) * stride;
    Buffer<uint64_t> staged(device_, std::min(most, entries.size()));
    const auto* const first = reinterpret_cast<const Count*>(staged.data());
    for (size_t at = 0; at < entries.size(); at += most) {
      const auto piece = entries.subspan(at, std::min(most, entries.size() - at));
      staged.upload(piece);
      insert({first, first + table_.words, stride, static_cast<uint32_t>(piece.size() / stride)});
    }
  }

  void clear() override {
    slots_.zero();
    states_ = 0;
  }

  uint64_t distinct_states() const override { return states_; }

  void for_each(const Visitor& visit) const override {
    const size_t most = std::max<size_t>(1, kPieceWords / table_.stride()) * table_.stride();
    std::vector<uint64_t> piece;
    for (size_t first = 0; first < slots_.size(); first += most) {
      piece.resize(std::min(most, slots_.size() - first));
      slots_.download(piece, first);
      for (size_t at = 0; at < piece.size(); at += table_.stride()) {
        if (piece[at + Table::kVisits] != 0)
          visit(&piece[at + Table::kState], piece[at + Table::kVisits]);
      }
    }
  }

  Excess excess(std::span<const uint64_t> limits) const override {
    // The totals, and then the limits.
    std::vector<uint64_t> words(1 + limits.size());
    words.insert(words.end(), limits.begin(), limits.end());
    if (states_ != 0) {
      if (reading_.size() < words.size()) reading_ = {device_, words.size()};
      reading_.upload(words);
      shape_.start(excess_kernel, blocks_for(table_.capacity, kBlockThreads), kBlockThreads, 0,
                   table_, reading_.data() + 1 + limits.size(),
                   reinterpret_cast<Count*>(reading_.data()));
      reading_.download(words);
    }
    return {{words.begin() + 1, words.begin() + 1 + limits.size()}, words[0]};
  }

 private:
  /// 32 MB pass between the host and the table at a time.
  static constexpr size_t kPieceWords = 1 << 22;
  /// The first table takes 1 MB, which stays in the device's cache.
  static constexpr size_t kFirstWords = 1 << 17;

  void insert(Batch batch) {
    if (batch.count == 0) return;
    if (refused_.size() < batch.count) refused_ = {device_, batch.count};
    batch.refused = refused_.data();
    if (table_.capacity == 0) grow(std::max<size_t>(kWarp, kFirstWords / table_.stride()));
    for (;; batch.only_refused = true) {
      Totals totals{states_, 0};
      count(batch, totals);
      totals_.download({&totals, 1});
      states_ = totals.states;
      if (totals.refused == 0) return;
      // Few large steps, since each costs a wait.
      grow(std::clamp<uint64_t>(2 * (states_ + totals.refused), 2 * table_.capacity,
                                8 * table_.capacity));
    }
  }

  void count(const Batch& batch, const Totals& before) {
    totals_.upload({&before, 1});  // which also makes this the current device
    shape_.start(count_kernel, blocks_for(batch.count, kBlockThreads), kBlockThreads, 0, table_,
                 batch, ++launches_, totals_.data());
  }

  void grow(uint64_t wanted) {
    const Table old = table_;
    // Both tables exist for a moment, and a batch has fewer than 2^32 states.
    const uint64_t room = std::min<uint64_t>(most_slots_ - old.capacity, UINT32_MAX);
    const uint64_t capacity = old.capacity == 0   ? std::min(wanted, room / 4)
                              : wanted > room / 2 ? room
                                                  : wanted;
    if (capacity <= old.capacity) throw HistogramFull();
    Buffer<uint64_t> fresh(device_, capacity * old.stride());
    table_ = {reinterpret_cast<Count*>(fresh.data()), capacity, old.words};
    launches_ = 0;
    if (states_ != 0)
      count({old.slots + Table::kState, old.slots + Table::kVisits, old.stride(),
             static_cast<uint32_t>(old.capacity)},
            {});
    slots_ = std::move(fresh);
  }

  Device& device_;
  LaunchShape shape_;
  Table table_;
  size_t most_slots_;
  Buffer<uint64_t> slots_;
  mutable Buffer<uint64_t> reading_;
  Buffer<uint8_t> refused_;
  Buffer<Totals> totals_;
  uint64_t states_ = 0;
  Count launches_ = 0;
};

}  // namespace

std::unique_ptr<Histogram> make_cuda_histogram(Device& device, LaunchShape shape, size_t words,
                                               size_t max_bytes) {
  return std::make_unique<CudaHistogram>(device, shape, words, max_bytes);
}

}  // namespace orbitmc::kernels
