// The common part of chains whose state is larger than one word. It turns a sampler's passes, orbit
// moves, tallies and annealing steps into scripts of jobs, from the pieces that each kind supplies.
#pragma once

#include <map>
#include <optional>

#include "host/chains/cluster/cluster_mover.hpp"
#include "host/chains/device_chains.hpp"
#include "host/chains/device_replicas.hpp"
#include "host/chains/event_counts.hpp"
#include "host/chains/lag_sums.hpp"
#include "host/chains/orbit_mover.hpp"
#include "host/chains/site_order.hpp"
#include "host/chains/tallies.hpp"
#include "host/chains/watch.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

class MovedChains : public DeviceChains, public Population {
 public:
  void start_at(std::span<const uint64_t> states) final;
  void advance(uint32_t steps) final;
  void transfer(Snapshot& snapshot) override;
  uint64_t take_accepted_moves() final;
  void read(std::span<uint64_t> states) final;

  void begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) final;
  void tally(uint32_t draws, uint32_t thin) final;
  std::vector<Tally> take_tallies() final;
  void resume_tallies(std::vector<Tally> tallies) final;

  void begin_looks(const Gauge& gauge) final;
  void look(uint32_t looks, uint32_t thin) final;
  std::vector<double> lag_sums() final { return lag_sums_->sums(); }

  void begin_annealing(std::span<const Replica> replicas) final;
  std::vector<double> anneal(std::span<const AnnealStep> steps) final;
  std::vector<Replica> replicas() final { return replicas_->fetch(); }

 protected:
  /// With a plan, each kept draw moves the chain in its orbit. The arguments must outlive this.
  MovedChains(const Runtime& runtime, const Model& model, const Sampler& sampler,
              const MoveSetup& moves, const ChainRange& range);

  // Each is a pass, `count` times over.
  virtual void add_scan(Script& script, uint32_t count, bool drag) = 0;
  virtual void add_sweeps(Script& script, uint32_t count) = 0;
  /// Takes each proposed state or leaves it, and counts in `accepted`. `streams` are by chain.
  virtual void add_acceptance(Script& script, const kernels::PackedStates& proposed,
                              uint32_t* streams, double* accepted) = 0;

  [[nodiscard]] virtual kernels::Job packing(const kernels::PackedStates& states) const = 0;
  [[nodiscard]] virtual kernels::Job unpacking(const kernels::PackedStates& states) const = 0;
  /// Adds to `sums`, where DeviceChains does not.
  virtual void add_invariant_sums(Script& /*script*/) {}

  virtual std::unique_ptr<Tallies> make_tallies(const symmetry::Orbits& classes,
                                                uint32_t replica_chains) = 0;
  /// The steps before a tally. These and annealing steps keep scores current, if a kind has any.
  virtual void add_scored_steps(Script& script, uint32_t count) {
    add_steps(script, count);
    add_scoring(script);
  }
  /// Makes them current.
  virtual void add_scoring(Script& /*script*/) {}
  /// The energies that scoring leaves, or null if there are none.
  [[nodiscard]] virtual const int64_t* scores() const { return nullptr; }
  /// A subclass is told by these before steps in the model itself, and before steps along the path.
  virtual void enter_model() {}
  virtual std::vector<kernels::StepGain> enter_path(std::span<const AnnealStep> steps,
                                                    size_t most_steps) = 0;
  /// A sweep, the weighing once the rest of it is filled in, and the copies.
  virtual void add_annealing_step(Script& script, kernels::WeighJob weighing) = 0;

  void add_steps(Script& script, uint32_t count);
  /// Adds the weighing, together with what is read off the states at a waypoint.
  void add_weighing(Script& script, kernels::WeighJob weighing);
  /// Random scan uses these streams, which are made when first needed.
  kernels::Buffer<uint32_t>& step_streams();

  const Sampler sampler;
  std::optional<SiteOrder> order;  ///< Each kind of chains makes this, if the sampler shares one.

 private:
  enum class Use { kSteps, kKeeping, kTallying, kLooking, kAnnealing };

  void keep(uint32_t first, uint32_t draws, uint32_t thin) final;
  void forget_addresses() final { scripts_.clear(); }
  void download_counters_later() final;

  /// Writes the script when it is first asked for.
  Script& script_for(Use use, uint32_t variant, const std::function<void(Script&)>& write);
  /// Repeats `draws` times `thin` steps, and then the rest of what `write(script, steps)` adds.
  void repeat_after_steps(Use use, uint32_t draws, uint32_t thin,
                          const std::function<void(Script&, uint32_t)>& write);
  void add_pass(Script& script, Pass pass, uint32_t count);
  void take_steps(uint32_t steps);
  void keep_scores();
  void transfer_states(Snapshot& snapshot);

  ExactDraws::Steps exact_;
  uint64_t exact_steps_ = 0;
  const Events* events_;
  std::optional<EventCounts> event_counts_;
  std::optional<OrbitMover> mover_;
  std::optional<ClusterMover> clusters_;
  std::unique_ptr<Tallies> tallies_;
  std::unique_ptr<LagSums> lag_sums_;
  std::optional<DeviceReplicas> replicas_;
  kernels::Buffer<uint32_t> step_streams_, draw_cursor_;
  kernels::Buffer<uint64_t> staged_;  ///< This holds one state for each chain, in whole columns.
  kernels::Buffer<double> accepted_;
  std::vector<Probe> probes_;
  std::vector<kernels::Buffer<uint64_t>> patterns_, masks_;
  kernels::Buffer<double> readings_;
  kernels::Buffer<uint64_t> best_states_;
  kernels::Buffer<int64_t> best_scores_;
  double accepted_so_far_ = 0, accepted_taken_ = 0;
  bool scored_ = false;
  std::map<std::pair<Use, uint32_t>, Script> scripts_;
};

}  // namespace orbitmc
