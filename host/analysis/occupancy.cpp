#include "host/analysis/occupancy.hpp"

#include "host/engine/pacer.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

std::optional<Occupancy> tally_occupancy(Engine& engine, const OccupancyPlan& plan,
                                         const symmetry::Orbits& classes, bool must_finish) {
  const AnnealPlan& replicas = plan.replicas;
  const bool annealed = plan.start.empty();
  const Sampler sampler = plan.sampler;
  engine.runtime().require({16.0 * replicas.replicas * classes.count(), 0},
                           fmt::format("the tallies of {}", counted(replicas.replicas, "replica")),
                           "use --chains 512, or more memory");
  Occupancy result;
  result.population = replicas.population;
  result.draws = {plan.draws / 2, plan.draws - plan.draws / 2};
  std::optional<Annealer> annealer;
  if (annealed) annealer.emplace(engine, replicas, 1);
  uint64_t burn_in = plan.burn_in;
  const uint64_t steps = (annealed ? replicas.steps() : 0) + burn_in + plan.draws * plan.thin;
  Phase phase(engine.monitor(), fmt::format("tallying {}", counted(replicas.chains(), "chain")),
              static_cast<double>(replicas.chains() * steps));
  // Later batches repeat what the first had time for, so it gets only its share of the time.
  const auto run_batch = [&](Population& chains, const ChainRange& range) {
    const double share = static_cast<double>(range.count) / static_cast<double>(replicas.chains());
    const double stop_at = engine.monitor().seconds() + share * engine.monitor().seconds_left();
    const bool may_shorten = must_finish && range.first == 0;
    const auto limit_to = [&](double part) {
      if (may_shorten) phase.allow_seconds(part * (stop_at - engine.monitor().seconds()));
    };
    if (must_finish) phase.ignore_deadline();
    if (!annealed) chains.start_at(plan.start);
    if (annealed && !annealer->anneal(chains, range, phase)) return false;
    Pacer pacer(engine, chains, sampler, range.count, phase);
    limit_to(1.0 / 3);
    burn_in = pacer.advance(burn_in);
    chains.begin_tallies(classes, replicas.population);
    const Pacer::Keep tally = [&](uint32_t draws, uint32_t thin) { chains.tally(draws, thin); };
    for (const size_t half : {0, 1}) {
      limit_to(half == 0 ? 0.5 : 1);
      const uint64_t wanted = std::exchange(result.draws[half], 0);
      result.draws[half] = pacer.keep(wanted, plan.thin, tally);
      if (result.draws[half] < wanted && !must_finish) return false;
      if (half == 1 && result.draws[half] == 0) {
        tally(1, 1);
        result.draws[half] = 1;
      }
      for (Tally& sums : chains.take_tallies()) result.halves[half].push_back(std::move(sums));
    }
    return true;
  };
  if (!for_each_batch(engine, replicas, sampler, classes.count(), run_batch)) return std::nullopt;
  result.ln_z.resize(replicas.replicas);
  if (annealer) {
    const AnnealRun run = annealer->result();
    result.ln_z = run.ln_z();
    result.annealing_problems = run.problems();
  }
  return result;
}

}  // namespace orbitmc
