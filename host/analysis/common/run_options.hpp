// The size of a run of chains: what the user asked for, and what was then used.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/target/target.hpp"

namespace orbitmc {

/// What is left unset, the analysis chooses.
struct RunOptions {
  std::optional<uint64_t> chains, steps, burn_in, thin;
  std::optional<std::string> start;
};

/// The values that a run used.
struct RunSettings {
  uint64_t chains = 0, steps = 0, burn_in = 0, thin = 1;
  std::string start;

  void transfer(Archive& archive) {
    archive("chains", chains, "steps", steps, "burn_in", burn_in, "thin", thin);
  }

  [[nodiscard]] Load load(const Sampler& sampler, uint64_t draws) const {
    return {sampler, static_cast<double>(chains), static_cast<double>(burn_in + steps),
            static_cast<double>(draws)};
  }
};

inline constexpr std::string_view kAnnealedStart = "annealed", kPerfectStart = kPerfect.key;

/// Whether chains begin from the model's law, or close to it, and not from given states.
inline bool is_drawn_start(std::string_view start) {
  return start == kAnnealedStart || start == kPerfectStart;
}

/// Returns 1, 2, 3, 5, 7, 10, 20, ... up to `last`, and `last` itself.
std::vector<uint64_t> log_spaced(uint64_t last);

/// Throws InputError if no draw would be kept, or the updates could not be counted.
void check_settings(const RunSettings& settings, uint64_t updates_per_step);

}  // namespace orbitmc
