// What all chains on one device share. Kept draws gather in its memory, where they are counted,
// summed or compared, and they leave it only if they are asked for, many at a time.
#pragma once

#include "host/chains/chain_range.hpp"
#include "host/chains/snapshot.hpp"
#include "host/model/model.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/device/jobs.hpp"

namespace orbitmc {

/// Chains, which divides a batch among devices, says what each call does.
class DeviceChains {
 public:
  virtual ~DeviceChains() = default;

  virtual void start_at(std::span<const uint64_t> states) = 0;
  virtual void advance(uint32_t steps) = 0;
  virtual void transfer(Snapshot& snapshot) = 0;
  virtual uint64_t take_accepted_moves() { return 0; }

  [[nodiscard]] uint32_t max_draws() const { return max_draws_; }
  void draw(uint32_t draws, uint32_t thin, std::span<uint64_t> states,
            const std::function<void()>& meanwhile);
  void sum_invariants(std::span<const double> so_far);
  std::vector<double> invariant_sums() { return sums.to_host(); }
  std::vector<uint32_t> first_meetings(DeviceChains& others, uint32_t draws, uint32_t thin);
  std::unique_ptr<kernels::Histogram> make_histogram(size_t max_bytes);
  virtual void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram);

  static Footprint footprint(const Runtime& runtime, const Model& model, double chains);

  const Runtime& runtime;
  kernels::Device& device;
  const Model& model;
  const ChainRange range;

 protected:
  /// The runtime and the model must outlive this.
  DeviceChains(const Runtime& runtime, const Model& model, const ChainRange& range);

  /// Starts on kept draws [first, first + draws). With `first` above 0 it follows on the last call.
  virtual void keep(uint32_t first, uint32_t draws, uint32_t thin) = 0;
  /// A subclass is told by this that `kept` or `sums` has moved.
  virtual void forget_addresses() {}
  /// A subclass is told by this before each wait at the end of a call.
  virtual void download_counters_later() {}

  void reserve_kept(uint32_t draws);
  [[nodiscard]] kernels::PackedStates packed_in(uint64_t* words,
                                                const uint32_t* cursor = nullptr) const;
  void finish();
  /// Returns each vertex's neighbours as a set, for a graph of at most 64 vertices. Otherwise the
  /// result is empty.
  [[nodiscard]] State neighbour_sets() const;

  const size_t batch_words;  ///< One state for each chain takes this many words.
  kernels::Buffer<uint64_t> kept;
  /// Empty unless invariants are summed. A factor model's are left to `keep`.
  kernels::Buffer<double> sums;

 private:
  uint32_t max_draws_;
  kernels::Buffer<uint32_t> meetings_;
};

}  // namespace orbitmc
