#include "host/statistics/annealing_sums.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace orbitmc {

void Waypoint::add(std::span<const double> moments, std::span<const Probe> read) {
  invariant.push_back(moments[kernels::kInvariant]);
  variance.push_back(moments[kernels::kInvariantVariance]);
  const double* value = moments.data() + kernels::kFirstProbe;
  for (const Probe& probe : read) {
    const auto known = std::ranges::find(probes, probe.name, &ProbeMoments::name);
    ProbeMoments& own =
        known != probes.end() ? *known : probes.emplace_back(ProbeMoments{probe.name});
    for (std::vector<double>& moment : own.moments) moment.push_back(*value++);
  }
}

// The last step has left the chains equally weighted.
void AnnealSums::add(const Replica& replica) {
  std::vector<double> shares(replica.families.size());
  for (const uint32_t family : replica.families)
    shares.at(family) += 1 / static_cast<double>(shares.size());
  family_sum += 1 / std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
  extinct += replica.extinct ? 1 : 0;
}

std::vector<double> AnnealSums::spreads() const {
  std::vector<double> found = variance_sums;
  for (double& spread : found) spread = std::sqrt(spread / static_cast<double>(ln_z().size()));
  return found;
}

Notices AnnealSums::doubts() const {
  // With fewer ancestors, a replica is in effect a single chain.
  constexpr double kFewestFamilies = 2.5;
  // Beyond this the mean of the replicas rests on rare ones, which a run may not have seen.
  constexpr double kWidestSpread = 1;
  const ReplicaWeights weights(ln_z());
  const auto replicas = static_cast<double>(weights.size());
  Notices found;
  if (2 * extinct > weights.size()) {
    found.add(Code::kReplicasExtinct,
              fmt::format("in {} of the {} replicas no chain came to meet all the hard constraints",
                          extinct, weights.size()));
  }
  if (family_sum / replicas < kFewestFamilies) {
    found.add(
        Code::kWeightsDegenerate,
        fmt::format("the weights degenerated: a replica descends from about {:.1f} of its chains",
                    family_sum / replicas));
  }
  const double spread = std::sqrt(variance_of(ln_z()));
  if (spread > kWidestSpread || weights.effective_count() < replicas / 3) {
    found.add(
        Code::kReplicasDisagree,
        fmt::format("the replicas disagree: their ln Z has a standard deviation of {:.2g}, and the "
                    "{} are worth {:.1f}",
                    spread, weights.size(), weights.effective_count()));
  }
  return found;
}

}  // namespace orbitmc
