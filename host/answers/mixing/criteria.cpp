#include "host/answers/mixing/criteria.hpp"

#include <algorithm>

#include "host/answers/checked/starts.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// Calls `visit(other)` for each independent set that moving one member along an edge gives.
template <class Visit>
void for_each_shift(const Model& model, std::span<const uint64_t> state, const Visit& visit) {
  std::vector<uint32_t> blockers(model.variables());
  for_each_member(state, [&](uint32_t member) {
    for (const uint32_t other : model.graph.neighbours(member)) ++blockers[other];
  });
  State shifted;
  for_each_member(state, [&](uint32_t member) {
    for (const uint32_t other : model.graph.neighbours(member)) {
      if (blockers[other] != 1) continue;
      shifted.assign(state.begin(), state.end());
      model.layout().set(shifted.data(), member, 0);
      insert(shifted.data(), other);
      visit(shifted);
    }
  });
}

Estimate count_rho(const Model& model, const StateSpace& space, const StateOrbits& orbits) {
  double shifts = 0;
  double leaving = 0;
  for (const uint32_t index : orbits.listed().representatives()) {
    const StateOrbits::Orbit own = orbits(space.state(index).data());
    for_each_shift(model, space.state(index), [&](const State& other) {
      shifts += own.size;
      leaving += orbits(other.data()).name == own.name ? 0 : own.size;
    });
  }
  return {leaving / shifts, 0};
}

/// From uniform independent sets, each weighted by its number of shifts and judged by one of them.
Estimate sample_rho(Target& target, const StateOrbits& orbits) {
  // In nanoseconds, for telling orbits apart.
  constexpr double kWork = 1e10;
  // At fugacity 1 this is far more than the copies need.
  constexpr uint32_t kSweeps = 32;
  const auto count = static_cast<uint32_t>(std::min(4096.0, kWork / orbits.cost()));
  if (count < 64)
    reject("the orbits of {} are too slow to tell apart for ρ; use a smaller graph",
           target.model.name);
  Model uniform = target.model;
  uniform.fugacity = 1;
  // An orbit move would change no shift, so the starts need no group.
  Target sampler(uniform, target.context, {.group = {.kind = SymmetryKind::kNone}}, "uniform");
  // Copies of one annealed chain must part, to count as independent.
  const RunSpec parting{.activity = "sampling for ρ",
                        .load = {.chains = static_cast<double>(count), .steps = kSweeps},
                        .must_finish = true};
  const State states =
      advanced_starts(sampler, parting, stationary_starts(sampler, count, "uniform"));
  target.context.counts.updates += uint64_t{kSweeps} * count * uniform.variables();

  auto random = kernels::make_stream({target.context.seed}, kernels::Purpose::kResampling, 0);
  std::vector<double> ln_shifts;
  std::vector<double> leaves;
  for (size_t at = 0, words = uniform.layout().words(); at < states.size(); at += words) {
    target.context.monitor.poll();
    uint32_t shifts = 0;
    State chosen;
    for_each_shift(uniform, {&states[at], words}, [&](const State& other) {
      if (random.below(++shifts) == 0) chosen = other;
    });
    if (shifts == 0) continue;
    ln_shifts.push_back(std::log(shifts));
    leaves.push_back(orbits(chosen.data()).name == orbits(&states[at]).name ? 0 : 1);
  }
  if (leaves.size() < 2) return {0.5, 0.5};
  const Estimate rho = ReplicaWeights(ln_shifts).mean(leaves);
  return {std::min(rho.value, 1.0),
          std::max(rho.std_error, 1 / static_cast<double>(leaves.size()))};
}

}  // namespace

Criteria paper_criteria(Target& target, const StateSpace* space, const StateOrbits& orbits,
                        double epsilon) {
  const Model& model = target.model;
  Criteria result;
  result.max_degree = largest_degree(model.graph);
  const double degree = result.max_degree;
  const auto inverse = [](double value) { return value > 0 ? 1 / value : INFINITY; };
  if (degree > 0) {
    result.rho = space != nullptr ? count_rho(model, *space, orbits) : sample_rho(target, orbits);
    result.plain_threshold = inverse(degree - 1);
    result.orbital_threshold = inverse((2 * result.rho->value - 1) * degree - 1);
  }
  // Two sets that differ at one vertex agree there with chance 1/n, and come to differ at each of
  // its neighbours with chance at most λ/((1+λ)n).
  const double n = model.variables();
  const double contraction = 1 - degree * model.fugacity / (1 + model.fugacity);
  if (contraction > 1e-12)
    result.orbital_steps = result.plain_steps = std::ceil(n * std::log(n / epsilon) / contraction);
  const bool complete = 2.0 * static_cast<double>(model.graph.edges()) == n * (n - 1);
  if (complete && target.symmetries.group().order() == mpz_class::factorial(model.variables()))
    result.orbital_steps = std::ceil(n * std::log(n / epsilon));
  return result;
}

}  // namespace orbitmc
