// The orbit of a state is all that the model's symmetries can turn it into. Counting orbits in
// place of states needs a name for each that all its states share.
#pragma once

#include "host/methods/orbits/state_space.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// Tells which orbit a state is in. The orbits are looked up where all states are listed; else a
/// small group gives each state's least image, and for a large one nauty gives a canonical form.
class StateOrbits {
 public:
  struct Orbit {
    /// Two states have the same name exactly if they share an orbit.
    std::array<uint64_t, 2> name;
    double size;
  };

  /// The space may be null, and must otherwise outlive this object.
  StateOrbits(Target& target, const StateSpace* space);

  /// The work of one call, in units of about a nanosecond; infinite if there is no way.
  [[nodiscard]] double cost() const { return cost_; }
  /// Several threads may call this at once, unless `uses_nauty`.
  [[nodiscard]] Orbit operator()(const uint64_t* state) const;
  [[nodiscard]] bool uses_nauty() const { return coloured_.nodes() != 0; }
  /// Returns the orbits of the listed states.
  [[nodiscard]] const symmetry::Orbits& listed() const { return listed_; }

 private:
  [[nodiscard]] Orbit by_least_image(const uint64_t* state) const;
  [[nodiscard]] Orbit by_canonical_form(const uint64_t* state) const;

  const Model& model_;
  const StateSpace* space_;
  double order_;
  double cost_ = INFINITY;
  symmetry::Orbits listed_;
  symmetry::IndexTables elements_;
  symmetry::ColouredGraph coloured_;
};

}  // namespace orbitmc
