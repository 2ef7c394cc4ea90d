// The size of one run of chains, from which its work and its use of the devices follow.
#pragma once

#include "host/samplers/samplers.hpp"

namespace orbitmc {

struct Load {
  Sampler sampler = kSweep;
  double chains = 0;
  double steps = 0, draws = 0;  ///< These two are for each chain.
  bool anneals = false;
  bool thread_each = false;  ///< On a GPU, a chain is the work of one thread.
};

}  // namespace orbitmc
