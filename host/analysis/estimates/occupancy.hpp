// One run of independent replicas that counts how often each point is occupied, which is to say how
// often each variable has each value.
#pragma once

#include <array>
#include <optional>

#include "host/analysis/annealing/annealer.hpp"

namespace orbitmc {

struct OccupancySize {
  AnnealPlan replicas;  ///< The plan's path is used where there is no start.
  uint64_t burn_in = 0, draws = 0, thin = 1;

  void transfer(Archive& archive) {
    archive("replicas", replicas, "burn_in", burn_in, "draws", draws, "thin", thin);
  }
};

struct OccupancyPlan : OccupancySize {
  State start;  ///< This is empty for annealed starts.
  Sampler sampler = kSweep;
  bool starts_perfect = false;  ///< Each chain then has an exact draw in place of `start`.
  uint64_t kept_chains = 0;     ///< The last states of so many are wanted.
};

struct Occupancy {
  std::vector<double> ln_z;  ///< Each replica has one, and from a given start all are 0.
  Notices annealing_problems;
  /// The first and the second half of the draws, each by replica.
  std::array<std::vector<Tally>, 2> halves;
  std::array<uint64_t, 2> draws{};  ///< Each chain has this many draws in each half of the run.
  uint32_t population = 0;
  State last_states;

  void transfer(Archive& archive) {
    archive("ln_z", ln_z, "halves", halves, "draws", draws, "population", population);
    transfer_notices(archive, "annealing_problems", annealing_problems);
    if (archive.has("last_states")) archive("last_states", last_states);
  }
  [[nodiscard]] double draws_per_replica() const {
    return static_cast<double>(population) * static_cast<double>(draws[0] + draws[1]);
  }
};

/// At the time limit this gives fewer draws, or nothing unless `must_finish`. A checkpoint keeps
/// the stage under `name`, and the size must have been pinned.
std::optional<Occupancy> tally_occupancy(Path& path, const std::string& name,
                                         const OccupancyPlan& plan, const symmetry::Orbits& classes,
                                         bool must_finish);

}  // namespace orbitmc
