// Most jobs need no vectors, and have one of two shapes that every back end can run unaided.
//
// An item job is a loop whose turns are independent. A team job is a loop whose turns are each
// shared by a team of threads, which may wait for each other and combine what they have. On a
// processor a team is one thread, and on a GPU a block. What is combined must not depend on the
// order.
#pragma once

#include <concepts>

#include "kernels/core/lanes.hpp"

namespace orbitmc::kernels {

/// This team is a single thread.
struct Solo {
  static constexpr uint32_t kSize = 1;

  static ORBITMC_INLINE uint32_t rank() { return 0; }
  /// What any member has written, all can read afterwards.
  static ORBITMC_INLINE void sync() {}
  /// Gives every member the values of all, combined.
  template <class T, class Combine>
  static ORBITMC_INLINE T reduce(T value, Combine /*combine*/) {
    return value;
  }
  /// Returns `total` plus the values of the members before this one, and adds all to `total`.
  static ORBITMC_INLINE int64_t scan(int64_t value, int64_t& total) {
    total += value;
    return total - value;
  }
};

struct Plus {
  template <class T>
  ORBITMC_INLINE T operator()(T a, T b) const {
    return a + b;
  }
};

struct BitOr {
  template <class T>
  ORBITMC_INLINE T operator()(T a, T b) const {
    return a | b;
  }
};

struct Turns {
  size_t count = 0;
  size_t work = 1;  ///< of each, in steps of a few nanoseconds
};

template <class T>
concept ItemJob = requires(const T& job) {
  { job.items() } -> std::same_as<Turns>;
  job.run(size_t{});
};

template <class T>
concept TeamJob = requires(const T& job) {
  { job.teams() } -> std::same_as<Turns>;
  job.run(size_t{}, Solo{});
};

template <class T>
concept PlainJob = ItemJob<T> || TeamJob<T>;

template <PlainJob T>
Turns turns_of(const T& job) {
  if constexpr (ItemJob<T>) {
    return job.items();
  } else {
    return job.teams();
  }
}

/// Turns [first, last), on this thread.
template <PlainJob T>
void run_turns(const T job, size_t first, size_t last) {
  for (; first < last; ++first) {
    if constexpr (ItemJob<T>) {
      job.run(first);
    } else {
      job.run(first, Solo{});
    }
  }
}

/// For a total that other turns add to. A double holds whole numbers exactly, in any order.
ORBITMC_INLINE void add_whole(double* total, uint64_t amount) {
#ifdef __CUDA_ARCH__
  atomicAdd(total, static_cast<double>(amount));
#else
  double seen = 0;
  __atomic_load(total, &seen, __ATOMIC_RELAXED);
  for (double sum = 0; sum = seen + static_cast<double>(amount),
              !__atomic_compare_exchange(total, &seen, &sum, true, __ATOMIC_RELAXED,
                                         __ATOMIC_RELAXED);) {
  }
#endif
}

}  // namespace orbitmc::kernels
