// A model's group, and the plans for drawing its elements. Each is made when it is first needed.
#pragma once

#include "host/chains/orbit_plan.hpp"
#include "host/model/model_group.hpp"
#include "host/runtime/context.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

struct SymmetryOptions {
  GroupOptions group;
  OrbitDraw draw = OrbitDraw::kAuto;
};

class Symmetries {
 public:
  /// The names of its setup begin with `prefix`.
  Symmetries(const Model& model, Context& context, SymmetryOptions options, std::string prefix)
      : model_(model),
        context_(context),
        options_(std::move(options)),
        prefix_(std::move(prefix)) {}

  const symmetry::Group& group();
  /// Whether the group is the one that a complete search under these options finds.
  bool has_whole_group() {
    group();
    return is_whole_;
  }
  /// The options for a model that is derived from this one, whose points are numbered otherwise.
  [[nodiscard]] SymmetryOptions derived_options() const {
    return {.group = {options_.group.kind, options_.group.search_nodes}};
  }
  [[nodiscard]] SymmetryKind kind() const { return options_.group.kind; }
  /// The orbits of the model's points.
  const symmetry::Orbits& orbits();
  /// Moves each of the states by an element of its own, so that every image of a mode has its
  /// share. They are those of the chains from `first` on.
  void scatter(std::span<uint64_t> states, const kernels::StreamFamily& streams,
               uint64_t first = 0);
  /// Returns null for a sampler that makes no orbit moves.
  const OrbitPlan* plan_for(const Sampler& sampler);
  /// Throws InputError if these options do not suit the sampler.
  void check(const Sampler& sampler) const;

  /// The time that finding the group and planning its moves took.
  double seconds = 0;

 private:
  const Model& model_;
  Context& context_;
  SymmetryOptions options_;
  std::string prefix_;
  bool is_whole_ = false;
  std::unique_ptr<symmetry::Group> group_, proposal_group_;
  std::unique_ptr<OrbitPlan> orbit_plan_, proposal_plan_;
  std::optional<symmetry::Orbits> orbits_;
};

}  // namespace orbitmc
