#include "host/analysis/estimates/occupancy.hpp"

#include "host/analysis/perfect/perfect.hpp"
#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {

namespace {

std::optional<Occupancy> run_occupancy(Path& path, const OccupancyPlan& plan,
                                       const symmetry::Orbits& classes, bool must_finish) {
  const AnnealPlan& replicas = plan.replicas;
  const bool annealed = plan.start.empty();
  const Sampler sampler = plan.sampler;
  const uint64_t steps = (annealed ? replicas.steps() : 0) + plan.burn_in + plan.draws * plan.thin;
  path.expect({sampler, static_cast<double>(replicas.chains()), static_cast<double>(steps),
               static_cast<double>(plan.draws), annealed});
  path.context.runtime.require(
      {16.0 * replicas.replicas * classes.count(), 0},
      fmt::format("the tallies of {}", counted(replicas.replicas, "replica")),
      "use --chains 512, or more memory");
  Occupancy result;
  result.population = replicas.population;
  result.draws = {plan.draws / 2, plan.draws - plan.draws / 2};
  std::optional<Annealer> annealer;
  if (annealed) annealer.emplace(path, replicas);
  uint64_t burn_in = plan.burn_in;

  Phase phase(path.context.monitor, fmt::format("tallying {}", counted(replicas.chains(), "chain")),
              static_cast<double>(replicas.chains() * steps));
  // Later batches repeat what the first had time for, so it gets only its share of the time.
  const auto run_batch = [&](Population& chains, const ChainRange& range) {
    const double share = static_cast<double>(range.count) / static_cast<double>(replicas.chains());
    const double stop_at =
        path.context.monitor.seconds() + share * path.context.monitor.seconds_left();
    const bool may_shorten = must_finish && range.first == 0;
    const auto limit_to = [&](double part) {
      if (may_shorten) phase.allow_seconds(part * (stop_at - path.context.monitor.seconds()));
    };
    if (must_finish) phase.ignore_deadline();
    Pacer pacer(path, chains, sampler, range.count, phase);
    chains.begin_tallies(classes, replicas.population);
    bool started = false;
    const auto frame = phase.frame("tallying", [&](Archive& archive) {
      std::vector<Tally> so_far = chains.take_tallies();
      archive("started", started, "pacer", pacer, "tallies", so_far);
      Archive::expect(so_far.size() == range.count / replicas.population);
      chains.resume_tallies(std::move(so_far));
    });
    if (!started && !annealed)
      chains.start_at(plan.starts_perfect ? perfect_states(path, range) : plan.start);
    if (!started && annealer && !annealer->anneal(chains, range, phase)) return false;
    started = true;
    limit_to(1.0 / 3);
    if (!pacer.advance_to(burn_in)) burn_in = pacer.step();
    const Pacer::Keep tally = [&](uint32_t draws, uint32_t thin) { chains.tally(draws, thin); };
    uint64_t origin = burn_in;
    for (const size_t half : {0, 1}) {
      limit_to(half == 0 ? 0.5 : 1);
      if (!pacer.keep_to(origin + result.draws[half] * plan.thin, plan.thin, tally)) {
        if (!must_finish) return false;
        result.draws[half] = (pacer.step() - origin) / plan.thin;
        origin = pacer.step();
      } else {
        origin += result.draws[half] * plan.thin;
      }
      if (half == 1 && result.draws[half] == 0) {
        tally(1, 1);
        result.draws[half] = 1;
      }
      if (result.halves[half].size() > range.first / replicas.population)
        continue;  // taken before a checkpoint
      for (Tally& sums : chains.take_tallies()) result.halves[half].push_back(std::move(sums));
    }
    if (range.first >= plan.kept_chains) return true;
    const size_t words = path.model.layout().words();
    result.last_states.resize((range.first + range.count) * words);
    chains.read(std::span(result.last_states).subspan(range.first * words));
    result.last_states.resize(std::min(range.first + range.count, plan.kept_chains) * words);
    return true;
  };
  const kernels::StreamFamily streams = path.context.fresh_streams();
  const auto frame = phase.frame("occupancy", [&](Archive& archive) {
    archive("occupancy", result);
    if (annealer) archive("annealer", *annealer);
  });
  if (!for_each_population(path, replicas, sampler, classes.count(), streams, phase, run_batch))
    return std::nullopt;
  result.ln_z.resize(replicas.replicas);
  if (annealer) {
    const AnnealRun run = annealer->result();
    result.ln_z = run.ln_z();
    result.annealing_problems = run.problems();
  }
  return result;
}

}  // namespace

std::optional<Occupancy> tally_occupancy(Path& path, const std::string& name,
                                         const OccupancyPlan& plan, const symmetry::Orbits& classes,
                                         bool must_finish) {
  return path.context.checkpoint.stage(
      name, [&] { return run_occupancy(path, plan, classes, must_finish); });
}

}  // namespace orbitmc
