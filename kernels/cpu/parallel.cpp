#include "kernels/cpu/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <exception>
#include <thread>

namespace orbitmc::kernels {

unsigned available_threads() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(1U, std::thread::hardware_concurrency());
}

void parallel_ranges(unsigned threads, size_t count,
                     const std::function<void(size_t, size_t)>& work) {
  if (count == 0) return;
  if (threads <= 1 || count == 1) return work(0, count);
  // Several ranges per thread, so that a slow or shared core does not hold up the rest.
  const size_t ranges = std::min(count, size_t{threads} * 16);
  std::exception_ptr failure;
#pragma omp parallel for num_threads(threads) schedule(dynamic)
  for (size_t range = 0; range < ranges; ++range) {
    try {
      work(count * range / ranges, count * (range + 1) / ranges);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace orbitmc::kernels
