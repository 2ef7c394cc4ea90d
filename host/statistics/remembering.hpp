// The test of forgetting. Take two independent chains, and a quantity in which the first is higher.
// If they have forgotten by a later time, it is then as likely to be lower. If it tends to stay
// higher, something is frozen, and any mean over time may be wrong however steady it looks.
//
// The signs are fair coins under that hypothesis, so Hoeffding's inequality bounds the risk of a
// false alarm for any law.
#pragma once

#include "host/model/model.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// Whether the later states of independent chains still resemble their earlier ones. The quantities
/// are the points and the factors' log-weights, summed over each of these orbits of points, so an
/// image of a state counts as the same state.
bool remembers(const Model& model, const State& earlier, const State& later,
               const symmetry::Orbits& orbits);

/// So many chains are tested in a moment. They show a frozen minority of a few percent.
uint64_t chains_to_test(const Model& model);

}  // namespace orbitmc
