// A replica is one population of an annealing run: some chains, their weights and their ancestry.
// While it is annealed all of that stays on its device.
#pragma once

#include <algorithm>

#include "host/checkpoint/archive.hpp"
#include "kernels/annealing/step_record.hpp"

namespace orbitmc {

struct Replica {
  std::vector<double> log_weights;
  /// Each chain has the number of the first chain that it descends from.
  std::vector<uint32_t> families;
  std::array<uint32_t, 4> random{};
  double ln_z = 0;
  bool extinct = false;

  void transfer(Archive& archive) {
    archive("log_weights", log_weights, "families", families, "random", random, "ln_z", ln_z,
            "extinct", extinct);
  }
};

/// One sweep that carries the chains along the annealing path, which runs from a model whose Z is
/// known at 0 to the model itself at 1.
struct AnnealStep {
  double from, to;
  bool is_waypoint, is_last;
  /// The chains are not weighed. Their score is measured instead, whose mean is the slope of ln Z:
  /// the unblocked vertices of a graph, and else the log-weight.
  bool measures = false;
  bool moves_clusters = true;  ///< This matters only to chains that have cluster moves.
};

/// Limits the steps of one call, so that its records take a third of a megabyte.
inline size_t most_annealing_steps(size_t replicas) {
  return std::clamp<size_t>((1 << 14) / replicas, 1, 1024);
}

}  // namespace orbitmc
