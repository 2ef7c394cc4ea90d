// An orbit move replaces a state by its image under a random symmetry (Niepert 2012). This makes
// such moves for states of any size: on the device from the group's factorisation, or on the host
// from the group itself. Both draw the same elements.
#pragma once

#include "host/chains/chain_range.hpp"
#include "host/chains/exact_draws.hpp"
#include "host/chains/orbit_plan.hpp"
#include "host/chains/script.hpp"
#include "host/chains/snapshot.hpp"
#include "host/model/model.hpp"
#include "host/runtime/runtime.hpp"

namespace orbitmc {

/// A plan's exact draws as tables in a device's memory, shared by every batch of a run.
class DeviceFactorisation {
 public:
  DeviceFactorisation(kernels::Device& device, const OrbitPlan& plan);

  static Footprint footprint(const OrbitPlan& plan);
  [[nodiscard]] kernels::FactorisationView view() const;

 private:
  kernels::Buffer<symmetry::LetterChoice> choices_;
  kernels::Buffer<symmetry::LetterNode> nodes_;
  kernels::Buffer<uint64_t> letter_starts_;
  kernels::Buffer<symmetry::Move> moves_;
};

struct ClusterPlan;

struct MoveSetup {
  const OrbitPlan* plan = nullptr;  ///< This is null for a plain sampler.
  const DeviceFactorisation* factorisation =
      nullptr;  ///< This is null where the host makes exact draws.
  const ClusterPlan* clusters = nullptr;
  ExactDraws* exact = nullptr;
};

class OrbitMover {
 public:
  /// The arguments must outlive this.
  OrbitMover(const Model& model, const MoveSetup& setup, const ChainRange& range,
             const Runtime& runtime);

  static Footprint footprint(const Runtime& runtime, const OrbitPlan& plan, double chains);

  /// Product replacement takes a step of its own for each of the chains'. The exact draws do not.
  void add_steps(Script& script, uint32_t steps) const;
  /// Moves each state: by a uniform element, or by the product of the elements that product
  /// replacement has given since the last move.
  void add_move(Script& script, const kernels::PackedStates& states);

  [[nodiscard]] uint32_t* streams() const { return streams_.data(); }
  void transfer(Snapshot& snapshot);

 private:
  void scramble();
  void move_on_host(const kernels::PackedStates& states);
  void move_one(std::span<uint64_t> state, kernels::ScalarXoshiro& random) const;

  const Model& model_;
  const OrbitPlan& plan_;
  const Runtime& runtime_;
  kernels::Device& device_;
  const ChainRange range_;
  kernels::Buffer<uint32_t> streams_, products_, first_points_;
  kernels::Buffer<uint8_t> scratch_;
  kernels::OrbitMoveJob job_;  ///< The job has no thread teams where the host makes the moves.
  State staged_;
  /// This is set where the host moves the chains in bundles.
  std::optional<symmetry::Factorisation> bundled_;
};

}  // namespace orbitmc
