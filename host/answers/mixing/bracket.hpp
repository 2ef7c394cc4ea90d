// Bounds on the worst-start mixing time, for a model of any size.
//
// From above: once a bounding chain has met, all starts have, so the chance that it has not bounds
// the distance. From below: two extreme starts that can still be told apart cannot both be close to
// the law, and a reversible chain needs (t_rel - 1) ln(1/2ε) steps (Levin and Peres, theorem 12.5).
#pragma once

#include "host/run/run.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// Both ends of a bracket hold with this chance.
inline constexpr double kBracketConfidence = 0.99;

struct Bracket {
  uint64_t lower = 1;
  std::optional<uint64_t> upper;
  /// These are bounds on the distance from the worst start, by step.
  std::vector<std::pair<uint64_t, double>> at_least, at_most;
};

class Bracketing {
 public:
  /// An effort of 1 is about ten seconds for each sampler.
  Bracketing(Target& target, double epsilon, double effort)
      : target_(target), epsilon_(epsilon), effort_(effort) {}

  /// It takes at most that share of the time that is left.
  Bracket of(const Sampler& sampler, double share_of_time);

 private:
  void bound_above(const Sampler& sampler, double seconds, Bracket& bracket);
  void compare_starts(const Sampler& sampler, double seconds, Bracket& bracket);
  void bound_by_relaxation(const Sampler& sampler, double share_of_time, Bracket& bracket);
  const std::vector<State>& extreme_starts();

  Target& target_;
  double epsilon_, effort_;
  /// An orbital chain is no further from its law than its plain one, and shares that one's upper
  /// end.
  std::map<std::string_view, Bracket> above_;
  std::vector<State> extremes_;
  Starts stationary_;
  size_t done_ = 0;
};

}  // namespace orbitmc
