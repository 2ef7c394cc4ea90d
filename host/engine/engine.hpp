#pragma once

#include "host/engine/sliced_chains.hpp"

namespace orbitmc {

struct SymmetryOptions {
  bool enabled = true;
  OrbitDraw draw = OrbitDraw::kAuto;
  uint64_t search_nodes = 0;  ///< see symmetry::SearchOptions
};

/// A model on a back end. It makes chains, and finds the group only when something needs it.
class Engine {
 public:
  /// The model and the runtime must outlive the engine, and the engine its chains.
  Engine(const Model& model, const Runtime& runtime, SymmetryOptions symmetry, uint64_t seed);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Runtime& runtime() const { return runtime_; }
  [[nodiscard]] Monitor& monitor() const { return runtime_.monitor(); }
  [[nodiscard]] uint64_t seed() const { return seed_; }

  const symmetry::Group& group();
  const OrbitPlan& orbit_plan();
  const SweepPlan& sweep_plan();
  /// The time that finding the group and planning its draws took.
  [[nodiscard]] double symmetry_seconds() const { return symmetry_seconds_; }

  /// Streams that nothing else in this run uses. The main chains of a run use round 0.
  kernels::StreamFamily fresh_streams() { return {seed_, ++rounds_}; }

  std::unique_ptr<Chains> make_chains(Sampler sampler, const ChainRange& range);
  Footprint chains_footprint(Sampler sampler, double chains);

  std::unique_ptr<Population> make_population(Step step, const ChainRange& range);
  /// With tallies by `classes` classes of variables, unless that is 0.
  Footprint population_footprint(double chains, double classes);

  /// The most chains, in whole `granule`s, to run at a time. Throws InputError if one is too many.
  [[nodiscard]] uint64_t batch_size(uint64_t chains, uint64_t granule,
                                    const std::function<Footprint(double)>& footprint) const;

  /// What was done and noticed, pilot runs included.
  uint64_t updates = 0;
  std::vector<std::string> warnings;

 private:
  const DeviceGraph& device_graph();
  const OrbitPlan* plan_for(Sampler sampler) { return sampler.orbital ? &orbit_plan() : nullptr; }

  const Model& model_;
  const Runtime& runtime_;
  SymmetryOptions symmetry_;
  uint64_t seed_;
  uint32_t rounds_ = 0;
  double symmetry_seconds_ = 0;
  std::unique_ptr<symmetry::Group> group_;
  std::unique_ptr<OrbitPlan> orbit_plan_;
  std::unique_ptr<SweepPlan> sweep_plan_;
  std::unique_ptr<DeviceGraph> device_graph_;
};

}  // namespace orbitmc
