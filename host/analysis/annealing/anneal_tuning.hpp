// Fits the annealing of a target to its goal: the steps of the path, the chains, and whether
// cluster moves pay.
#pragma once

#include "host/analysis/annealing/tuner.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// On a larger model even a first run is costly, and has the fewest replicas.
inline constexpr uint32_t kMostVariablesForFullPilot = 100'000;
/// A path is held in memory and in checkpoints, at 8 bytes a step.
inline constexpr size_t kMostPathSteps = 10'000'000;

class AnnealTuner final : public Tuner {
 public:
  AnnealTuner(Target& target, std::string name, const TuningOptions& options);

  [[nodiscard]] AnnealPlan first_plan() const override;

 private:
  [[nodiscard]] std::optional<AnnealPlan> next_plan(std::optional<double> growth) const override;
  [[nodiscard]] bool is_fixed() const override { return options_.chains && options_.steps; }
  void refine(AnnealPlan& plan) override;
  [[nodiscard]] AnnealPlan grown_plan(double growth) const;
  /// The latest path in so many steps, with the stops among them.
  [[nodiscard]] std::vector<double> path_of(double steps) const;
  /// Whether cluster moves would give a smaller error for the work of that run.
  bool clusters_pay(const AnnealPlan& next);

  Target& target_;
  bool tried_clusters_ = false;
};

/// Makes all the runs, and returns the last.
TunedAnnealing tune_annealing(Target& target, const std::string& name,
                              const TuningOptions& options);

/// Cuts the path into `steps` steps of about equal spread, as measured by an earlier run.
std::vector<double> respace_path(const std::vector<double>& path,
                                 const std::vector<double>& spreads, size_t steps);

}  // namespace orbitmc
