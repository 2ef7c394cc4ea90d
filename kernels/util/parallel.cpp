#include "kernels/util/parallel.hpp"

#include <sched.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <map>

namespace orbitmc::kernels {

std::vector<unsigned> own_processors() {
  std::array<cpu_set_t, 8> allowed{};  // Linux has at most 8,192 processors
  sched_getaffinity(0, sizeof allowed, allowed.data());
  std::vector<unsigned> processors;
  for (unsigned number = 0; number < 8 * sizeof allowed; ++number) {
    if (CPU_ISSET_S(number, sizeof allowed, allowed.data())) processors.push_back(number);
  }
  return processors;
}

std::optional<unsigned> requested_threads() {
  const char* const asked = std::getenv("OMP_NUM_THREADS");
  const long threads = asked == nullptr ? 0 : std::strtol(asked, nullptr, 10);
  if (threads < 1) return std::nullopt;
  return static_cast<unsigned>(std::min<long>(threads, kMostThreads));
}

void on_each_thread(unsigned threads, const std::function<void(unsigned)>& work) {
  if (threads <= 1) return work(0);
  // oneTBB would stop at one thread for each processor, but threads that wait for GPUs need none.
  static const tbb::global_control limit(tbb::global_control::max_allowed_parallelism,
                                         kMostThreads);
  thread_local std::map<unsigned, tbb::task_arena> arenas;
  arenas.try_emplace(threads, std::min(threads, kMostThreads)).first->second.execute([&] {
    tbb::parallel_for(0U, threads, work, tbb::static_partitioner());
  });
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
