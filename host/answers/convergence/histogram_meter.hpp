// Turns a histogram of visited states into a distance. That needs each visited state's exact
// probability, and so Z, but no list of the states that were never seen.
#pragma once

#include "host/methods/orbits/state_orbits.hpp"
#include "host/model/error.hpp"
#include "host/statistics/total_variation.hpp"

namespace orbitmc {

struct TooManyStates : InputError {
  using InputError::InputError;
};

/// Measures the total variation distance between counted states and the stationary law, over states
/// or over orbits.
class HistogramMeter {
 public:
  struct Reading {
    double tv, noise_floor;
    uint64_t distinct;  ///< This many cells have been seen.
  };

  /// Throws InputError for a model without an exact Z, or whose orbits would take too long to tell
  /// apart in `draws` draws.
  HistogramMeter(Target& target, bool by_orbits, double draws);

  [[nodiscard]] double ln_z() const { return ln_z_; }
  /// How many states a histogram of that many draws would hold.
  [[nodiscard]] double distinct_states(double draws) const {
    return state_law_->distinct_states(draws);
  }
  [[nodiscard]] Reading read(const kernels::Histogram& histogram, uint64_t draws);

 private:
  void find_laws();
  [[nodiscard]] double probability(const uint64_t* state) const;
  [[nodiscard]] double orbit_member_probability(const uint64_t* state) const;
  /// Finds the orbits of the histogram's states that have not been met before.
  void name_orbits(const kernels::Histogram& histogram);

  Target& target_;
  const Model& model_;
  double ln_z_ = 0;
  std::optional<StateSpace> space_;
  std::optional<StateOrbits> orbits_;
  std::optional<StationaryLaw> state_law_, orbit_law_;
  kernels::StateTable<> orbit_numbers_;  ///< Each state maps to its orbit's number, from 1.
  kernels::StateTable<2> numbers_by_name_;
  std::vector<double> orbit_probabilities_;  ///< These are indexed by the orbit's number.
};

}  // namespace orbitmc
