// A tuner fits a population's size to its goal, by ever larger runs along a path.
#pragma once

#include "host/methods/annealing/annealer.hpp"
#include "host/run/run_series.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

class Tuner : public RunSeries<AnnealPlan, AnnealSums> {
 public:
  /// What the latest run says of ln Z, under that name.
  [[nodiscard]] Finding finding(std::string_view source) const;

  /// The runs read these at their waypoints.
  std::vector<Probe> probes;

 protected:
  /// The path must outlive the tuner.
  Tuner(Path& path, std::string name, const TuningOptions& options)
      : RunSeries(path.context, std::move(name), options.goal.time_share),
        path_(path),
        options_(options) {}

  /// The same, waiting if it is more than the budget's work.
  [[nodiscard]] Next<AnnealPlan> within(Next<AnnealPlan> wanted, Budget budget) const;
  std::optional<AnnealRun> make(const std::string& name, AnnealPlan plan) override;

  Path& path_;
  const TuningOptions options_;
};

/// Tunes the annealing of a target: the steps of the path, the chains, and whether cluster moves
/// pay.
class AnnealTuner final : public Tuner {
 public:
  AnnealTuner(Target& target, std::string name, const TuningOptions& options)
      : Tuner(target, std::move(name), options), target_(target) {}

 private:
  [[nodiscard]] Next<AnnealPlan> next(Budget budget) const override;
  std::optional<AnnealPlan> with_clusters(const AnnealPlan& plan) override;

  Target& target_;
};

}  // namespace orbitmc
