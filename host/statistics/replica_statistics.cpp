#include "host/statistics/replica_statistics.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numeric>

namespace orbitmc {

ReplicaWeights::ReplicaWeights(std::span<const double> ln_z) : weights_(ln_z.size()) {
  const double largest = *std::max_element(ln_z.begin(), ln_z.end());
  std::transform(ln_z.begin(), ln_z.end(), weights_.begin(),
                 [largest](double value) { return std::exp(value - largest); });
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  for (double& weight : weights_) weight /= total;
  ln_mean_ = largest + std::log(total / static_cast<double>(size()));
}

double ReplicaWeights::effective_count() const {
  return 1 / std::inner_product(weights_.begin(), weights_.end(), weights_.begin(), 0.0);
}

Estimate ReplicaWeights::ln_z() const {
  return {ln_mean_, std::sqrt(variance_of(weights_) * static_cast<double>(size()))};
}

Estimate ReplicaWeights::mean(std::span<const double> values) const {
  // Values that are all equal give just that, however the weights are rounded.
  double centre = values.empty() ? 0 : values[0];
  for (size_t replica = 0; replica < size(); ++replica)
    centre += weights_[replica] * (values[replica] - values[0]);
  // Each is how far the mean moves when that replica is left out.
  std::vector<double> shifts(size());
  for (size_t replica = 0; replica < size(); ++replica)
    shifts[replica] =
        weights_[replica] * (centre - values[replica]) / std::max(1 - weights_[replica], 1e-12);
  return {centre, jackknife_error(shifts)};
}

double jackknife_error(std::span<const double> left_out) {
  const auto groups = static_cast<double>(left_out.size());
  return groups < 2 ? 0 : (groups - 1) * std::sqrt(variance_of(left_out) / groups);
}

Estimate share_of_draws(double seen, double draws) {
  return {seen / draws, std::sqrt((seen + 1) * (draws - seen + 1) / draws) / draws};
}

Estimate plain_mean(std::span<const double> values) {
  return ReplicaWeights(std::vector<double>(values.size())).mean(values);
}

std::vector<double> group_means(std::span<const double> values, size_t each) {
  std::vector<double> means;
  for (size_t first = 0; first + each <= values.size(); first += each)
    means.push_back(mean_of(values.subspan(first, each)));
  return means;
}

double widening_for(double groups) {
  constexpr double kBelowTwoSigmas = 0.97725;
  return quantile(boost::math::students_t(groups - 1), kBelowTwoSigmas) / 2;
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double covariance(std::span<const double> a, std::span<const double> b) {
  const double mean_a = mean_of(a);
  const double mean_b = mean_of(b);
  double sum = 0;
  for (size_t index = 0; index < a.size(); ++index)
    sum += (a[index] - mean_a) * (b[index] - mean_b);
  return sum / static_cast<double>(a.size() - 1);
}

double alarm_threshold(double replicas, size_t tests) {
  constexpr double kFalseAlarms = 1e-4;
  const boost::math::students_t law(std::max(replicas - 1, 1.0));
  return quantile(complement(law, kFalseAlarms / 2 / static_cast<double>(tests)));
}

bool Disagreement::operator()(Estimate a, Estimate b) const {
  // A gap below this is no sign of a missed mode. The errors of rare events are too uncertain for
  // it.
  constexpr double kSlack = 0.002;
  return std::abs(a.value - b.value) > kSlack + errors_ * std::hypot(a.std_error, b.std_error);
}

}  // namespace orbitmc
