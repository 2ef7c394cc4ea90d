// The sums behind marginals and joint laws.
#pragma once

#include "host/archive/archive.hpp"
#include "kernels/draws/events.hpp"

namespace orbitmc {

/// Sums over the chains of one replica and the draws tallied.
struct Tally {
  std::vector<double> occupied;  ///< Each class of points has its count.
  // Wide, so that sums of whole numbers stay exact, however they are grouped.
  long double invariant = 0;  ///< This is the sum of Model::invariant.
  long double invariant_squared = 0;
  /// A factor model has the same two sums for each tile, as the device has rounded them so far.
  std::vector<double> by_tile = {};
  std::vector<double> events = {};  ///< Each event is summed over its images.

  void transfer(Archive& archive) {
    archive("occupied", occupied, "invariant", invariant, "invariant_squared", invariant_squared,
            "by_tile", by_tile, "events", events);
  }
};

/// Each event is that some variables have given values (see kernels/draws/events.hpp).
struct Events {
  std::vector<kernels::Setting> settings;
  std::vector<uint32_t> members;  ///< These are [event][element][member], and each names a setting.
  uint32_t elements = 1;
  uint32_t width = 2;  ///< An event with fewer members repeats one.

  [[nodiscard]] size_t size() const { return members.size() / elements / width; }
};

}  // namespace orbitmc
