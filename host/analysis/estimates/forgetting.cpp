#include "host/analysis/estimates/forgetting.hpp"

namespace orbitmc {

std::optional<uint64_t> forgetting_sweeps(Target& target, const AnnealPlan& brief) {
  // Sixteen replicas would not all end in one of two like modes. Looks are cheap beside 8 sweeps.
  constexpr uint32_t kReplicas = 16, kSweepsPerLook = 8;
  constexpr double kMostWork = 1e10;
  const AnnealPlan plan{brief.path, kReplicas, kernels::kColumnChains};
  const auto count = static_cast<uint32_t>(plan.chains());
  const Footprint each =
      target.population_footprint(kSweep, count, 0) + target.chains_footprint(kSweep, count);
  if (target.context.runtime.capacity({}, each) < 2) return std::nullopt;
  const double most_sweeps = std::min(256.0, kMostWork / (2 * count * target.sweep_work()));
  Phase phase(target.context.monitor, "looking for modes",
              count * (static_cast<double>(plan.steps()) + most_sweeps));
  State annealed(count * target.model.layout().words());
  const ChainRange apart{
      .streams = target.context.fresh_streams("annealed"), .count = count, .unit = plan.population};
  const auto population = target.make_population(kSweep, apart);
  if (!Annealer(target, plan, {}, false).anneal(*population, apart, phase)) return std::nullopt;
  population->read(annealed);

  const ChainRange range{target.context.fresh_streams(), 0, count, true};
  const auto ahead = target.make_chains(kSweep, range);
  const auto behind = target.make_chains(kSweep, range);
  ahead->start_at(annealed);
  behind->start_at(target.model.factors ? target.feasible_state() : target.model.empty_state());
  for (uint64_t sweeps = kSweepsPerLook;
       static_cast<double>(sweeps) <= most_sweeps && !phase.out_of_time();
       sweeps += kSweepsPerLook) {
    const std::vector<uint32_t> meetings = ahead->first_meetings(*behind, 1, kSweepsPerLook);
    target.context.updates += uint64_t{2} * count * kSweepsPerLook * target.model.free_variables();
    if (std::ranges::max(meetings) == 0) return sweeps;
    phase.add(count * kSweepsPerLook);
  }
  return std::nullopt;
}

}  // namespace orbitmc
