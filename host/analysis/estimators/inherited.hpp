// The release that first wrote version 2 numbered the runs of the estimators in the order of their
// entry, and stored the winner's number. Annealing had 0. The guides and the core followed.
#pragma once

#include "host/checkpoint/checkpoint.hpp"

namespace orbitmc {

inline std::string stored_run_name(const std::string& contest, uint64_t number) {
  return contest + "/entrants/" + std::to_string(number);
}

/// The number of the core's annealing, if that ran. It came after the first guide, or after that
/// and its twin that looks ahead. Unlike a run of particles, it began with more than their 16
/// replicas.
inline std::optional<uint64_t> inherited_core(const Checkpoint& checkpoint,
                                              const std::string& contest) {
  for (const uint64_t number : {2, 3}) {
    if (checkpoint.peek<uint32_t>(stored_run_name(contest, number) + "/0/plan", "next/replicas") >
        16U)
      return number;
  }
  return std::nullopt;
}

inline std::optional<uint64_t> inherited_winner(const Checkpoint& checkpoint,
                                                const std::string& contest) {
  return checkpoint.peek<uint64_t>(contest + "/winner", "plan");
}

}  // namespace orbitmc
