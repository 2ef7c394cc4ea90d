// What a population reads off its states at the waypoints of a path, on its device.
#pragma once

#include <string>

#include "host/model/state.hpp"

namespace orbitmc {

/// Its value is |the number of variables in `mask` that differ from `pattern` - offset| × scale.
struct Probe {
  std::string name;  ///< that of its observable
  State pattern;
  State mask;  ///< It has the lowest bit of each variable that counts.
  double offset = 0, scale = 1;
};

struct Watch {
  std::vector<Probe> probes;
  /// Unless this is empty, each chain keeps the best state that it has had, beginning with this
  /// one.
  State incumbent;
};

}  // namespace orbitmc
