// The common part of chains whose state is larger than one word. It turns a sampler's passes, orbit
// moves and a recorder's jobs into scripts, from the pieces that each layout supplies.
#pragma once

#include <optional>

#include "host/chains/cluster/cluster_mover.hpp"
#include "host/chains/device_chains.hpp"
#include "host/chains/law.hpp"
#include "host/chains/orbit_mover.hpp"
#include "host/chains/recorder.hpp"
#include "host/chains/site_order.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

class MovedChains : public DeviceChains {
 public:
  void start_at(std::span<const uint64_t> states) final;
  void advance(uint32_t steps) final;
  void transfer(Snapshot& snapshot) override;
  uint64_t take_accepted_moves() final;

  State read();
  std::vector<double> invariants();
  /// Has the recorder take a reading after every `thin` steps.
  void record(Recorder& recorder, uint32_t readings, uint32_t thin);
  /// Starts on at most kMostCallSteps, and may return before they are done.
  void follow(PathRecorder& recorder, std::span<const PathStep> steps);

  // The jobs of recorders are made of these.
  /// Room for one packed state of each chain.
  [[nodiscard]] kernels::PackedStates staged() const { return packed_in(staged_.data()); }
  [[nodiscard]] virtual kernels::Job packing(const kernels::PackedStates& states) const = 0;
  [[nodiscard]] virtual kernels::Scores scores() const = 0;
  [[nodiscard]] virtual kernels::Job copying(kernels::Copies copies) const = 0;
  /// Counts the steps of one call of `follow`.
  [[nodiscard]] const uint32_t* path_cursor() const { return path_cursor_.data(); }

 protected:
  /// With a plan, each kept draw moves the chain in its orbit. The arguments must outlive this.
  MovedChains(const Runtime& runtime, const Model& model, const Sampler& sampler,
              const MoveSetup& moves, const ChainRange& range);

  // Each is a pass, `count` times over. A layout that lacks one refuses the sampler.
  virtual void add_sweeps(Script& script, uint32_t count) = 0;
  virtual void add_scan(Script& script, uint32_t count, bool drag);
  /// Takes each proposed state or leaves it, and counts in `accepted`. `streams` are by chain.
  virtual void add_acceptance(Script& script, const kernels::PackedStates& proposed,
                              uint32_t* streams, double* accepted);
  [[nodiscard]] virtual kernels::Job unpacking(const kernels::PackedStates& states) const = 0;

  /// Makes the energies current, if the layout has any.
  virtual void add_scoring(Script& /*script*/) {}
  /// Steps that keep them so.
  virtual void add_scored_steps(Script& script, uint32_t count) {
    add_steps(script, count);
    add_scoring(script);
  }

  /// A layout is told by these before steps in the model itself, and before steps along a path.
  virtual void enter_model() {}
  virtual std::vector<kernels::StepGain> enter_path(std::span<const PathStep> steps) = 0;
  /// The sweep of the step at the path's cursor, which leaves the scores current.
  virtual void add_path_sweep(Script& script, bool is_waypoint) = 0;

  void add_steps(Script& script, uint32_t count);
  /// Random scan uses these streams, which are made when first needed.
  kernels::Buffer<uint32_t>& step_streams();

  const Sampler sampler;
  std::optional<SiteOrder> order;  ///< Each layout makes this, if the sampler shares one.

 private:
  void keep(uint32_t first, uint32_t draws, uint32_t thin) final;
  void forget_addresses() final { keeping_ = {}; }
  void download_counters_later() final;

  /// Repeats `draws` times `thin` steps, and then the rest of what `write(script, steps)` adds.
  void repeat_after_steps(Scripts& scripts, uint32_t draws, uint32_t thin,
                          const std::function<void(Script&, uint32_t)>& write);
  void add_pass(Script& script, Pass pass, uint32_t count);
  void take_steps(uint32_t steps);
  void keep_scores();
  void transfer_states(Snapshot& snapshot);

  ExactDraws::Steps exact_;
  uint64_t exact_steps_ = 0;
  std::optional<OrbitMover> mover_;
  std::optional<ClusterMover> clusters_;
  kernels::Buffer<uint32_t> step_streams_, draw_cursor_, path_cursor_;
  kernels::Buffer<uint64_t> staged_;  ///< This holds one state for each chain, in whole columns.
  kernels::Buffer<double> accepted_;
  double accepted_so_far_ = 0, accepted_taken_ = 0;
  bool scored_ = false;
  Scripts stepping_, keeping_;
};

}  // namespace orbitmc
