#include "host/statistics/total_variation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace orbitmc {
namespace {

long double binomial_probability(long double successes, long double trials, long double chance) {
  return std::exp(std::lgamma(trials + 1) - std::lgamma(successes + 1) -
                  std::lgamma(trials - successes + 1) + successes * std::log(chance) +
                  (trials - successes) * std::log1p(-chance));
}

}  // namespace

StationaryLaw::StationaryLaw(std::vector<long double> counts_by_size, double fugacity, double ln_z)
    : counts_(std::move(counts_by_size)) {
  for (size_t size = 0; size < counts_.size(); ++size) {
    const long double log_weight = size * std::log(static_cast<long double>(fugacity));
    probabilities_.push_back(std::min(1.0L, std::exp(log_weight - ln_z)));
  }
}

// A class takes in probabilities within a thousandth of each other. That keeps the classes few, and
// changes a noise floor by less than that.
StationaryLaw::StationaryLaw(std::vector<double> probabilities, bool sampled) {
  std::sort(probabilities.begin(), probabilities.end());
  for (auto first = std::upper_bound(probabilities.begin(), probabilities.end(), 0.0);
       first != probabilities.end();) {
    const auto last = std::upper_bound(first, probabilities.end(), *first * 1.001);
    const auto members = static_cast<long double>(last - first);
    const long double mean = std::min(1.0L, std::accumulate(first, last, 0.0L) / members);
    probabilities_.push_back(mean);
    counts_.push_back(sampled ? members / probabilities.size() / mean : members);
    first = last;
  }
}

// Half the sum of |frequency - probability| is the sum over the states where that is positive.
double StationaryLaw::distance(const kernels::Histogram& histogram, uint64_t draws) const {
  std::vector<uint64_t> limits;
  limits.reserve(probabilities_.size());
  for (const long double chance : probabilities_)
    limits.push_back(static_cast<uint64_t>(chance * draws));
  const kernels::Excess excess = histogram.excess(limits);
  long double distance = static_cast<long double>(excess.visits) / draws;
  for (size_t size = 0; size < limits.size(); ++size) {
    distance -= excess.states_by_size[size] * probabilities_[size];
  }
  return std::clamp(static_cast<double>(distance), 0.0, 1.0);
}

// De Moivre: a binomial's mean deviation is 2 M p (1 - p) P(Binomial(M - 1, p) = floor(M p)).
double StationaryLaw::noise_floor(uint64_t draws) const {
  long double floor = 0;
  for (size_t size = 0; size < counts_.size(); ++size) {
    const long double chance = probabilities_[size];
    if (chance <= 0 || chance >= 1) continue;
    floor += counts_[size] * chance * (1 - chance) *
             binomial_probability(std::min<long double>(std::floor(chance * draws), draws - 1),
                                  draws - 1, chance);
  }
  return std::min(1.0, static_cast<double>(floor));
}

double StationaryLaw::distinct_states(double draws) const {
  long double distinct = 0;
  for (size_t size = 0; size < counts_.size(); ++size) {
    distinct -= counts_[size] * std::expm1(draws * std::log1p(-probabilities_[size]));
  }
  return static_cast<double>(distinct);
}

}  // namespace orbitmc
