#include "host/methods/tallying/tallying.hpp"

#include "host/recorders/tallies.hpp"

namespace orbitmc {
namespace {

class Tallying {
 public:
  Tallying(Path& path, const TallyPlan& plan, const TallyOptions& options)
      : sums{.annealing = plan.anneals() ? std::optional(empty_sums(plan.replicas)) : std::nullopt,
             .draws = {plan.draws / 2, plan.draws - plan.draws / 2},
             .population = plan.replicas.population},
        path_(path),
        plan_(plan),
        options_(options),
        burn_in_(plan.burn_in) {}

  bool operator()(Batch& batch) {
    // Later batches repeat what the first had time for, so it gets only its share of the time.
    const Monitor& monitor = path_.context.monitor;
    const double share = batch.range.count / static_cast<double>(plan_.replicas.chains());
    const double stop_at = monitor.seconds() + share * monitor.seconds_left();
    const auto limit_to = [&](double part) {
      if (options_.must_finish && batch.range.first == 0)
        batch.progress.allow_seconds(part * (stop_at - monitor.seconds()));
    };
    if (options_.must_finish) batch.progress.ignore_deadline();

    Pacer& pacer = batch.start(plan_.anneals() ? Starts{} : options_.starts);
    Recording<Tallies> tallies(pacer.chains(), options_.classes, options_.events);
    batch.track([&](Archive& archive) { archive("tallies", tallies); });
    std::optional<Annealer> annealer;
    if (sums.annealing &&
        !annealer.emplace(path_, batch, pacer, plan_.replicas, *sums.annealing).anneal())
      return false;

    limit_to(1.0 / 3);
    if (!pacer.advance_to(burn_in_)) burn_in_ = pacer.step();
    uint64_t origin = burn_in_;
    for (const size_t half : {0, 1}) {
      limit_to(half == 0 ? 0.5 : 1);
      const bool is_whole =
          pacer.keep_to(origin + sums.draws[half] * plan_.thin, plan_.thin,
                        [&](uint32_t draws, uint32_t thin) { tallies.record(draws, thin); });
      if (!is_whole && !options_.must_finish) return false;
      if (!is_whole) sums.draws[half] = (pacer.step() - origin) / plan_.thin;
      origin = is_whole ? origin + sums.draws[half] * plan_.thin : pacer.step();
      if (half == 1 && sums.draws[half] == 0) {
        tallies.record(1, 1);
        sums.draws[half] = 1;
      }
      // A resumed batch may have passed this point already.
      if (sums.halves[half].size() == batch.range.first / sums.population)
        std::ranges::move(tallies.take(), std::back_inserter(sums.halves[half]));
    }
    pacer.chains().read_first(options_.kept_chains, sums.last_states);
    return true;
  }

  Occupancy sums;

 private:
  Path& path_;
  const TallyPlan& plan_;
  const TallyOptions& options_;
  uint64_t burn_in_;
};

}  // namespace

std::optional<Occupancy> tally_occupancy(Path& path, const std::string& name, TallyPlan& plan,
                                         const TallyOptions& options) {
  Run run(path.context, name, plan);
  const AnnealPlan& replicas = plan.replicas;
  const auto classes = static_cast<double>(options.classes.count());
  const RunSpec spec{.activity = "tallying " + counted(replicas.chains(), "chain"),
                     .load = {.sampler = options.sampler,
                              .chains = static_cast<double>(replicas.chains()),
                              .steps = static_cast<double>(replicas.steps() + plan.steps()),
                              .draws = static_cast<double>(plan.draws),
                              .anneals = plan.anneals()},
                     .replica_chains = replicas.population,
                     .classes = classes,
                     .more_memory = [&](double chains) {
                       const Footprint halves{16 * replicas.replicas * classes, 0};
                       return options.events == nullptr
                                  ? halves
                                  : halves + EventCounts::footprint(*options.events, chains);
                     }};
  Tallying tallying(path, plan, options);
  if (!run.go(path, spec, tallying.sums, std::ref(tallying))) return std::nullopt;
  return std::move(tallying.sums);
}

}  // namespace orbitmc
