// The table of samplers. Names, help, the manual and the tests of their laws all come from it.
#pragma once

#include "host/samplers/cluster.hpp"
#include "host/samplers/drag.hpp"
#include "host/samplers/gibbs.hpp"
#include "host/samplers/lifted_mh.hpp"
#include "host/samplers/orbital.hpp"
#include "host/samplers/orbital_drag.hpp"
#include "host/samplers/orbital_sweep.hpp"
#include "host/samplers/perfect.hpp"
#include "host/samplers/sweep.hpp"

namespace orbitmc {

inline constexpr std::array kSamplers{
    &kGibbs,        &kDrag,     &kSweep,   &kOrbital, &kOrbitalDrag,
    &kOrbitalSweep, &kLiftedMh, &kCluster, &kPerfect,
};

std::vector<std::string> sampler_names();

/// Throws InputError for an unknown name.
const Sampler& sampler_named(std::string_view name);

/// Throws InputError, naming those that could take its place, unless the model has that sampler.
void require_suitable(const Sampler& sampler, const Model& model);

/// Throws InputError unless some of the samplers can share an order of sites.
void require_random_scan(std::span<const Sampler> samplers);

/// Refuses a sampler that has a pass which the caller cannot run. `where` completes "cannot run".
[[noreturn]] void refuse_sampler(const Sampler& sampler, std::string_view where);

}  // namespace orbitmc
