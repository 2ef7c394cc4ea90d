// The same distribution in the forms that samplers and exact methods want.
#pragma once

#include "host/model/factor_graph.hpp"

namespace orbitmc {

/// Puts the evidence into the factors, which then mention free variables alone, and drops those
/// that always hold. What can never hold becomes a hard clause of no literals.
FactorGraph conditioned(const FactorGraph& graph);

/// Tables alone. Each long clause or formula is cut up through new Boolean variables, after the
/// old ones, whose values follow from theirs; so sums and counts stay the same.
FactorGraph tabulated(const FactorGraph& graph);

/// What the log-weight would be if every factor were at its best.
double sum_of_maxima(const FactorGraph& factors);

/// Returns a graph with the same variables and evidence, and no factor.
FactorGraph without_factors(const FactorGraph& graph);

}  // namespace orbitmc
