// The target's choices as a checkpoint keeps them. Each function takes what this release would
// choose, and gives what the stored run did choose, if there is one.
#pragma once

#include "host/chains/orbit_plan.hpp"
#include "host/checkpoint/checkpoint.hpp"
#include "host/samplers/samplers.hpp"

namespace orbitmc {

std::vector<Sampler> pinned_samplers(Checkpoint& checkpoint, const std::vector<Sampler>& chosen);

OrbitDraw pinned_orbit_draw(Checkpoint& checkpoint, const std::string& name, OrbitDraw chosen);

/// Returns nothing if the stored run had this group, by whatever generators.
std::optional<symmetry::Group> other_pinned_group(Checkpoint& checkpoint, const std::string& name,
                                                  const symmetry::Group& found,
                                                  const std::function<void()>& poll);

/// Pins an array whose size follows from the model.
template <class Number>
std::vector<Number> pinned_array(Checkpoint& checkpoint, const std::string& name,
                                 std::vector<Number> chosen) {
  const size_t size = chosen.size();
  checkpoint.settle(name, chosen);
  if (chosen.size() != size) checkpoint.refuse(DamagedArchive().what());
  return chosen;
}

}  // namespace orbitmc
