// The defaults and planners of the release that wrote version 1, as far as its files do not show
// what they chose.
#pragma once

#include "host/archive/archive.hpp"
#include "host/model/model.hpp"

namespace orbitmc::version1 {

struct Annealing {
  std::vector<double> path;
  uint32_t replicas = 0, population = 0;
};

struct Size {
  uint64_t chains = 0, steps = 0, burn_in = 0, thin = 1;
};

/// A run, as its fingerprint and its model describe it.
class Rules {
 public:
  Rules(std::vector<std::string> fingerprint, const Model& model);

  [[nodiscard]] std::string text(const std::string& option) const;
  [[nodiscard]] std::optional<uint64_t> given(const std::string& option) const;

  [[nodiscard]] const std::vector<std::string>& samplers() const { return samplers_; }
  [[nodiscard]] uint64_t steps_per_pass() const;
  [[nodiscard]] uint64_t updates_per_step() const;

  /// The colour of each variable in a sweep.
  [[nodiscard]] std::vector<uint32_t> colours() const;
  /// Returns a plan without a path. Its chains are those asked for, or else `usual`, or on a large
  /// model 512.
  [[nodiscard]] Annealing replicas(std::optional<uint64_t> chains, uint64_t usual = 2048) const;
  /// The burn-in and the thinning, from what the pilot chains showed.
  [[nodiscard]] Size settled(uint64_t passes, bool did_settle) const;
  [[nodiscard]] Size sample(const Size& measured) const;
  [[nodiscard]] Size converge() const;
  /// Returns the size of a run with `draws` draws of each chain.
  [[nodiscard]] Size marginals(uint64_t draws) const;

 private:
  std::vector<std::string> fingerprint_, samplers_;
  const Model& model_;
};

/// Returns a path of `steps` steps of about equal spread.
std::vector<double> respaced(const std::vector<double>& path, const std::vector<double>& spreads,
                             uint64_t steps);

/// The draws at which a curve has its points.
std::vector<uint64_t> schedule(uint64_t draws);

}  // namespace orbitmc::version1
