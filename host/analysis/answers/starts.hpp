// The states of --start annealed. They come from annealing, unless that is in doubt and another
// estimator is not.
#pragma once

#include "host/analysis/estimators/contest.hpp"

namespace orbitmc {

class Starts {
 public:
  /// A checkpoint keeps the records under `name`.
  Starts(Target& target, uint64_t chains, const std::string& name = "starts");

  State states(uint64_t first, uint64_t count);
  void transfer(Archive& archive) { source_->transfer(archive); }

 private:
  Question question_;
  Contest contest_;
  std::unique_ptr<StartSource> source_;
  /// Each chain begins with this chance in an ordered phase that the source misses.
  std::unique_ptr<StartSource> ordered_;
  double ordered_share_ = 0;
  kernels::StreamFamily coins_;
};

/// States for so many chains that are close to the model's law, with every image of a mode in its
/// share. Doubts about them go to the run's warnings.
State stationary_states(Target& target, uint64_t chains, const std::string& name);

}  // namespace orbitmc
