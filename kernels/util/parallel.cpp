#include "kernels/util/parallel.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <set>

namespace orbitmc::kernels {

std::vector<unsigned> own_processors() {
  // OMP_PROC_BIND narrows this thread to one place, and the places then tell what the process had.
  std::set<unsigned> processors;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> numbers(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, numbers.data());
    processors.insert(numbers.begin(), numbers.end());
  }
  if (processors.empty()) {
    std::array<cpu_set_t, 8> allowed{};  // Linux has at most 8,192 processors
    sched_getaffinity(0, sizeof allowed, allowed.data());
    for (unsigned number = 0; number < 8 * sizeof allowed; ++number) {
      if (CPU_ISSET_S(number, sizeof allowed, allowed.data())) processors.insert(number);
    }
  }
  return {processors.begin(), processors.end()};
}

std::optional<unsigned> requested_threads() {
  const char* const asked = std::getenv("OMP_NUM_THREADS");
  const long threads = asked == nullptr ? 0 : std::strtol(asked, nullptr, 10);
  if (threads < 1) return std::nullopt;
  return static_cast<unsigned>(std::min<long>(threads, omp_get_thread_limit()));
}

void on_each_thread(unsigned threads, const std::function<void(unsigned)>& work) {
  if (threads <= 1) return work(0);
  std::exception_ptr failure;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (unsigned thread = 0; thread < threads; ++thread) {
    try {
      work(thread);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void parallel_ranges(unsigned threads, size_t count,
                     const std::function<void(size_t, size_t)>& work) {
  if (count == 0) return;
  if (threads <= 1 || count == 1) return work(0, count);
  // Several ranges per thread, so that a slow or shared core does not hold up the rest.
  const size_t ranges = std::min(count, size_t{threads} * 16);
  std::atomic<size_t> taken = 0;
  on_each_thread(threads, [&](unsigned /*thread*/) {
    for (size_t range = taken++; range < ranges; range = taken++)
      work(count * range / ranges, count * (range + 1) / ranges);
  });
}

}  // namespace orbitmc::kernels
