// A tuner fits a population's size to its goal by ever larger runs along a path. It can pause
// between them. What grows from run to run is left to the kind of path.
#pragma once

#include "host/analysis/annealing/annealer.hpp"
#include "host/analysis/common/escalation.hpp"
#include "host/analysis/judge/judge.hpp"

namespace orbitmc {

struct TuningOptions {
  Goal goal;  ///< The goal applies to the standard error of ln Z.
  std::optional<uint64_t> chains = {}, steps = {};
  Stops stops = {};
  bool may_cluster = false;
};

struct TunedAnnealing {
  AnnealPlan plan;
  AnnealRun run;
  Notices problems;        ///< These are reasons not to trust the run.
  bool cut_short = false;  ///< The time limit ended the run.
};

class Tuner {
 public:
  virtual ~Tuner() = default;

  /// Goes on until the next run would be more than so much work. The first always runs. Returns
  /// whether there is none left to make.
  bool run(double most_work = INFINITY);

  [[nodiscard]] bool has_run() const { return !tuned_.run.waypoints.empty(); }
  [[nodiscard]] const TunedAnnealing& latest() const { return tuned_; }
  /// What the latest run says of ln Z, under that name.
  [[nodiscard]] Finding finding(std::string_view source) const;

 protected:
  /// A checkpoint keeps the records under `name`. The path must outlive the tuner.
  Tuner(Path& path, std::string name, const TuningOptions& options)
      : name_(std::move(name)),
        options_(options),
        path_(path),
        escalation_(options.goal, path.context.monitor) {}

  [[nodiscard]] virtual AnnealPlan first_plan() const = 0;
  /// A plan with about `growth` times the work of the latest, which is absent if the goal needs no
  /// more.
  [[nodiscard]] virtual std::optional<AnnealPlan> next_plan(std::optional<double> growth) const = 0;
  /// Whether the user has fixed the size of the run that follows the first.
  [[nodiscard]] virtual bool is_fixed() const = 0;
  /// The reasons not to trust a run.
  [[nodiscard]] virtual Notices problems_of(const AnnealRun& run) const { return run.problems(); }
  /// Gives a last chance to change a plan that is not yet in the checkpoint.
  virtual void refine(AnnealPlan& /*plan*/) {}

  /// One run, as the stage `name`. It gives nothing if time runs out.
  std::optional<AnnealRun> anneal(const std::string& name, const AnnealPlan& plan,
                                  const Stops& stops, bool must_finish);

  const std::string name_;
  const TuningOptions options_;
  size_t runs_ = 0;

 private:
  [[nodiscard]] double planning_error() const;
  std::optional<AnnealPlan> planned(Escalation& escalation) const;
  void run_plan(const AnnealPlan& plan);

  Path& path_;
  Escalation escalation_;
  TunedAnnealing tuned_;
  double seconds_ = 0;
  bool finished_ = false;
};

// With 64 replicas an interval of 1.96 standard errors covers 94.6%, and with 16 it covers 93.1%.
inline constexpr uint32_t kUsualReplicas = 64, kFewestReplicas = 16;
/// A replica is never divided among devices or batches, so it must fit in one.
inline constexpr uint64_t kLargestPopulation = 1 << 20;

/// A plan without a path for at least `chains` chains: whole replicas of whole columns.
AnnealPlan shape_replicas(uint64_t chains);

}  // namespace orbitmc
