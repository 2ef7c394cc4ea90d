// Starting states that are already close to the model's law. A chain seldom crosses between modes,
// so it must begin in each with the right chance. Population annealing gives it that.
#pragma once

#include "host/analysis/annealing/anneal_tuning.hpp"

namespace orbitmc {

/// Modes whose weights are right to about 6% serve as starts. The budget is a few seconds.
inline constexpr Goal kGoalOfStarts{0.06, 4e10, false, 0.25};

/// This follows each doubt about the run that the starts come from.
inline constexpr const char* kStartsAdvice =
    "; if the model has modes that chains do not cross, their weights may be wrong";

/// Chains may share a start, and so are not independent.
class StartSource {
 public:
  virtual ~StartSource() = default;
  /// The starts of chains [first, first + count), end to end.
  virtual State states(uint64_t first, uint64_t count) = 0;
  virtual void transfer(Archive& archive) = 0;
};

/// Starts drawn from populations that have followed a path to its end.
class AnnealedStart final : public StartSource {
 public:
  /// Tunes the annealing first. `name` is that of its records in a checkpoint.
  AnnealedStart(Target& target, uint64_t chains, const std::string& name = "starts");
  /// If the path's states are not the model's, `lift` makes them so, after one more step.
  AnnealedStart(Path& path, const AnnealPlan& tuned, uint64_t chains, const std::string& name,
                std::function<State(const State&)> lift = {});

  State states(uint64_t first, uint64_t count) override;
  void transfer(Archive& archive) override { archive("group", group_, "states", group_states_); }

 private:
  void anneal_group(uint64_t group);

  Path& path_;
  std::function<State(const State&)> lift_;
  /// This plan is one replica, which serves as many consecutive chains as it has.
  AnnealPlan plan_;
  kernels::StreamFamily streams_;
  uint64_t group_ = UINT64_MAX;
  State group_states_;
};

}  // namespace orbitmc
