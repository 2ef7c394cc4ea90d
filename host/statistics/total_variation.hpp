// The total variation distance between two laws is the most by which they differ on any event. Even
// exact draws give a histogram at some distance from their law; that is the noise floor, which
// follows from de Moivre's formula for a binomial's mean deviation.
#pragma once

#include <vector>

#include "kernels/histogram/histogram.hpp"

namespace orbitmc {

/// A law on cells, which are states or orbits, by classes of equally likely ones.
class StationaryLaw {
 public:
  /// Makes the law of a graph's states, where the sets of one size form a class.
  StationaryLaw(std::vector<long double> counts_by_size, double fugacity, double ln_z);
  /// Makes the law from the probabilities of all cells, or if `sampled` from those of draws.
  StationaryLaw(std::vector<double> probabilities, bool sampled);

  /// The total variation distance from a histogram of `draws` draws, if classes are sizes.
  [[nodiscard]] double distance(const kernels::Histogram& histogram, uint64_t draws) const;
  /// What the distance would be on average for independent exact draws.
  [[nodiscard]] double noise_floor(uint64_t draws) const;
  /// The distinct cells among independent exact draws, on average.
  [[nodiscard]] double distinct_states(double draws) const;

 private:
  /// Each class has its number of cells, and the probability of one.
  std::vector<long double> counts_, probabilities_;
};

/// Sums the total variation distance cell by cell, in fixed point so that their order is
/// immaterial.
class DistanceSum {
 public:
  explicit DistanceSum(uint64_t draws) : draws_(static_cast<double>(draws)) {}

  void add(uint64_t visits, double probability) {
    const double excess = static_cast<double>(visits) / draws_ - probability;
    if (excess > 0) units += static_cast<uint64_t>(excess * kUnits);
  }
  [[nodiscard]] double value() const { return static_cast<double>(units) / kUnits; }

  uint64_t units = 0;

 private:
  static constexpr double kUnits = 0x1p62;
  double draws_;
};

}  // namespace orbitmc
