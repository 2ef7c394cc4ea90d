// The size of a run as the user sees it, and the refusals of options that no run could follow.
#pragma once

#include "host/policy/growth.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// The values that a run used.
struct RunSettings {
  uint64_t chains = 0, steps = 0, burn_in = 0, thin = 1;
  std::string start = {};

  void transfer(Archive& archive) {
    archive("chains", chains, "steps", steps, "burn_in", burn_in, "thin", thin);
  }

  [[nodiscard]] Load load(const Sampler& sampler, uint64_t draws) const {
    return {.sampler = sampler,
            .chains = static_cast<double>(chains),
            .steps = static_cast<double>(burn_in + steps),
            .draws = static_cast<double>(draws)};
  }
};

inline constexpr std::string_view kAnnealedStart = "annealed", kPerfectStart = kPerfect.key;

/// Whether chains begin from the model's law, or close to it, and not from given states.
inline bool is_drawn_start(std::string_view start) {
  return start == kAnnealedStart || start == kPerfectStart;
}

/// Returns 1, 2, 3, 5, 7, 10, 20, ... up to `last`, and `last` itself.
std::vector<uint64_t> log_spaced(uint64_t last);

// Each of these throws InputError.
/// No draw may be kept, or the updates may be too many to count.
void check_settings(const RunSettings& settings, uint64_t updates_per_step);
/// Replicas and their path have limits.
void check_annealing(std::optional<uint64_t> chains, std::optional<uint64_t> path_steps = {});
/// Finds exact draws for a user who asked for them.
void require_exact_draws(Target& target);

}  // namespace orbitmc
