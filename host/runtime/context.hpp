// A context is one run apart from its model: the machine, the seed and its streams, the checkpoint,
// the clock, and what the run has counted and noticed so far.
#pragma once

#include "host/notices/notices.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/core/streams.hpp"

namespace orbitmc {

struct Context {
  /// The runtime must outlive this.
  Context(Runtime& given, uint64_t given_seed)
      : runtime(given),
        monitor(given.monitor()),
        checkpoint(monitor.checkpoint),
        seed(given_seed) {}
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// The streams of a run's main chains.
  [[nodiscard]] kernels::StreamFamily main_streams() const { return {seed, 0, checkpoint.epoch()}; }
  /// Streams that nothing else in this run uses. `name` is that of their record in a checkpoint.
  [[nodiscard]] kernels::StreamFamily fresh_streams(const std::string& name = "streams") const {
    return {seed, checkpoint.fresh_round(name), checkpoint.epoch()};
  }

  /// Returns so much work, or less if that would take over `share` of the time that is left.
  [[nodiscard]] double within_time(double work, double share) const;

  /// Returns the most chains to run at a time, as a multiple of `batch_unit`. Throws InputError if
  /// one unit is too many.
  [[nodiscard]] uint64_t batch_size(uint64_t chains, uint64_t batch_unit,
                                    const std::function<Footprint(double)>& footprint) const;

  /// Saves or restores the counts, warnings and notes.
  void transfer(Archive& archive);

  Runtime& runtime;
  Monitor& monitor;
  Checkpoint& checkpoint;
  const uint64_t seed;

  /// These include the work of pilot runs.
  uint64_t updates = 0, proposed_moves = 0, accepted_moves = 0;
  std::string_view proposer;  ///< This names the sampler whose proposals are counted.
  Notices warnings;
  std::vector<std::string> notes;
  std::vector<std::string> remarks;  ///< These are about this machine, and no part of the result.

  /// The run of chains with the most work so far, and the chains that would keep the GPUs busy in
  /// it.
  struct {
    double work = 0, chains = 0, busy_chains = 0;
  } largest_run;
};

/// Saves or restores notices. An earlier release stored their messages alone.
void transfer_notices(Archive& archive, const std::string& name, Notices& notices);

}  // namespace orbitmc
