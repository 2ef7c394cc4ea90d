// A sampler is data: the passes that make one step, what it needs, and what it guarantees. The rest
// of the program asks about those, and never which sampler it has.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "host/model/model.hpp"

namespace orbitmc {

/// What chains and exact matrices can do to a state. Each leaves the model's law as it is. Those
/// who run passes switch over all of these, so a new one does not compile until each has a case.
enum class Pass {
  kScan,      ///< This redraws one variable, picked at random.
  kDragScan,  ///< This does the same on a graph, where a vertex may also push out a lone neighbour.
  kSweep,     ///< This redraws every variable, in a fixed order.
  kProposeImage,  ///< This moves to the image under a random permutation, by the Metropolis rule.
  kCluster,       ///< This applies the next involution of a schedule to a cluster of variables.
  kExactDraw,     ///< This replaces the state by an independent one from the model's law.
};

/// The passes of one step, in order. There is at least one.
class Passes {
 public:
  template <class... More>
  constexpr Passes(Pass first, More... more) : items_{first, more...}, size_(1 + sizeof...(more)) {}

  [[nodiscard]] constexpr const Pass* begin() const { return items_.data(); }
  [[nodiscard]] constexpr const Pass* end() const { return begin() + size_; }
  [[nodiscard]] constexpr size_t size() const { return size_; }
  [[nodiscard]] constexpr bool has(Pass pass) const {
    return std::find(begin(), end(), pass) != end();
  }
  /// A step of one pass can be fused with what follows it.
  [[nodiscard]] constexpr bool only(Pass pass) const { return size_ == 1 && has(pass); }

 private:
  std::array<Pass, 4> items_;
  size_t size_;
};

enum class GroupUse {
  kNone,
  kMovesDraws,  ///< Each kept state is a uniform draw from its orbit, which takes true symmetries.
  kProposes,    ///< The group's elements are only proposals, and may be any permutations.
};

struct Sampler {
  struct Needs {
    bool graph = false;
    /// Group elements must be exactly uniform, which product replacement's are not.
    bool exact_draws = false;
  };

  struct Guarantees {
    /// A step commutes with the group. The orbits of states then make a Markov chain of their own.
    bool commutes = false;
    /// Chains that get the same random numbers stay together once they have met.
    bool couples = false;
  };

  std::string_view key;          ///< This is the sampler's name in --sampler.
  std::string_view description;  ///< This describes one step, for the manual.
  Passes passes;
  GroupUse group = GroupUse::kNone;
  /// A sampler whose draws the group moves points to its plain one.
  const Sampler* without_moves = nullptr;
  Needs needs = {};
  Guarantees guarantees = {};
  /// Estimates the time that redrawing every variable takes, in sweeps.
  double (*pass_cost)(const Model& model);
  bool costly_steps = false;     ///< Pilot runs then take fewer chains.
  std::string_view remark = {};  ///< The text of a result shows this.
  /// In random scan, groups of chains pick the same sites, and flip their own coins.
  bool shares_order = false;
  /// Each chain has a bounding chain beside it, which follows every start at once.
  bool bounded = false;

  [[nodiscard]] std::string name() const { return std::string(key); }
  [[nodiscard]] bool uses_group() const { return group != GroupUse::kNone; }
  [[nodiscard]] bool moves_draws() const { return group == GroupUse::kMovesDraws; }
  [[nodiscard]] bool proposes() const { return group == GroupUse::kProposes; }
  [[nodiscard]] bool moves_clusters() const { return passes.has(Pass::kCluster); }
  /// Returns the sampler with the same steps, and kept states left where they are.
  [[nodiscard]] Sampler plain() const {
    return moves_draws() ? without_moves->in_order(shares_order) : *this;
  }
  /// Whether a step is the update of one random site, and nothing else.
  [[nodiscard]] bool is_random_scan() const {
    return passes.only(Pass::kScan) || passes.only(Pass::kDragScan);
  }
  /// Returns the same sampler, in a shared order if that is asked for and it is a random scan.
  [[nodiscard]] Sampler in_order(bool shared) const {
    Sampler ordered = *this;
    ordered.shares_order = shared && is_random_scan();
    return ordered;
  }
  [[nodiscard]] std::string order_name() const { return shares_order ? "shared" : "own"; }

  [[nodiscard]] bool is_exact() const { return passes.has(Pass::kExactDraw); }
  [[nodiscard]] bool updates_all() const { return passes.has(Pass::kSweep) || is_exact(); }
  /// Variables redrawn by one step.
  [[nodiscard]] uint64_t updates_per_step(const Model& model) const {
    return updates_all() ? model.free_variables() : 1;
  }
  /// Steps that redraw each variable once, on average.
  [[nodiscard]] uint64_t steps_per_pass(const Model& model) const {
    return updates_all() ? 1 : std::max(1U, model.free_variables());
  }

  [[nodiscard]] bool suits(const Model& model) const { return !needs.graph || model.is_graph(); }
};

/// Returns `plain`, with each kept state replaced by a uniform draw from its orbit.
constexpr Sampler with_orbit_moves(const Sampler& plain, std::string_view key,
                                   std::string_view description, std::string_view remark = {}) {
  Sampler moved = plain;
  moved.key = key;
  moved.description = description;
  moved.remark = remark;
  moved.group = GroupUse::kMovesDraws;
  moved.without_moves = &plain;
  return moved;
}

}  // namespace orbitmc
