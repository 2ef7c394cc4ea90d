#include "host/statistics/diagnostics.hpp"

#include <algorithm>
#include <cmath>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// The threshold that Margossian et al. suggest.
constexpr double kLargestRhat = 1.01;
/// With fewer effective draws, a normal interval is too rough a guide.
constexpr double kSmallestEss = 100;
/// Each half of a run needs two draws to be compared with the other.
constexpr uint64_t kFewestDraws = 4;

/// The worst of something, and the quantity that had it.
struct Worst {
  double value;
  uint32_t point = symmetry::kNoNode;  ///< of the orbit; kNoNode for the invariant

  void raise(double other, uint32_t where) {
    if (other > value) *this = {other, where};
  }
  [[nodiscard]] std::string name(const Model& model) const {
    if (point == symmetry::kNoNode)
      return (model.is_graph() ? "" : "the ") + std::string(model.invariant_name());
    return (model.factors ? "" : "vertex ") + excerpt(model.point_name(point));
  }
};

class Examiner {
 public:
  explicit Examiner(const Occupancy& occupancy)
      : occupancy_(occupancy),
        weights_(occupancy.weights()),
        all_draws_(occupancy.draws_per_replica() * static_cast<double>(weights_.size())) {}

  /// `sum(tally)` is the quantity's sum; `square(tally)` that of its square. `grain` is the least
  /// by which it can change.
  template <class Sum, class Square>
  Estimate examine(uint32_t point, double grain, const Sum& sum, const Square& square) {
    means_.clear();
    squares_.clear();
    changes_.clear();
    const auto [first_draws, second_draws] = occupancy_.draws;
    for (size_t replica = 0; replica < weights_.size(); ++replica) {
      const Tally& first = occupancy_.halves[0][replica];
      const Tally& second = occupancy_.halves[1][replica];
      means_.push_back((sum(first) + sum(second)) / occupancy_.draws_per_replica());
      squares_.push_back((square(first) + square(second)) / occupancy_.draws_per_replica());
      changes_.push_back(first_draws == 0 ? 0
                                          : (sum(second) / static_cast<double>(second_draws) -
                                             sum(first) / static_cast<double>(first_draws)) /
                                                occupancy_.population);
    }
    Estimate estimate = weights_.mean(means_);
    // What was never seen to vary may still do so once in that many draws.
    estimate.std_error = std::max(estimate.std_error, grain / all_draws_);
    const double variance = weights_.mean(squares_).value - estimate.value * estimate.value;
    // A quantity that varies in a handful of draws or none says nothing about mixing.
    if (variance * all_draws_ >= kSmallestEss &&
        variance > 1e-10 * estimate.value * estimate.value) {
      rhat.raise(nested_rhat(means_, squares_, occupancy_.draws_per_replica()), point);
      inverse_ess.raise(estimate.std_error * estimate.std_error / variance, point);
      const Estimate change = weights_.mean(changes_);
      drift.raise(std::abs(change.value) / std::max(change.std_error, 1 / all_draws_), point);
    }
    return estimate;
  }

  [[nodiscard]] double effective_replicas() const { return weights_.effective_count(); }
  [[nodiscard]] double all_draws() const { return all_draws_; }

  Worst rhat{1}, inverse_ess{0}, drift{0};

 private:
  const Occupancy& occupancy_;
  ReplicaWeights weights_;
  double all_draws_;
  std::vector<double> means_, squares_, changes_;
};

/// The chance of a point of these classes; `points` is how many they hold.
Estimate examine_classes(Examiner& examiner, std::span<const uint32_t> classes, double points,
                         uint32_t point) {
  const auto share = [&](const Tally& tally) {
    double sum = 0;
    for (const uint32_t index : classes) sum += tally.occupied[index];
    return sum / points;
  };
  return examiner.examine(point, 1 / points, share, share);
}

}  // namespace

double nested_rhat(std::span<const double> means, std::span<const double> mean_squares,
                   double draws) {
  double within = 0;
  for (size_t index = 0; index < means.size(); ++index)
    within += mean_squares[index] - means[index] * means[index];
  within *= draws / (draws - 1) / static_cast<double>(means.size());
  // Superchains frozen at different values have no variance within, and must still give a number.
  return std::sqrt(1 + variance_of(means) /
                           std::max(within, 1 / (draws * static_cast<double>(means.size()))));
}

double Diagnosis::largest_error() const {
  double largest = 0;
  for (const Estimate& estimate : orbits) largest = std::max(largest, estimate.std_error);
  return largest;
}

Diagnosis diagnose(const Model& model, const Occupancy& occupancy, const symmetry::Orbits& classes,
                   const symmetry::Orbits& orbits) {
  Examiner examiner(occupancy);
  Diagnosis result;
  result.invariant = examiner.examine(
      symmetry::kNoNode, 1, [](const Tally& tally) { return static_cast<double>(tally.invariant); },
      [](const Tally& tally) { return static_cast<double>(tally.invariant_squared); });

  symmetry::Orbits grouping{symmetry::compose(orbits.orbit_of, classes.representatives()),
                            std::vector<uint32_t>(orbits.count())};
  for (const uint32_t orbit : grouping.orbit_of) ++grouping.sizes[orbit];
  const std::vector<uint32_t> grouped = grouping.members();
  const std::vector<uint32_t> least = orbits.representatives();
  for (size_t orbit = 0, first = 0; orbit < orbits.count(); first += grouping.sizes[orbit++]) {
    result.orbits.push_back(
        examine_classes(examiner, std::span(grouped).subspan(first, grouping.sizes[orbit]),
                        orbits.sizes[orbit], least[orbit]));
  }

  result.rhat = examiner.rhat.value;
  result.ess =
      examiner.inverse_ess.value > 0 ? 1 / examiner.inverse_ess.value : examiner.all_draws();
  result.effective_replicas = examiner.effective_replicas();
  if (occupancy.draws_per_chain() < kFewestDraws) {
    result.problems.add(Code::kTooFewDraws, "there are too few draws per chain to test for drift");
  } else if (examiner.drift.value >
             alarm_threshold(result.effective_replicas, orbits.count() + 1)) {
    result.problems.add(
        Code::kStartNotForgotten,
        fmt::format(
            "{} is still drifting: the two halves of the run differ by {:.0f} standard errors",
            examiner.drift.name(model), examiner.drift.value));
  }
  if (result.rhat > kLargestRhat) {
    result.problems.add(
        Code::kRhatHigh,
        fmt::format("the replicas disagree: nested R-hat is {:.3f} for {}, above {}", result.rhat,
                    examiner.rhat.name(model), kLargestRhat));
  }
  if (result.ess < kSmallestEss) {
    result.problems.add(Code::kEssLow,
                        fmt::format("the effective sample size is only {:.0f} for {}", result.ess,
                                    examiner.inverse_ess.name(model)));
  }
  return result;
}

std::optional<uint32_t> widest_conflict(Chances ours, Chances theirs) {
  const Disagreement disagree(ours.orbits.count(), std::min(ours.diagnosis.effective_replicas,
                                                            theirs.diagnosis.effective_replicas));
  std::optional<uint32_t> worst;
  double widest = 0;
  for (const uint32_t point : ours.orbits.representatives()) {
    const double gap = std::abs(ours.of(point).value - theirs.of(point).value);
    if (gap <= widest || !disagree(ours.of(point), theirs.of(point))) continue;
    widest = gap;
    worst = point;
  }
  return worst;
}

}  // namespace orbitmc
