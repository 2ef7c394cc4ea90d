// When bounding chains meet, and the mixing time that this proves.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

struct Meetings {
  uint64_t groups =
      0;  ///< These are independent. There are none if the pilot's chains did not meet.
  std::vector<uint64_t> steps;
  std::vector<double> apart;  ///< This is the share of the chains that had not met by each step.

  void transfer(Archive& archive) { archive("groups", groups, "steps", steps, "apart", apart); }
};

/// The sampler must have bounding chains. This runs as many groups as the work allows, up to those
/// that would prove a distance of `epsilon` with that risk.
Meetings time_meetings(Target& target, const Sampler& bounded, double epsilon, double risk,
                       Budget budget);

/// The step by which the distance from every start is at most `epsilon`, but for that risk.
std::optional<uint64_t> proven_mixing_time(const Meetings& meetings, double epsilon, double risk);

}  // namespace orbitmc
