// The judge is a pure function from what the estimators have found to a verdict. No estimator of Z
// is enough alone, and each can be wrong with a small error bar. But an estimate of Z is seldom
// much too high (Markov's inequality), so where two disagree, the higher is believed.
#pragma once

#include <cmath>
#include <optional>

#include "host/notices/grounds.hpp"
#include "host/notices/notices.hpp"
#include "host/statistics/replica_statistics.hpp"

namespace orbitmc {

/// The chance that a verdict's lower bound is wrong.
inline constexpr double kLowerBoundRisk = 0.01;

struct Finding {
  std::string_view source = {};  ///< Messages call the estimator by this name, such as "annealing".
  /// This is absent where there are only bounds.
  std::optional<Estimate> ln_z = {};
  double ln_lower = -INFINITY, ln_upper = INFINITY;
  /// These are independent unbiased estimates of Z, as logarithms, from which a lower bound
  /// follows.
  std::vector<double> replicas = {};
  /// The estimator's own reasons not to trust it.
  Notices doubts = {};
  /// What it rests on where it has no doubts. Without one, another finding must agree with it.
  std::optional<Ground> ground = {};
  /// The work that an answer of the wanted error would still take. It is infinite if none can be
  /// given.
  double work_to_answer = INFINITY;
  /// The mean of Model::invariant over the states that it weighed, and in place of an error their
  /// spread.
  std::optional<Estimate> invariant = {};
  /// It weighs only the phases around the best state, and is added to any finding that is apart
  /// from them.
  bool is_phase = false;

  [[nodiscard]] bool is_exact() const { return ln_lower == ln_upper; }
};

struct Verdict {
  size_t answer = 0;  ///< The estimate comes from the finding with this index.
  /// If there are doubts, the error is widened to reach as far as the truth may lie.
  Estimate ln_z;
  double ln_lower = -INFINITY, ln_upper = INFINITY;
  Notices doubts;
  std::optional<Ground> ground = {};
  /// A phase that the chosen finding had missed, and that has been added to it with this share of
  /// Z.
  struct AddedPhase {
    size_t finding;
    Estimate share;
  };
  std::optional<AddedPhase> phase = {};
};

/// The finding to give more work to: of those that nothing contradicts, the nearest to an answer.
std::optional<size_t> leader_of(std::span<const Finding> findings);

/// Judges the answer of one finding. With `may_yield`, a higher one that contradicts it takes its
/// place.
Verdict judge(std::span<const Finding> findings, size_t chosen, bool may_yield);

}  // namespace orbitmc
