// Makes guides for the parts of a simplified model that have not been summed exactly, and turns
// what their particles draw back into the model's terms.
#pragma once

#include <deque>

#include "host/analysis/exact/exact.hpp"
#include "host/analysis/guided/particles.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

class Guides {
 public:
  /// With `states`, particles draw whole states of the model. A checkpoint keeps the records under
  /// `name`.
  Guides(Target& target, SimplifiedModel& tables, std::string name, bool states)
      : target_(target), tables_(tables), name_(std::move(name)), states_(states) {}

  /// The name of the next guide's records.
  [[nodiscard]] std::string next_name() const {
    return name_ + "/guides/" + std::to_string(asked_);
  }
  /// The best guide that so much work makes, or null if that is no better than the last.
  Particles* make(double work, bool looks_ahead);
  /// Returns the same guide, with particles that keep all the values that they drew.
  [[nodiscard]] std::unique_ptr<Particles> keeping_values(const Particles& particles) const;
  /// Makes such a guide for the model with a further log-weight on each point of the weighed sites.
  /// It is smaller if it would take more than `work`. A checkpoint keeps its record under `name`.
  [[nodiscard]] std::unique_ptr<Particles> in_field(const Particles& particles,
                                                    std::span<const double> field, double work,
                                                    const std::string& name) const;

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
