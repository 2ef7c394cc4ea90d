// What the replicas of a run have counted: how often each point was occupied, which is to say how
// often each variable had each value.
#pragma once

#include "host/recorders/tally.hpp"
#include "host/statistics/annealing_sums.hpp"

namespace orbitmc {

struct Occupancy {
  std::optional<AnnealSums> annealing;  ///< Chains from given starts have none.
  /// The first and the second half of the draws, each by replica.
  std::array<std::vector<Tally>, 2> halves = {};
  std::array<uint64_t, 2> draws{};  ///< Each chain has this many draws in each half of the run.
  uint32_t population = 0;
  State last_states = {};

  void transfer(Archive& archive) {
    archive("annealing", annealing, "halves", halves, "draws", draws, "population", population,
            "last_states", last_states);
  }

  [[nodiscard]] uint64_t draws_per_chain() const { return draws[0] + draws[1]; }
  [[nodiscard]] double draws_per_replica() const {
    return static_cast<double>(population) * static_cast<double>(draws_per_chain());
  }
  [[nodiscard]] Notices annealing_doubts() const {
    return annealing ? annealing->doubts() : Notices{};
  }
  /// The estimate of annealing, unless there is none or it is in doubt.
  [[nodiscard]] std::optional<Estimate> ln_z() const {
    if (!annealing || !annealing->doubts().empty()) return std::nullopt;
    return ReplicaWeights(annealing->ln_z()).ln_z();
  }
  /// Replicas of degenerate weight are treated as equals: one alone would have no error at all.
  [[nodiscard]] ReplicaWeights weights() const {
    return ReplicaWeights(annealing && ln_z() ? annealing->ln_z()
                                              : std::vector<double>(halves[1].size()));
  }
};

}  // namespace orbitmc
