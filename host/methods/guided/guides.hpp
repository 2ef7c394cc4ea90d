// Makes guides for the parts of a simplified model that have not been summed exactly, and turns
// what their particles draw back into the model's terms.
#pragma once

#include <deque>

#include "host/methods/exact/exact.hpp"
#include "host/methods/guided/particle_tuner.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// The variables of a core that have not been summed exactly, and the part of ln Z from the others.
struct CoreOrder {
  VertexOrder order;
  double ln_rest;
  std::span<const uint32_t> open;  ///< These are all that the core has, in ascending order.

  void transfer(Archive& archive) {
    archive("order", order, "ln_rest", ln_rest);
    for (const uint32_t variable : order)
      Archive::expect(std::ranges::binary_search(open, variable));
  }
};

class Guides {
 public:
  /// With `states`, particles draw whole states of the model. Its setup is kept under `name`.
  Guides(Target& target, SimplifiedModel& tables, std::string name, bool states)
      : target_(target), tables_(tables), name_(std::move(name)), states_(states) {}

  /// The name of the next guide.
  [[nodiscard]] std::string next_name() const {
    return name_ + "/guides/" + std::to_string(asked_);
  }
  /// The best guide that so much work makes, or null if that is no better than the last.
  Particles* make(double work, bool looks_ahead);

  /// Turns chances by point of the guide's sites into chances by point of the model.
  [[nodiscard]] std::vector<double> lifted_chances(const Particles& particles,
                                                   std::span<const double> chances) const;
  /// Turns states of the guide's sites into states of the model.
  [[nodiscard]] State lifted_states(const Particles& particles, const State& states) const;

 private:
  [[nodiscard]] double guide_bytes() const;
  [[nodiscard]] std::vector<uint32_t> sites_of(const Guide& guide) const;

  Target& target_;
  SimplifiedModel& tables_;
  std::string name_;
  bool states_;
  std::deque<Particles> made_;
  size_t asked_ = 0;
};

}  // namespace orbitmc
