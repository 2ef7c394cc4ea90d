// Exact sums over orbits. Where any two variables of a class can be exchanged, a state's weight
// depends only on how many of each class have each value. Z is then a sum over those counts, each
// with the number of its states. What is cheap to sum out goes first, as it may hide the classes.
#pragma once

#include <functional>
#include <optional>

#include "host/methods/exact/buckets.hpp"

namespace orbitmc {

/// Returns nothing unless the tables leave a few such classes, with counts that the work can sum.
std::optional<PartSum> sum_over_counts(const FactorGraph& tables, bool marginals, double work,
                                       const std::function<void()>& poll);

}  // namespace orbitmc
