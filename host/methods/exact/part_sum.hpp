// What each method of summing gives for one connected part of a model.
#pragma once

#include <gmpxx.h>

#include <functional>
#include <optional>
#include <vector>

#include "kernels/core/doubles.hpp"

namespace orbitmc {

/// What is wanted besides ln Z. For the best state, maxima take the place of sums.
enum class Wanted { kNothing, kMarginals, kCount, kDraws, kBestState };

/// Goes back through a sum, and gives each variable its value in a draw or in the best state.
using Retrace = std::function<void(kernels::ScalarXoshiro& random, std::vector<uint32_t>& values)>;

struct PartSum {
  double ln_z = 0;
  std::vector<double> marginals = {};  ///< Each point has one, unless Z is 0.
  std::optional<mpz_class> count = {};
  Retrace retrace = {};
};

/// An index, with chances in proportion to the weights. What rounding leaves over goes to the last
/// one that is possible.
template <class Weights>
uint32_t draw_index(const Weights& weights, kernels::ScalarXoshiro& random) {
  double left = 0;
  for (const double weight : weights) left += weight;
  left *= kernels::uniform_real(random);
  uint32_t drawn = 0;
  for (uint32_t index = 0; index < weights.size() && left >= 0; ++index) {
    if (weights[index] > 0) drawn = index;
    left -= weights[index];
  }
  return drawn;
}

}  // namespace orbitmc
