// Bucket elimination (Dechter 1999) sums out one variable at a time, each leaving a dense table
// over its neighbours. It suits models whose tables stay small. The factors must be conditioned and
// tabulated.
#pragma once

#include <gmpxx.h>

#include "host/methods/exact/orders.hpp"

namespace orbitmc {

struct BucketResult {
  double ln_z = 0;
  std::vector<double> marginals;  ///< Each point has one, if they were asked for and Z is not 0.
};

BucketResult sum_buckets(const FactorGraph& tables, const OrderPlan& plan, bool marginals,
                         unsigned threads, const std::function<void()>& poll);

/// The value of each variable in a state of the greatest weight.
std::vector<uint32_t> maximise_buckets(const FactorGraph& tables, const OrderPlan& plan,
                                       unsigned threads, const std::function<void()>& poll);

/// The number of states of positive weight.
mpz_class count_buckets(const FactorGraph& tables, const OrderPlan& plan,
                        const std::function<void()>& poll);

}  // namespace orbitmc
