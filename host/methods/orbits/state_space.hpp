// A list of all the states of a small model, with their exact probabilities.
#pragma once

#include <optional>

#include "host/model/model.hpp"
#include "kernels/util/state_table.hpp"
#include "symmetry/group.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// Every state of positive weight, of a model that has few.
class StateSpace {
 public:
  /// With its index, a list of this many states takes about 100 MB.
  static constexpr size_t kMostStates = size_t{1} << 21;

  /// Nothing, within a second or so, if there are too many.
  static std::optional<StateSpace> enumerate(const Model& model, const std::function<void()>& poll);

  [[nodiscard]] size_t size() const { return log_weights_.size(); }
  [[nodiscard]] std::span<const uint64_t> state(size_t index) const {
    return {&states_[index * index_.words()], index_.words()};
  }
  /// Returns nothing for a state of weight 0.
  [[nodiscard]] std::optional<uint32_t> find(const uint64_t* state) const {
    const uint64_t number = index_.find(state);
    return number == 0 ? std::nullopt : std::optional<uint32_t>(number - 1);
  }
  [[nodiscard]] double log_weight(size_t index) const { return log_weights_[index]; }
  [[nodiscard]] double ln_z() const { return ln_z_; }
  [[nodiscard]] double probability(size_t index) const {
    return std::exp(log_weights_[index] - ln_z_);
  }

  /// The group must be one of symmetries.
  [[nodiscard]] symmetry::Orbits orbits(const Model& model, const symmetry::Group& group,
                                        const std::function<void()>& poll) const;

 private:
  explicit StateSpace(size_t words) : index_(words) {}

  State states_;
  std::vector<double> log_weights_;
  kernels::StateTable<> index_;
  double ln_z_ = 0;
};

}  // namespace orbitmc
