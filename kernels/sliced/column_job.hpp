// A column job works on each column of 32 chains by itself, in any lane type, and so is written
// once for all back ends. Its `run<L>(column, team)` takes the lanes that begin at that column. The
// work on a column is cut into parts: on a processor one thread takes them all, and on a GPU a
// thread takes each. The threads of a team may wait for each other, and all must do so alike.
#pragma once

#include "kernels/core/plain_jobs.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

/// Part of what a seed means, since each part has a random stream of its own.
inline constexpr uint32_t kColumnParts = 32;

template <class T>
concept ColumnJob = requires(const T& job) {
  { job.column_tiles() } -> std::same_as<Turns>;
};

/// Calls `visit(part, first, last)` for this thread's parts of `count` items.
template <class ThreadTeam, class Visit>
ORBITMC_INLINE void for_each_part(ThreadTeam team, uint32_t count, const Visit& visit) {
  const uint32_t each = (count + kColumnParts - 1) / kColumnParts;
  for (uint32_t part = team.rank(); part < kColumnParts && part * each < count;
       part += ThreadTeam::kSize)
    visit(part, part * each, count - part * each < each ? count : (part + 1) * each);
}

template <class L, ColumnJob T>
ORBITMC_INLINE void run_tile(const T job, uint32_t tile) {
  for (uint32_t lane = 0; lane < kRowWords; lane += L::kWidth)
    job.template run<L>(tile * kRowWords + lane, Solo{});
}

}  // namespace orbitmc::kernels
