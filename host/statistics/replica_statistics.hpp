// Chains that share an ancestor or a start are dependent, so every error is taken across replicas.
#pragma once

#include <span>
#include <vector>

namespace orbitmc {

struct Estimate {
  double value = 0;
  double std_error = 0;
};

/// The error of a quantity, from its values with each of the independent groups left out in turn.
/// Every error of a derived quantity comes from here.
double jackknife_error(std::span<const double> left_out);

/// Weighs independent replicas, each by its own unbiased estimate of Z.
class ReplicaWeights {
 public:
  explicit ReplicaWeights(std::span<const double> ln_z);

  [[nodiscard]] size_t size() const { return weights_.size(); }
  /// The number of equal replicas that would be worth as much.
  [[nodiscard]] double effective_count() const;

  /// The logarithm of the mean estimate.
  [[nodiscard]] Estimate ln_z() const;
  /// The weighted mean of one value per replica, with its jackknife error.
  [[nodiscard]] Estimate mean(std::span<const double> values) const;

 private:
  std::vector<double> weights_;  ///< The weights sum to 1.
  double ln_mean_ = 0;
};

/// The mean of equally weighted replicas, with its error.
Estimate plain_mean(std::span<const double> values);

/// A chance from independent draws, whose error is not 0 even if all were alike.
Estimate share_of_draws(double seen, double draws);

/// The means of each so many consecutive values. A last, shorter run is left out.
std::vector<double> group_means(std::span<const double> values, size_t each);

/// The factor by which an error from so few groups must grow, so that two of them still cover 95%.
double widening_for(double groups);

double mean_of(std::span<const double> values);
/// The denominator is n - 1.
double covariance(std::span<const double> a, std::span<const double> b);
inline double variance_of(std::span<const double> values) { return covariance(values, values); }

/// The number of standard errors, themselves estimated from `replicas`, that chance exceeds in any
/// of `tests` comparisons in one run of ten thousand.
double alarm_threshold(double replicas, size_t tests);

/// The one test of whether two estimates differ by more than chance explains.
class Disagreement {
 public:
  /// This is one of `tests` comparisons, whose errors come from at least so many replicas.
  explicit Disagreement(size_t tests = 1, double replicas = 16)
      : errors_(alarm_threshold(replicas, tests)) {}
  [[nodiscard]] bool operator()(Estimate a, Estimate b) const;

 private:
  double errors_;
};

}  // namespace orbitmc
