// Fills in what a user left out of a run of draws: the sampler, the starts, the chains and their
// length. Where it chose the length, it also finds what the draws will be worth.
#pragma once

#include "host/answers/checked/starts.hpp"
#include "host/answers/common/settings.hpp"

namespace orbitmc {

struct SampleOptions {
  RunOptions run;
  /// Without one, the sampler and the starts are the cheapest that give the right law.
  std::optional<Sampler> sampler;
  std::optional<uint64_t> draws = {};  ///< This counts the draws of all the chains together.
};

class DrawPlan {
 public:
  DrawPlan(Target& target, const SampleOptions& options, bool stores_draws);

  /// One for each chain of the range, or one for all.
  State starts(const ChainRange& range);
  /// The sizes, the moves and the memory of a stored run replace those that were chosen here.
  void transfer(Archive& archive);
  /// The independent draws that so many of each of so many chains are worth, unless the user stated
  /// the length.
  [[nodiscard]] std::optional<double> worth_of(uint64_t chains, uint64_t draws) const;
  [[nodiscard]] bool has_given_start() const {
    return !is_drawn_start(settings.start) && !sampler_.is_exact();
  }
  /// Whether the user chose the run's length.
  [[nodiscard]] bool is_stated() const { return is_stated_; }

  [[nodiscard]] const Sampler& sampler() const { return takes_clusters_ ? kCluster : sampler_; }

  RunSettings settings;

 private:
  /// Whether perfect draws cost no more than annealed starts would.
  bool has_perfect_draws(const SampleOptions& options);
  void choose_start(const SampleOptions& options);
  void choose_chains(const SampleOptions& options);
  void choose_length(const SampleOptions& options);
  /// Measures the sampler's memory, and if `may_change` that of cluster moves too.
  void measure_memory(bool may_change);

  Target& target_;
  Sampler sampler_;
  bool is_stated_;
  State given_;
  WeightedStarts weighted_;
  /// This is the slowest integrated time, in steps, if the chains were seen to forget.
  std::optional<double> memory_;
  bool takes_clusters_ = false;
};

/// Returns `orbital`, or `orbital-sweep` on a large model where no length was given.
Sampler usual_sampler(const Model& model, const RunOptions& run);

}  // namespace orbitmc
