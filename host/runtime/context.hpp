// A context is one run apart from its model: the machine, the seed and its streams, the checkpoint,
// the clock, and what the run has counted and noticed so far.
#pragma once

#include "host/notices/grounds.hpp"
#include "host/notices/notices.hpp"
#include "host/runtime/budget.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/core/streams.hpp"

namespace orbitmc {

/// What runs have used up, pilots included.
struct Counts {
  uint64_t updates = 0, proposed_moves = 0, accepted_moves = 0;
  uint32_t rounds = 0;  ///< Each is a family of streams.

  Counts operator+(const Counts& other) const {
    return {updates + other.updates, proposed_moves + other.proposed_moves,
            accepted_moves + other.accepted_moves, rounds + other.rounds};
  }
  Counts operator-(const Counts& other) const {
    return {updates - other.updates, proposed_moves - other.proposed_moves,
            accepted_moves - other.accepted_moves, rounds - other.rounds};
  }
  void transfer(Archive& archive) {
    archive("updates", updates, "proposed_moves", proposed_moves, "accepted_moves", accepted_moves,
            "rounds", rounds);
  }
};

struct Context {
  /// The runtime must outlive this.
  Context(Runtime& given, uint64_t given_seed);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  /// The streams of a run's main chains.
  [[nodiscard]] kernels::StreamFamily main_streams() const {
    return {seed, 0, checkpoint.heading().epoch};
  }
  /// Streams that nothing else in this command uses.
  kernels::StreamFamily fresh_streams();

  /// Fixes a part of the setup that runs share, or replaces it by what stored runs had.
  template <class Value>
  void settle(const std::string& name, Value& value) {
    checkpoint.settle(name, value);
  }

  /// So much work, within that share of the time that is left.
  [[nodiscard]] Budget budget(double work, double share) const;

  /// Returns the most chains to run at a time, as a multiple of `batch_unit`. Throws InputError if
  /// one unit is too many.
  [[nodiscard]] uint64_t batch_size(uint64_t chains, uint64_t batch_unit,
                                    const std::function<Footprint(double)>& footprint) const;

  Runtime& runtime;
  Monitor& monitor;
  Checkpoint& checkpoint;
  const uint64_t seed;

  Counts counts;
  std::string_view proposer;  ///< This names the sampler whose proposals are counted.
  Notices warnings;
  std::vector<Ground> grounds;  ///< The result rests on these.
  std::vector<std::string> notes;
  std::vector<std::string> remarks;  ///< These are about this machine, and no part of the result.

  /// The run of chains with the most work so far, and the chains that would keep the GPUs busy in
  /// it.
  struct {
    double work = 0, chains = 0, busy_chains = 0;
  } largest_run;
};

}  // namespace orbitmc
