#include "host/answers/throughput/throughput.hpp"

#include "host/answers/common/settings.hpp"
#include "host/answers/throughput/textbook.hpp"
#include "host/model/error.hpp"
#include "host/run/run.hpp"
#include "host/target/sizing.hpp"

namespace orbitmc {
namespace {

constexpr int kRuns = 9;
/// The warm-up takes about as long as this many runs, and each run has a short one of the textbook
/// loop beside it.
constexpr double kWarmUpRuns = 3, kTextbookShare = 0.2;

/// A model that is ready on one machine.
struct Station {
  Station(const Model& model, const SymmetryOptions& symmetry, const RuntimeOptions& given,
          uint64_t seed, Monitor& monitor)
      : machine(given),
        runtime(given, monitor),
        context(runtime, seed),
        target(model, context, symmetry) {}

  /// Hands so many chains from the empty state to `use`.
  void run(const Sampler& sampler, uint64_t count, const std::function<void(Pacer&)>& use) {
    // A batch counts its chains in 32 bits.
    constexpr uint64_t kMostChains = 1 << 30;
    if (count > kMostChains)
      reject("bench takes at most {} --chains", fmt::group_digits(kMostChains));
    const RunSpec spec{
        .activity = fmt::format("timing {} on {}", sampler.name(), runtime.backend()),
        .load = {.sampler = sampler, .chains = static_cast<double>(count), .steps = INFINITY},
        .streams = context.main_streams(),
        .keeps_draws = true,
        .batching = Batching::kNever,
        .must_finish = true};
    Run(context).go(target, spec, [&](Batch& batch) {
      use(batch.start(starts_at(target.start_state("empty"))));
      return true;
    });
  }

  /// A few draws of more than a tile of chains, which reach every kernel of the sampler.
  State first_draws(const Sampler& sampler) {
    constexpr uint32_t kChains = 544, kDraws = 2, kScanSteps = 300;
    const size_t words = kChains * target.model.layout().words();
    State draws(kDraws * words);
    run(sampler, kChains, [&](const Pacer& pacer) {
      for (size_t draw = 0; draw < kDraws; ++draw)
        pacer.chains().draw(1, sampler.is_random_scan() ? kScanSteps : 2,
                            std::span(draws).subspan(draw * words, words));
    });
    return draws;
  }

  RuntimeOptions machine;
  Runtime runtime;
  Context context;
  Target target;
};

Throughput time_workload(Station& station, const Workload& workload, double seconds,
                         Rates& textbook) {
  Target& target = station.target;
  const Sampler& sampler = workload.sampler;
  if (sampler.is_exact()) require_exact_draws(target);
  target.check_sampler(sampler);
  const uint64_t count = workload.chains != 0 ? workload.chains : filling_chains(target, {sampler});
  Throughput row{.sampler = sampler,
                 .backend = station.runtime.backend(),
                 .device = {},
                 .chains = count,
                 .threads = station.runtime.threads()};
  // Perfect draws count only when they are kept.
  const std::optional<uint64_t> thin =
      sampler.is_exact() ? workload.thin.value_or(1) : workload.thin;
  station.run(sampler, count, [&](Pacer& pacer) {
    Timing timing(
        [&](uint64_t amount) {
          const uint64_t before = station.context.counts.updates;
          const uint64_t steps = amount * thin.value_or(1);
          if (thin || sampler.moves_draws()) {
            pacer.keep_to(
                pacer.step() + steps, thin.value_or(steps),
                [&](uint32_t draws, uint32_t each) { pacer.chains().draw(draws, each, {}); });
          } else {
            pacer.advance_to(pacer.step() + steps);
          }
          return static_cast<double>(station.context.counts.updates - before);
        },
        seconds);
    TextbookChain chain;
    Timing unit([&](uint64_t steps) { return chain.advance(steps), static_cast<double>(steps); },
                kTextbookShare * seconds);
    for (int run = 0; run < kRuns && (run == 0 || !station.context.monitor.out_of_time()); ++run) {
      timing.run(row.rates);
      unit.run(textbook);
    }
  });
  row.device = station.runtime.description();
  return row;
}

}  // namespace

double Rates::quantile(double share) const {
  std::vector<double> sorted = runs;
  std::ranges::sort(sorted);
  const double place = share * static_cast<double>(sorted.size() - 1);
  return std::lerp(sorted[static_cast<size_t>(place)],
                   sorted[static_cast<size_t>(std::ceil(place))], place - std::floor(place));
}

Timing::Timing(std::function<double(uint64_t)> work, double seconds) : work_(std::move(work)) {
  // The first call builds tables and starts threads.
  work_(1);
  // A run that a fixed cost fills, such as an orbit move, goes on growing until steps outweigh
  // that.
  constexpr double kLeastGrowth = 1.5, kMostRuns = 4;
  for (double before = INFINITY;; amount_ *= 2) {
    const Stopwatch watch;
    work_(amount_);
    const double taken = watch.seconds();
    if (taken >= seconds / 2 && (taken >= kLeastGrowth * before || taken >= kMostRuns * seconds)) {
      amount_ =
          std::max<uint64_t>(amount_, std::llround(static_cast<double>(amount_) * seconds / taken));
      return;
    }
    before = taken;
  }
}

void Timing::run(Rates& rates) {
  const Stopwatch watch;
  const double updates = work_(amount_);
  rates.runs.push_back(updates / watch.seconds());
}

ThroughputResult measure_throughput(const Model& model, const SymmetryOptions& symmetry,
                                    std::span<const Workload> workloads, uint64_t seed,
                                    double seconds, Monitor& monitor) {
  // A longer run is no steadier.
  constexpr double kLongestRun = 0.3;
  const double each = std::min(kLongestRun, seconds / static_cast<double>(workloads.size()) /
                                                (kRuns + kWarmUpRuns) / (1 + kTextbookShare));
  ThroughputResult result;
  std::optional<Station> station;
  for (const Workload& workload : workloads) {
    if (!result.rows.empty() && monitor.out_of_time()) {
      result.warnings.add(Code::kTimeLimit,
                          monitor.stopped(fmt::format("the benchmark after {} of its {} rows",
                                                      result.rows.size(), workloads.size())));
      break;
    }
    if (!station || station->machine != workload.machine)
      station.emplace(model, symmetry, workload.machine, seed, monitor);
    Throughput& row =
        result.rows.emplace_back(time_workload(*station, workload, each, result.textbook));
    result.updates += std::exchange(station->context.counts.updates, 0);
    result.warnings.add(station->context.warnings);
    if (row.backend != "cuda") continue;
    row.matches_cpu = station->first_draws(row.sampler) ==
                      Station(model, symmetry, {"cpu"}, seed, monitor).first_draws(row.sampler);
    if (!*row.matches_cpu)
      result.warnings.add(
          Code::kBackEndsDiffer,
          fmt::format("{} gave other draws on {} than on the processor; please report this",
                      row.sampler.name(), row.device));
    if (row.device.find("simulation") != std::string::npos)
      result.warnings.add(Code::kSimulated, "the GPU is simulated, so its rates are no GPU's");
  }
  return result;
}

bool has_gpu() {
  kernels::CudaObstacle obstacle;
  return !kernels::visible_cuda_devices(obstacle).empty() && kernels::open_cuda_device(0, obstacle);
}

}  // namespace orbitmc
