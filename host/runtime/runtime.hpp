// The machine that a run has: its back end, devices, threads and memory.
#pragma once

#include <memory>
#include <string>

#include "host/runtime/limits.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/device/back_ends.hpp"

namespace orbitmc {

/// Where a run happens. None of this changes a result.
struct RuntimeOptions {
  std::string backend = "auto";  ///< This is auto, cuda, cpu or reference.
  std::string simd = "auto";     ///< This is auto, avx512, avx2 or portable.
  unsigned threads = 0;          ///< The value 0 means `usable_threads`.
  double memory_bytes = 0;       ///< The value 0 means what is free.

  bool operator==(const RuntimeOptions&) const = default;
};

struct Footprint {
  double host = 0;
  double device = 0;

  Footprint operator+(Footprint other) const { return {host + other.host, device + other.device}; }
  Footprint operator*(double count) const { return {host * count, device * count}; }
};

/// The threads for a process that has so many processors to itself: those that OMP_NUM_THREADS asks
/// for, or else one for each, within its part of the CPU quota that so many processes share.
unsigned usable_threads(double processors, unsigned sharing_quota = 1);

/// Reports that --backend auto has moved to a GPU that lacks the memory, so the run must begin
/// again on the CPU.
struct GpuTooSmall : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Runtime {
 public:
  /// Throws InputError if the machine lacks what the options ask for.
  Runtime(const RuntimeOptions& options, Monitor& monitor);

  /// Says that so much more work is coming, in bit-sliced updates. With --backend auto, a run
  /// begins on the processor, and moves to the GPUs once the work repays starting them. No chains
  /// may exist.
  void expect(double work);
  /// A process on its own begins with one GPU. This opens another, and returns false if none is
  /// left.
  bool add_gpu();

  [[nodiscard]] kernels::Device& device(size_t index = 0) const { return *devices_[index]; }
  /// Counts the devices of this process.
  [[nodiscard]] size_t device_count() const { return devices_.size(); }
  /// These count the devices of all ranks, and those that come before this rank's.
  [[nodiscard]] size_t all_devices() const { return all_devices_; }
  [[nodiscard]] size_t devices_before() const { return devices_before_; }
  /// The hardware, for people.
  [[nodiscard]] std::string description() const;
  [[nodiscard]] Monitor& monitor() const { return monitor_; }
  [[nodiscard]] const std::string& backend() const { return backend_; }
  /// What a user should know of this machine, such as why a CUDA build is running on the CPU.
  [[nodiscard]] std::vector<std::string> remarks() const;
  [[nodiscard]] unsigned threads() const { return threads_; }

  /// Whether every rank has GPUs. This and the next two are the same on all ranks.
  [[nodiscard]] bool on_gpus() const { return on_gpus_; }
  /// The threads that keep all the devices busy, or on processors all their threads.
  [[nodiscard]] uint64_t all_threads() const { return all_threads_; }
  /// The most words of draws that are kept between two calls.
  [[nodiscard]] size_t kept_words() const;

  /// How many of `each` fit beside `fixed`.
  [[nodiscard]] double capacity(Footprint fixed, Footprint each) const;
  /// Throws InputError, with the size, unless `needed` fits. `advice` says what to do instead.
  void require(Footprint needed, std::string_view what, std::string_view advice) const;
  /// Throws GpuTooSmall if the run is on GPUs that the user did not ask for.
  void leave_gpus(const std::string& shortage) const;

 private:
  void deal_threads(unsigned asked);
  /// All ranks take part, whether or not they want any. If none opens, `obstacle_` says why.
  void open_gpus(bool wanted);
  /// Returns null if no further GPU opens.
  std::unique_ptr<kernels::Device> open_next_gpu();
  /// Tells the other ranks of the devices, and agrees on the memory.
  void survey();
  [[nodiscard]] Footprint placed(Footprint footprint) const;

  Monitor& monitor_;
  std::vector<std::unique_ptr<kernels::Device>> devices_;
  std::vector<unsigned> unopened_;  ///< These are the ordinals of the GPUs that it may still open.
  /// This device is kept because tables may still lie in its memory.
  std::unique_ptr<kernels::Device> retired_;
  double memory_cap_, expected_work_ = 0;
  bool may_move_, has_moved_ = false;
  uint64_t all_threads_ = 0;
  size_t all_devices_ = 0, devices_before_ = 0;
  std::string backend_, binding_;
  kernels::CudaObstacle obstacle_;
  unsigned threads_ = 0;
  bool on_gpus_ = false;
  Footprint budget_;
};

}  // namespace orbitmc
