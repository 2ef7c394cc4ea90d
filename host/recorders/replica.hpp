// A replica is one population of an annealing run: some chains, their weights and their ancestry.
#pragma once

#include "host/archive/archive.hpp"
#include "host/model/state.hpp"

namespace orbitmc {

struct Replica {
  std::vector<double> log_weights;
  /// Each chain has the number of the first chain that it descends from.
  std::vector<uint32_t> families;
  std::array<uint32_t, 4> random{};
  double ln_z = 0;
  bool extinct = false;
  /// Where they are kept, each chain has the best state that it has had, and that state's score.
  State best_states = {};
  std::vector<int64_t> best_scores = {};

  void transfer(Archive& archive) {
    archive("log_weights", log_weights, "families", families, "random", random, "ln_z", ln_z,
            "extinct", extinct, "best_states", best_states, "best_scores", best_scores);
  }
};

/// Its value is (the number of variables in `mask` that differ from `pattern` - offset) × scale.
struct Probe {
  std::string name = {};  ///< The probe has the name of its observable.
  State pattern;
  State mask;  ///< It has the lowest bit of each variable that counts.
  double offset = 0, scale = 1;
};

}  // namespace orbitmc
