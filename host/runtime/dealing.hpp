// How ranks divide the processors and GPUs that they can see. A launcher may show each rank all of
// a machine's or some of its own, so both are dealt by their identities, and never by rank alone.
#pragma once

#include <span>
#include <vector>

#include "kernels/device/device.hpp"

namespace orbitmc {

/// One processor or GPU that one rank can see.
struct Sighting {
  kernels::DeviceIdentity identity;
  uint64_t rank;
};

/// How many processors are a rank's own, when each is divided evenly among the ranks that see it.
double share_of(std::span<const Sighting> sightings, unsigned rank);

/// The GPUs that a rank takes, as places in its own list. Each goes to the rank that sees it and
/// has the fewest, and a rank that is left with none shares the one that has the fewest users.
std::vector<unsigned> dealt_to(std::span<const Sighting> sightings, unsigned rank);

}  // namespace orbitmc
