// What analyses see of chains, of any kind and on any back end: many independent Markov chains that
// take their steps together.
#pragma once

#include <cmath>

#include "host/chains/replica.hpp"
#include "host/chains/snapshot.hpp"
#include "host/model/state.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/core/streams.hpp"
#include "kernels/sliced/slices.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// Chains are numbered across a whole run, so dividing them into batches changes none of them.
struct ChainRange {
  kernels::StreamFamily streams;
  uint64_t first = 0;  ///< This is a multiple of 32.
  uint32_t count = 0;
  /// Whether other chains have the same streams, and must stay equal to these once they are.
  bool coupled = false;
  /// A unit of this many chains is never divided among devices.
  uint32_t unit = kernels::kColumnChains;
  uint32_t device = 0;  ///< This is an index among the devices of this process.

  [[nodiscard]] size_t columns() const {
    return (count + kernels::kColumnChains - 1) / kernels::kColumnChains;
  }
};

/// Runs independent chains in lockstep, from the empty state. Each call is one short piece of work,
/// and has finished when it returns. How steps are divided among calls changes nothing.
class Chains {
 public:
  virtual ~Chains() = default;

  /// One state for all the chains, or one for each.
  virtual void start_at(std::span<const uint64_t> states) = 0;
  virtual void advance(uint32_t steps) = 0;

  /// Saves or restores all but tallies.
  virtual void transfer(Snapshot& snapshot) = 0;

  /// Counts the Metropolis moves that were accepted since the last call.
  virtual uint64_t take_accepted_moves() { return 0; }

  /// The most draws that one call of `draw` or `count` takes.
  [[nodiscard]] virtual uint32_t max_draws() const = 0;
  /// Keeps a draw after every `thin` steps. Unless it is empty, `states` receives
  /// [draw][chain][word].
  void draw(uint32_t draws, uint32_t thin, std::span<uint64_t> states) {
    draw_while(draws, thin, states, [] {});
  }
  /// The same, calling `meanwhile` once while the device is at work.
  virtual void draw_while(uint32_t draws, uint32_t thin, std::span<uint64_t> states,
                          const std::function<void()>& meanwhile) = 0;

  /// From now on, `draw` adds the Model::invariant of each state to its chain's sum.
  virtual void sum_invariants(std::span<const double> so_far) = 0;
  virtual std::vector<double> invariant_sums() = 0;

  /// Has both keep draws. Returns for each chain the first at which it equals its partner, or else
  /// `draws`. The partners must have been made for the same range and sampler.
  virtual std::vector<uint32_t> first_meetings(Chains& partners, uint32_t draws, uint32_t thin) = 0;

  virtual std::unique_ptr<kernels::Histogram> make_histogram(size_t max_bytes) = 0;
  /// Draws as `draw` does, but into a histogram that these chains made.
  virtual void count(uint32_t draws, uint32_t thin, kernels::Histogram& histogram) = 0;
};

inline Fields save_chains(Chains& chains) {
  Snapshot saved;
  chains.transfer(saved);
  return std::move(saved.arrays);
}

inline void restore_chains(Chains& chains, const ChainRange& range, const Fields& arrays) {
  Snapshot restored(arrays, 0, range.columns(), range.columns());
  chains.transfer(restored);
}

/// Saves or restores the chains of a range.
inline void transfer_chains(Archive& archive, Chains& chains, const ChainRange& range) {
  Fields arrays = archive.loading() ? Fields{} : save_chains(chains);
  archive("chains", arrays);
  if (archive.loading()) restore_chains(chains, range, arrays);
}

/// Rises from 0 to `end` as the position goes from 0 to 1. The scale is linear up to about 1 and
/// doubly logarithmic beyond, so that however large the end is, the first steps of a path are
/// small.
inline long double eased(double position, long double end) {
  return std::expm1(std::expm1(position * std::log1p(std::log1p(end))));
}

/// Sums over the chains of one replica and the draws tallied.
struct Tally {
  std::vector<double> occupied;  ///< Each class of points has its count.
  // Wide, so that sums of whole numbers stay exact, however they are grouped.
  long double invariant = 0;  ///< This is the sum of Model::invariant.
  long double invariant_squared = 0;
  /// A factor model has the same two sums for each tile, as the device has rounded them so far.
  std::vector<double> by_tile = {};
  std::vector<double> events = {};  ///< Each event of the watch is summed over its images.

  void transfer(Archive& archive) {
    archive("occupied", occupied, "invariant", invariant, "invariant_squared", invariant_squared);
    archive.has("by_tile") ? archive("by_tile", by_tile) : by_tile.clear();
    archive.has("events") ? archive("events", events) : events.clear();
  }
};

/// What is read off the states for their autocorrelations, besides the invariant.
struct Gauge {
  /// Unless this is empty, the order parameter is the distance from it, less the offset.
  State pattern;
  double offset = 0;
  /// Unless this is null, each variable is replaced by its average over these orbits of points.
  const symmetry::Orbits* orbits = nullptr;
};

/// Chains that can also be annealed, copied and tallied where they lie.
class Population : public virtual Chains {
 public:
  /// The chains are those of the replicas, one replica after another.
  virtual void begin_annealing(std::span<const Replica> replicas) = 0;
  /// Takes at most most_annealing_steps, and resamples where it must. Returns
  /// [step][replica][kernels::StepField].
  virtual std::vector<double> anneal(std::span<const AnnealStep> steps) = 0;
  virtual std::vector<Replica> replicas() = 0;

  /// The current states, without an orbit move; or of chains that keep their best, those.
  virtual void read(std::span<uint64_t> states) = 0;
  /// Returns the Model::invariant of each chain.
  virtual std::vector<double> invariants() = 0;

  /// Prepares tallies for replicas of `replica_chains` consecutive chains, a multiple of 32.
  /// `classes` must outlive them.
  virtual void begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) = 0;
  /// Adds the states after every `thin` steps to the tallies.
  virtual void tally(uint32_t draws, uint32_t thin) = 0;
  /// Returns each replica's tally, and starts them again from zero.
  virtual std::vector<Tally> take_tallies() = 0;
  /// Undoes take_tallies.
  virtual void resume_tallies(std::vector<Tally> tallies) = 0;

  /// Takes a first look, and starts the sums of kernels/draws/lags.hpp from zero. The chains must
  /// fill whole columns, and the gauge must be the same at every call.
  virtual void begin_looks(const Gauge& gauge) = 0;
  /// Takes a look after every `thin` steps.
  virtual void look(uint32_t looks, uint32_t thin) = 0;
  /// These are [column][series][sum], over the segments that have ended.
  virtual std::vector<double> lag_sums() = 0;

  /// Makes the bounding chains, if the sampler has them, forget all but the evidence.
  virtual void open_bounds() {}
  /// Counts, for each chain, the variables that its bounding chain does not yet know.
  virtual std::vector<double> undecided() { return {}; }
};

}  // namespace orbitmc
