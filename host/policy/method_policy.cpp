#include "host/policy/method_policy.hpp"

namespace orbitmc {

bool is_worth_exploring(std::span<const Finding> findings, size_t leader, const Finding& candidate,
                        bool is_exact, double work, const Goal& goal) {
  // No larger budget is likely to bring a method from this far behind into the lead.
  constexpr double kHopeless = 1e3;
  // Exploring may take this share of the work that the leader still needs. If the leader is in
  // doubt it may take the second, and at least a second's work.
  constexpr double kShareIfTrusted = 0.1, kShareInDoubt = 0.25, kWorkInDoubt = 1e10;
  if (work == kFirstPilotWork) return true;
  const bool is_trusted = judge(findings, leader, false).doubts.empty();
  const double stake = findings[leader].work_to_answer;
  const double needed = candidate.work_to_answer;
  const bool has_nothing = needed == INFINITY && !candidate.ln_z;
  const bool is_far_behind = needed < INFINITY && needed > kHopeless * stake;
  if (!is_exact && has_nothing && is_trusted) return false;
  if (!is_exact && is_far_behind && (is_trusted || work > kWorkInDoubt)) return false;
  const double affordable = goal.binding ? stake : std::min(stake, goal.work_budget);
  return work <= (is_trusted ? kShareIfTrusted * affordable
                             : std::max(kWorkInDoubt, kShareInDoubt * affordable));
}

bool is_settled_by_phase(std::span<const Finding> findings, size_t leader, const Goal& goal) {
  const Verdict sum = judge(findings, leader, false);
  if (!sum.phase || !sum.doubts.empty() || sum.ln_z.std_error == INFINITY) return false;
  const double rest = (1 - sum.phase->share.value) * findings[leader].ln_z.value().std_error;
  return 2 * rest < std::max(sum.ln_z.std_error, goal.error) &&
         (!goal.binding || sum.ln_z.std_error <= goal.error);
}

}  // namespace orbitmc
