// A dense model of few bits has no good order, but all its states can be summed. For each value of
// the outer bits, the inner ones feel only a field, so their sum is a product of a matrix and two
// vectors.
#pragma once

#include <cmath>
#include <optional>

#include "host/methods/exact/buckets.hpp"

namespace orbitmc {

inline double outright_work(const FactorGraph& tables) {
  constexpr double kStateWork = 10;
  return kStateWork * std::exp2(tables.variables());
}

/// Returns nothing unless the tables are soft, are on one or two bits, and take at most that work.
std::optional<PartSum> sum_outright(const FactorGraph& tables, Wanted wanted, double work,
                                    const std::function<void()>& poll);

}  // namespace orbitmc
