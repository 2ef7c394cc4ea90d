#pragma once

#include <vector>

#include "kernels/histogram.hpp"

namespace orbitmc {

/// The stationary law, by classes of equally likely states: those of one size.
class StationaryLaw {
 public:
  StationaryLaw(std::vector<long double> counts_by_size, double fugacity, double ln_z);

  [[nodiscard]] long double states() const;

  /// The total variation distance between this and a histogram of `draws` draws.
  [[nodiscard]] double distance(const kernels::Histogram& histogram, uint64_t draws) const;
  /// What `distance` would be on average for independent exact draws.
  [[nodiscard]] double noise_floor(uint64_t draws) const;
  /// The distinct states among independent exact draws, on average.
  [[nodiscard]] double distinct_states(double draws) const;

 private:
  std::vector<long double> counts_, probabilities_;  ///< the latter of one state
};

}  // namespace orbitmc
