// Loops over the processor's threads, on oneTBB. The caller takes what the other threads have not
// begun, and they sleep when idle, so a busy machine is never much slower than one thread.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

namespace orbitmc::kernels {

inline constexpr unsigned kMostThreads = 1024;

/// The numbers of the processors that this process may run on.
std::vector<unsigned> own_processors();
/// The threads that OMP_NUM_THREADS asks for, if it is set.
std::optional<unsigned> requested_threads();

/// Calls `work(thread)` for each number below `threads`. A number tends to keep its thread from
/// call to call, and so its cache. If any throws, one of the exceptions is rethrown.
void on_each_thread(unsigned threads, const std::function<void(unsigned)>& work);

/// Calls `work(first, last)` on ranges that together cover [0, count), on up to `threads` threads.
void parallel_ranges(unsigned threads, size_t count,
                     const std::function<void(size_t, size_t)>& work);

/// Calls `work(index)` for each index in [0, count).
template <class Work>
void parallel_for(unsigned threads, size_t count, const Work& work) {
  parallel_ranges(threads, count, [&work](size_t first, size_t last) {
    for (size_t index = first; index < last; ++index) work(index);
  });
}

}  // namespace orbitmc::kernels
