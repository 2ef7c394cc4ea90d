// What a back end is: memory, and a way to run each job on it. Jobs hold only flat views of that
// memory, and every back end leaves the same bits in it.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <algorithm>
#include <array>

#include "kernels/histogram/histogram.hpp"

namespace orbitmc::kernels {

// Only those who write or run jobs need jobs.hpp.
struct Job;
struct WordJob;

/// Jobs that a device has prepared to run in turn, many times over.
class Routine {
 public:
  virtual ~Routine() = default;
  virtual void repeat(uint32_t times) = 0;
};

/// Equal for two processes exactly where they have the same GPU.
using DeviceIdentity = std::array<uint64_t, 2>;

/// Calls take effect in order. They may return early; `wait` and `download` do not.
class Device {
 public:
  virtual ~Device() = default;

  /// The hardware, for people.
  [[nodiscard]] virtual std::string description() const = 0;
  /// Free bytes of a device with memory of its own; SIZE_MAX where it uses the host's.
  [[nodiscard]] virtual size_t free_bytes() const = 0;

  /// The threads that keep a GPU busy; 0 for a processor.
  [[nodiscard]] virtual uint32_t full_threads() const { return 0; }
  [[nodiscard]] virtual DeviceIdentity identity() const { return {}; }

  /// Zeroed, and aligned to a row.
  virtual void* allocate(size_t bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  virtual void zero(void* memory, size_t bytes) = 0;
  virtual void upload(void* to, const void* from, size_t bytes) = 0;
  /// Overlaps later jobs, which must not write to `from`. It has arrived after the next `wait`.
  virtual void download_later(void* to, const void* from, size_t bytes) = 0;
  virtual void wait() = 0;

  virtual void run(const Job& job) = 0;
  /// The device must outlive the routine.
  virtual std::unique_ptr<Routine> record(const std::vector<Job>& jobs) = 0;

  /// Runs the job, and adds its kept draws to a histogram that this device made.
  virtual void count(const WordJob& job, Histogram& histogram);

  /// For states in this device's memory. If they are one-word independent sets, `neighbours` may
  /// have each vertex's.
  virtual std::unique_ptr<Histogram> make_histogram(size_t words,
                                                    std::span<const uint64_t> neighbours,
                                                    size_t max_bytes) = 0;
};

/// Owns an array in a device's memory.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Device& device, size_t size)
      : memory_(size == 0 ? nullptr : static_cast<T*>(device.allocate(size * sizeof(T))),
                Release{&device}),
        size_(size) {}
  Buffer(Device& device, std::span<const T> values) : Buffer(device, values.size()) {
    upload(values);
  }

  [[nodiscard]] T* data() const { return memory_.get(); }
  [[nodiscard]] size_t size() const { return size_; }

  void zero() {
    if (size_ != 0) device().zero(data(), size_ * sizeof(T));
  }
  void upload(std::span<const T> values, size_t offset = 0) {
    if (!values.empty()) device().upload(data() + offset, values.data(), values.size_bytes());
  }
  /// With copies of `pattern`, whose size divides its own.
  void fill_with(std::span<const T> pattern) {
    constexpr size_t kUploadBytes = 1 << 20;  // long beside the start of a copy
    std::vector<T> piece;
    while (piece.size() < size_ && piece.size() * sizeof(T) < kUploadBytes)
      piece.insert(piece.end(), pattern.begin(), pattern.end());
    for (size_t at = 0; at < size_; at += piece.size())
      upload({piece.data(), std::min(piece.size(), size_ - at)}, at);
  }
  void download_later(std::span<T> values, size_t offset = 0) const {
    if (!values.empty())
      device().download_later(values.data(), data() + offset, values.size_bytes());
  }
  void download(std::span<T> values, size_t offset = 0) const {
    download_later(values, offset);
    if (!values.empty()) device().wait();
  }
  [[nodiscard]] std::vector<T> to_host() const {
    std::vector<T> values(size_);
    download(values);
    return values;
  }

 private:
  struct Release {
    Device* device;
    void operator()(T* memory) const { device->release(memory); }
  };

  [[nodiscard]] Device& device() const { return *memory_.get_deleter().device; }

  std::unique_ptr<T, Release> memory_{nullptr, Release{nullptr}};
  size_t size_ = 0;
};

}  // namespace orbitmc::kernels
