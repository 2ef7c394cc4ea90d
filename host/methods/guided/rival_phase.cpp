#include "host/methods/guided/rival_phase.hpp"

#include <numeric>

#include "host/methods/tallying/tallying.hpp"

namespace orbitmc {
namespace {

constexpr uint32_t kCountingReplicas = 32;
/// In standard errors, by which estimates are moved in the particles' favour. The values are many
/// tests, and the whole is one.
constexpr double kDoubtOfValue = 4, kDoubtOfWhole = 2;

Occupancy count_values(Particles& particles, const std::string& name, const AnnealPlan& replicas) {
  TallyPlan plan{.replicas = replicas, .draws = 1};
  const symmetry::Orbits points = symmetry::point_orbits({}, particles.sites.points());
  return tally_occupancy(particles, name, plan, {.classes = points, .must_finish = true}).value();
}

/// A phase that only a few lucky replicas find may be missed by the run that answers.
Occupancy without_the_heaviest(Occupancy occupancy) {
  constexpr int kLuckyReplicas = 4;
  std::vector<double>& ln_z = occupancy.annealing.value().waypoints.back().ln_z;
  for (int dropped = 0; dropped < kLuckyReplicas; ++dropped) {
    const auto heaviest = std::ranges::max_element(ln_z) - ln_z.begin();
    ln_z.erase(ln_z.begin() + heaviest);
    occupancy.halves[1].erase(occupancy.halves[1].begin() + heaviest);
  }
  return occupancy;
}

/// One run of particles, with their values counted.
class CountedValues {
 public:
  explicit CountedValues(const Occupancy& occupancy)
      : weights_(occupancy.annealing.value().ln_z()), population_(occupancy.population) {
    for (const auto& replica : occupancy.halves[1]) {
      for (double& share : shares_.emplace_back(replica.occupied)) share /= population_;
    }
  }

  [[nodiscard]] Estimate ln_z() const { return weights_.ln_z(); }

  [[nodiscard]] Estimate chance(size_t point) const {
    const Estimate found = mean([&](const std::vector<double>& shares) { return shares[point]; });
    // What was never seen to vary may still do so once in that many particles.
    return {found.value, std::max(found.std_error, 1 / (weights_.effective_count() * population_))};
  }

  /// What a particle gains from these log-weights, by point.
  [[nodiscard]] Estimate gain_from(std::span<const double> field) const {
    return mean([&](const std::vector<double>& shares) {
      return std::inner_product(field.begin(), field.end(), shares.begin(), 0.0);
    });
  }

 private:
  /// Its error stays true where one replica outweighs the rest.
  template <class OfShares>
  [[nodiscard]] Estimate mean(const OfShares& of_shares) const {
    std::vector<double> values(shares_.size());
    std::ranges::transform(shares_, values.begin(), of_shares);
    const Estimate found = weights_.mean(values);
    return {found.value,
            std::max(found.std_error, std::sqrt(variance_of(values) / weights_.effective_count()))};
  }

  ReplicaWeights weights_;
  double population_;
  std::vector<std::vector<double>> shares_;  ///< [replica][point]
};

/// Replicas are as large as makes them agree, if the work allows.
AnnealPlan counting_plan(const Particles& particles, const AnnealRun& pilot, double work) {
  constexpr double kWantedVariance = 0.1;
  const double wanted =
      pilot.plan.population * std::max(1.0, variance_of(pilot.sums.ln_z()) / kWantedVariance);
  const double allowed = work / kCountingReplicas / (particles.guide.work + 1);
  const double columns = std::clamp(std::min(wanted, allowed) / kernels::kColumnChains, 1.0,
                                    kAmpleParticles / kernels::kColumnChains);
  return {pilot.plan.path, kCountingReplicas,
          static_cast<uint32_t>(columns) * kernels::kColumnChains};
}

/// Log-weights by point of the weighed sites, by which a state drawn at random gains `gain` on the
/// particles.
std::vector<double> field_against(const Particles& particles, const CountedValues& found,
                                  double gain) {
  // A stronger field changes the phase that it is meant to uncover.
  constexpr double kStrongestField = 1;
  const FactorGraph& sites = *particles.sites.factors;
  std::vector<double> field(sites.first_points()[particles.guide.weighed]);
  double order = 0;
  for (uint32_t site = 0; site < particles.guide.weighed; ++site) {
    const uint32_t domain = particles.guide.sites[site].domain;
    for (uint32_t point = sites.point(site, 0); point < sites.point(site, domain); ++point) {
      field[point] = 1.0 / domain - found.chance(point).value;
      order += field[point] * field[point];
    }
  }
  for (double& log : field) log *= gain < kStrongestField * order ? gain / order : kStrongestField;
  return field;
}

/// The least relative entropy of one coin to another that their errors allow.
double least_divergence(Estimate coin, Estimate from) {
  const double errors = coin.value > from.value ? kDoubtOfValue : -kDoubtOfValue;
  const double p = coin.value - errors * coin.std_error;
  const double q = from.value + errors * from.std_error;
  return errors * (p - q) > 0 ? p * std::log(p / q) + (1 - p) * std::log((1 - p) / (1 - q)) : 0;
}

/// The most relative entropy of the law in the field to the law without it.
double most_divergence(const CountedValues& pushed, const CountedValues& found,
                       std::span<const double> field) {
  const Estimate gain = pushed.gain_from(field);
  return gain.value - pushed.ln_z().value + found.ln_z().value +
         kDoubtOfWhole *
             std::hypot(gain.std_error, pushed.ln_z().std_error, found.ln_z().std_error);
}

}  // namespace

bool misses_a_phase(const Guides& guides, const std::string& name, const ParticleTuner& pilot,
                    double work, double guide_work) {
  const Particles& particles = pilot.particles;
  // A rival gains half as much again as a random state does, or more.
  constexpr double kGapShare = 0.7;
  // Less is no sign of another phase, and a rival that is further off may have under 1% of Z.
  constexpr double kLeastDivergence = 0.5, kMostDivergence = 5;
  const AnnealPlan plan = counting_plan(particles, pilot.latest(), work / 2);
  const CountedValues found(without_the_heaviest(
      count_values(*guides.keeping_values(particles), name + "/phases/found", plan)));
  const double gap = std::max(0.0, particles.guide.ln_upper - found.ln_z().value);
  const std::vector<double> field = field_against(particles, found, kGapShare * gap);
  const CountedValues pushed(
      count_values(*guides.in_field(particles, field, guide_work, name + "/in_field"),
                   name + "/phases/pushed", plan));
  const double allowed = std::max(kLeastDivergence, most_divergence(pushed, found, field));
  if (allowed > kMostDivergence) return false;
  for (size_t point = 0; point < field.size(); ++point) {
    if (least_divergence(pushed.chance(point), found.chance(point)) > allowed) return true;
  }
  return false;
}

}  // namespace orbitmc
