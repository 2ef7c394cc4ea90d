// Bucket elimination (Dechter 1999) sums out one variable at a time, each leaving a dense table
// over its neighbours. It suits models whose tables stay small. The factors must be conditioned and
// tabulated.
#pragma once

#include "host/methods/exact/orders.hpp"
#include "host/methods/exact/part_sum.hpp"

namespace orbitmc {

/// A count is of the states of positive weight. The arguments must outlive any way back.
PartSum sum_buckets(const FactorGraph& tables, const OrderPlan& plan, Wanted wanted,
                    unsigned threads, const std::function<void()>& poll);

}  // namespace orbitmc
