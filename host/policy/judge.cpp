#include "host/policy/judge.hpp"

#include <fmt/format.h>

#include <array>

namespace orbitmc {
namespace {

/// A witness as fine as this would show the loss of a third of Z.
constexpr double kWitnessError = 0.1;
/// The error of a rough run saturates. It is capped at this, so that it excuses no great shortfall.
constexpr double kRoughestError = 0.3;

/// By Markov's inequality, all of m independent means are above c Z with a chance of at most c^-m.
double lower_bound_from(std::span<const double> ln_z, double risk) {
  constexpr std::array<size_t, 3> kGroups{1, 4, 16};
  double bound = -INFINITY;
  for (const size_t groups : kGroups) {
    const size_t each = ln_z.size() / groups;
    double least = each == 0 ? -INFINITY : INFINITY;
    for (size_t group = 0; each != 0 && group < groups; ++group)
      least = std::min(least, ReplicaWeights(ln_z.subspan(group * each, each)).ln_z().value);
    bound = std::max(bound, least + std::log(risk / kGroups.size()) / static_cast<double>(groups));
  }
  return bound;
}

/// Adds a phase to a finding whose states are far from its own, and then returns its share.
std::optional<Estimate> add_phase(Finding& own, const Finding& phase) {
  // A phase with less of Z than this changes no answer, whatever doubts there are about it.
  constexpr double kNegligibleShare = 1e-4;
  if (!phase.is_phase || own.is_phase || !own.ln_z || !phase.ln_z || !own.invariant ||
      !phase.invariant || !Disagreement()(*own.invariant, *phase.invariant))
    return std::nullopt;
  const auto [ours, theirs] = std::pair(*own.ln_z, *phase.ln_z);
  const double share = 1 / (1 + std::exp(ours.value - theirs.value));
  if (share < kNegligibleShare) return std::nullopt;
  own.ln_z = {theirs.value - std::log(share),
              std::hypot((1 - share) * ours.std_error, share * theirs.std_error)};
  own.doubts.add(phase.doubts);
  if (own.work_to_answer < INFINITY && phase.work_to_answer < INFINITY)
    own.work_to_answer = std::lerp(own.work_to_answer, phase.work_to_answer, share);
  return Estimate{share, share * (1 - share) * std::hypot(ours.std_error, theirs.std_error)};
}

/// No chance explains an estimate that is clearly above a certain bound. So nothing that its
/// finding says is believed: neither the estimate, nor the lower bound of its replicas.
void discard_impossible(std::vector<Finding>& findings) {
  const Estimate bound{std::ranges::min(findings, {}, &Finding::ln_upper).ln_upper, 0};
  for (Finding& one : findings) {
    if (!one.ln_z || one.ln_z->value <= bound.value || !Disagreement()(*one.ln_z, bound)) continue;
    one.doubts.add(Code::kMethodsDisagree,
                   fmt::format("{} gave ln Z = {:.4f}, above the certain bound of {:.4f}",
                               one.source, one.ln_z->value, bound.value));
    one.ln_z.reset();
    one.replicas.clear();
  }
}

/// A finding with no ground of its own is as good as the finest that agrees with it, and no better:
/// it may lack whatever share of Z that one could not have seen.
void confirm(Finding& own, std::span<const Finding> findings) {
  if (own.ground || !own.ln_z) return;
  const Finding* witness = nullptr;
  for (const Finding& other : findings) {
    if (!other.ground || !other.ln_z || !other.doubts.empty() ||
        Disagreement()(*other.ln_z, *own.ln_z))
      continue;
    if (other.ln_z->std_error < (witness != nullptr ? witness->ln_z->std_error : kWitnessError))
      witness = &other;
  }
  if (witness == nullptr) {
    if (own.doubts.empty())
      own.doubts.add(Code::kUnconfirmed, "no independent run or bound confirms this result");
    return;
  }
  own.ground = kSecondMethod;
  if (witness->is_exact()) return;
  own.ln_z->std_error = std::max(
      {own.ln_z->std_error, witness->ln_z->std_error, witness->ln_z->value - own.ln_z->value});
  if (witness->work_to_answer < INFINITY) own.work_to_answer += 2 * witness->work_to_answer + 1;
}

/// The findings that can be true with any phase added, and in `added` what the one at `watched` has
/// gained.
std::vector<Finding> with_phases(std::span<const Finding> given, size_t watched,
                                 std::optional<Verdict::AddedPhase>& added) {
  std::vector<Finding> findings(given.begin(), given.end());
  discard_impossible(findings);
  for (size_t phase = 0; phase < findings.size(); ++phase) {
    for (size_t at = 0; at < findings.size(); ++at) {
      const auto share = add_phase(findings[at], findings[phase]);
      if (share && at == watched) added = {phase, *share};
    }
  }
  discard_impossible(findings);
  const std::vector<Finding> unconfirmed = findings;
  for (Finding& own : findings) confirm(own, unconfirmed);
  return findings;
}

/// Phases that chains leave, and whose states are like those of a finding, may be one phase that
/// has been counted many times. A finding that does not know its states goes by those of the
/// others.
bool may_overlap(std::span<const Finding> findings, const Finding& own, const Finding& phase) {
  const auto is_like = [&](const Finding& other) {
    return !other.is_phase && other.invariant && phase.invariant &&
           std::abs(other.invariant->value - phase.invariant->value) <
               std::hypot(other.invariant->std_error, phase.invariant->std_error);
  };
  return phase.is_phase && !phase.doubts.empty() &&
         (own.invariant ? is_like(own) : std::ranges::any_of(findings, is_like));
}

struct Objection {
  size_t finding;
  Estimate ln_z;
};

/// An exact value that the estimate misses, or else the highest value or bound that is clearly
/// above it.
std::optional<Objection> objection_to(std::span<const Finding> findings, const Finding& own,
                                      Estimate ln_z) {
  const Disagreement disagree;
  std::optional<Objection> highest;
  for (size_t at = 0; at < findings.size(); ++at) {
    const Estimate bound{findings[at].ln_lower, 0};
    const Estimate theirs =
        may_overlap(findings, own, findings[at]) ? bound : findings[at].ln_z.value_or(bound);
    const auto objection =
        disagree(theirs, ln_z) ? std::optional(Objection{at, theirs}) : std::nullopt;
    if (findings[at].is_exact()) return objection;
    if (objection && theirs.value > (highest ? highest->ln_z : ln_z).value) highest = objection;
  }
  return highest;
}

std::string describe(const Finding& finding) {
  if (!finding.ln_z)
    return fmt::format("{} gives ln Z at least {:.4f}", finding.source, finding.ln_lower);
  return finding.is_exact()
             ? fmt::format("{} gives ln Z = {:.6f}", finding.source, finding.ln_z->value)
             : fmt::format("{} gives ln Z = {:.4f} +- {:.2g}", finding.source, finding.ln_z->value,
                           finding.ln_z->std_error);
}

}  // namespace

std::optional<size_t> leader_of(std::span<const Finding> given) {
  std::optional<Verdict::AddedPhase> unused;
  const std::vector<Finding> findings = with_phases(given, given.size(), unused);
  const auto rank = [&](const Finding& own) {
    if (!own.ln_z) return std::tuple(double{INFINITY}, true, own.work_to_answer);
    const auto objection = objection_to(
        findings, own,
        {own.ln_z->value,
         own.doubts.empty() ? std::min(own.ln_z->std_error, kRoughestError) : kRoughestError});
    return std::tuple(objection ? std::abs(objection->ln_z.value - own.ln_z->value) : 0,
                      !own.doubts.empty(), own.work_to_answer);
  };
  std::optional<size_t> best;
  for (size_t at = 0; at < findings.size(); ++at) {
    if (findings[at].work_to_answer < INFINITY &&
        (!best || rank(findings[at]) < rank(findings[*best])))
      best = at;
  }
  return best;
}

Verdict judge(std::span<const Finding> given, size_t chosen, bool may_yield) {
  Verdict verdict{chosen, {}, -INFINITY, INFINITY, {}};
  const std::vector<Finding> findings = with_phases(given, chosen, verdict.phase);
  const Finding& own = findings[chosen];
  verdict.doubts = own.doubts;
  verdict.ground = own.ground;
  const auto bounding =
      std::ranges::count_if(findings, [](const Finding& one) { return !one.replicas.empty(); });
  for (const Finding& one : findings) {
    verdict.ln_upper = std::min(verdict.ln_upper, one.ln_upper);
    verdict.ln_lower =
        std::max({verdict.ln_lower, one.ln_lower,
                  lower_bound_from(one.replicas, kLowerBoundRisk / static_cast<double>(bounding))});
  }
  verdict.ln_lower = std::min(verdict.ln_lower, verdict.ln_upper);
  Estimate& ln_z = verdict.ln_z = own.ln_z.value_or(Estimate{verdict.ln_lower, 0});
  // The truth may lie anywhere up to the bound. Without one, the spread of the replicas hints how
  // far.
  double reach =
      own.doubts.empty() ? 0 : std::max(1.0, own.replicas.empty() ? 0 : variance_of(own.replicas));
  if (!given[chosen].ln_z)
    verdict.doubts.add(Code::kReplicasExtinct,
                       "the chains found no state of positive weight, so ln Z has only a lower "
                       "bound; try 'orbitmc exact'");
  if (!own.ln_z) reach = std::max(1.0, std::abs(ln_z.value));
  if (const auto objection = objection_to(findings, own, ln_z)) {
    verdict.doubts.add(
        Code::kWeightMissed,
        fmt::format("{}, where this run gave {:.4f}: it has missed some of the weight{}",
                    describe(findings[objection->finding]), ln_z.value,
                    may_yield ? ", and the higher is given" : ""));
    reach = std::max(reach, std::abs(objection->ln_z.value - ln_z.value));
    if (may_yield) {
      verdict.answer = objection->finding;
      ln_z = objection->ln_z;
    }
  }
  if (may_yield) ln_z.value = std::min(std::max(ln_z.value, verdict.ln_lower), verdict.ln_upper);
  if (verdict.doubts.empty()) return verdict;
  ln_z.std_error =
      std::max(ln_z.std_error,
               (verdict.ln_upper < INFINITY ? std::abs(verdict.ln_upper - ln_z.value) : reach) / 2);
  return verdict;
}

}  // namespace orbitmc
