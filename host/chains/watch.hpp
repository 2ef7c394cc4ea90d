// What a population reads off its states at the waypoints of a path, on its device.
#pragma once

#include <string>

#include "host/model/state.hpp"
#include "kernels/draws/events.hpp"

namespace orbitmc {

/// Its value is |the number of variables in `mask` that differ from `pattern` - offset| × scale.
struct Probe {
  std::string name;  ///< The probe has the name of its observable.
  State pattern;
  State mask;  ///< It has the lowest bit of each variable that counts.
  double offset = 0, scale = 1;
};

/// Each event is that some variables have given values (see kernels/draws/events.hpp).
struct Events {
  std::vector<kernels::Setting> settings;
  std::vector<uint32_t> members;  ///< These are [event][element][member], and each names a setting.
  uint32_t elements = 1;
  uint32_t width = 2;  ///< An event with fewer members repeats one.

  [[nodiscard]] size_t size() const { return members.size() / elements / width; }
};

struct Watch {
  std::vector<Probe> probes;
  /// Unless this is empty, each chain keeps the best state that it has had, beginning with this
  /// one.
  State incumbent;
  /// Unless this is null, they are counted with every tally.
  const Events* events = nullptr;
};

}  // namespace orbitmc
