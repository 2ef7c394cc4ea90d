// The phases around a best state and its images under the group. A state belongs to the phase of
// the image that is nearest to it, so all of these phases weigh the same, and Z has one share for
// each.
#pragma once

#include "host/run/run.hpp"
#include "host/statistics/replica_statistics.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// What chains that began at the best state had come to after some sweeps.
struct PhaseProfile {
  uint64_t chains = 0;
  double distance = 0, distance_spread = 0;  ///< These are from the best state, in variables.
  double pair_distance = 0;                  ///< This is between two of the chains.
  double invariant = 0, invariant_spread = 0;
  /// Counts, for each variable, the chains in which it differs from the best state.
  std::vector<uint32_t> strays = {};
  uint64_t escaped = 0;  ///< This many chains had come nearer to another image.

  void transfer(Archive& archive) {
    archive("chains", chains, "distance", distance, "distance_spread", distance_spread,
            "pair_distance", pair_distance, "invariant", invariant, "invariant_spread",
            invariant_spread, "strays", strays, "escaped", escaped);
  }
  /// Chains that have forgotten the best state are as far from it as from each other. Within a
  /// phase they are half as far.
  [[nodiscard]] bool has_melted() const { return distance > 0.75 * pair_distance && distance > 1; }
  /// No chain of the phase is further than this from the best state.
  [[nodiscard]] double radius() const { return distance + 5 * distance_spread + 2; }
};

class Phases {
 public:
  /// Its runs are named after `name`.
  Phases(Target& target, std::string name, State best)
      : target_(target), name_(std::move(name)), images_{{std::move(best), {}}} {}

  /// Finds the images, and returns false if they are too many to be phases.
  bool find_images();
  [[nodiscard]] size_t count() const { return images_.size(); }
  [[nodiscard]] const State& best() const { return images_[0].state; }
  /// The distance from a state to the nearest image, and the number of that image.
  [[nodiscard]] std::pair<uint32_t, size_t> nearest(const uint64_t* state) const;

  /// Runs chains from the best state for so many sweeps.
  PhaseProfile profile(uint64_t sweeps);
  /// Whether chains that are cooled from disorder, in about so much work, fall into these phases
  /// and into no other of like weight.
  bool attract(const PhaseProfile& own, double work, bool clusters);
  /// Chains that begin in each phase with the same chance, and then take so many sweeps.
  Starts starts(uint64_t sweeps);

 private:
  struct Image {
    State state;
    symmetry::Permutation
        element;  ///< It takes the best state there, and is empty for the identity.
  };

  /// The run of a profile, or of a cooling.
  [[nodiscard]] RunSpec spec_of(const Sampler& sampler, uint64_t steps) const;
  [[nodiscard]] PhaseProfile profile_of(const State& states) const;
  [[nodiscard]] bool lie_within(State cooled, const PhaseProfile& own) const;
  void count_strays(const uint64_t* state, std::vector<uint32_t>& strays) const;

  Target& target_;
  std::string name_;
  std::vector<Image> images_;
  size_t runs_ = 0;
};

}  // namespace orbitmc
