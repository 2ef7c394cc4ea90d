// Marginals from guided particles. Each replica's particles end equally weighted, draw the
// variables that were summed out, and are counted once. Replicas are weighted by their estimates of
// Z.
#pragma once

#include "host/answers/common/chain_marginals.hpp"
#include "host/methods/guided/guides.hpp"

namespace orbitmc {

/// Makes runs of growing size, from that of the pilot's last, or else one of `chains`. Of the
/// result's diagnosis, only the chances are given.
MarginalsResult guided_marginals(const Guides& guides, const ParticleTuner& pilot,
                                 const symmetry::Orbits& orbits, Goal goal,
                                 std::optional<uint64_t> chains);

/// The mean of Model::invariant, from a few particles. Nothing if they are not to be trusted.
std::optional<Estimate> guided_invariant(const Model& model, const Guides& guides,
                                         const ParticleTuner& pilot);

}  // namespace orbitmc
