#include "host/analysis/annealing/annealer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/error.hpp"
#include "host/target/batches.hpp"

#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

/// When time is short, a step may take the place of this many. More would spoil the weights.
constexpr size_t kMostStepsSkipped = 8;

/// Meant for equal weights.
double effective_families(const Replica& replica) {
  std::vector<double> shares(replica.families.size());
  for (const uint32_t family : replica.families)
    shares.at(family) += 1 / static_cast<double>(shares.size());
  return 1 / std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0);
}

}  // namespace

std::vector<Replica> fresh_replicas(const ChainRange& range, uint32_t population) {
  std::vector<Replica> replicas;
  for (uint32_t first = 0; first < range.count; first += population) {
    const auto random =
        kernels::make_stream(range.streams, kernels::Purpose::kResampling, range.first + first);
    replicas.push_back({std::vector<double>(population),
                        symmetry::identity(population),
                        {random.s0, random.s1, random.s2, random.s3}});
  }
  return replicas;
}

void Waypoint::add(std::span<const double> record, const Watch& watch) {
  ln_z.push_back(record[kernels::kLnZ]);
  invariant.push_back(record[kernels::kInvariant]);
  variance.push_back(record[kernels::kInvariantVariance]);
  const double* value = record.data() + kernels::kFirstProbe;
  for (const Probe& probe : watch.probes) {
    const auto known = std::ranges::find(probes, probe.name, &ProbeMoments::name);
    ProbeMoments& own =
        known != probes.end() ? *known : probes.emplace_back(ProbeMoments{probe.name});
    for (std::vector<double>& moment : own.moments) moment.push_back(*value++);
  }
}

void Waypoint::transfer(Archive& archive) {
  archive("position", position, "ln_z", ln_z, "invariant", invariant);
  if (archive.has("variance")) archive("variance", variance);
  if (archive.has("probes")) archive("probes", probes);
}

Notices AnnealRun::problems() const {
  // With fewer ancestors, a replica is in effect a single chain.
  constexpr double kFewestFamilies = 2.5;
  // Beyond this the mean of the replicas rests on rare ones, which a run may not have seen.
  constexpr double kWidestSpread = 1;
  Notices found;
  if (2 * extinct > ln_z().size()) {
    found.add(Code::kReplicasExtinct,
              fmt::format("in {} of the {} replicas no chain came to meet all the hard constraints",
                          extinct, ln_z().size()));
  }
  if (families < kFewestFamilies) {
    found.add(
        Code::kWeightsDegenerate,
        fmt::format("the weights degenerated: a replica descends from about {:.1f} of its chains",
                    families));
  }
  const double spread = std::sqrt(variance_of(ln_z()));
  const ReplicaWeights weights(ln_z());
  if (spread > kWidestSpread ||
      weights.effective_count() < static_cast<double>(weights.size()) / 3) {
    found.add(
        Code::kReplicasDisagree,
        fmt::format("the replicas disagree: their ln Z has a standard deviation of {:.2g}, and the "
                    "{} are worth {:.1f}",
                    spread, weights.size(), weights.effective_count()));
  }
  return found;
}

Annealer::Annealer(Path& path, const AnnealPlan& plan, const Stops& stops, bool resumable)
    : path_(path), plan_(plan), resumable_(resumable), variance_sums_(plan.steps()) {
  const size_t count = stops.positions.empty() ? std::min(stops.count, plan.steps()) : 0;
  for (size_t index = 1; index <= count; ++index)
    waypoint_steps_.push_back(plan.steps() * index / count);
  for (const double position : stops.positions)
    waypoint_steps_.push_back(std::ranges::lower_bound(plan.path, position) - plan.path.begin());
  for (const size_t step : waypoint_steps_) waypoints_.push_back({plan.path[step]});
}

std::vector<size_t> Annealer::next_steps(size_t reached, size_t most, uint32_t chains,
                                         Phase& phase) {
  std::vector<size_t> ends;
  for (size_t step = reached + 1; step <= plan_.steps() && ends.size() < most; ++step) {
    // A coarser path is as valid, since the clock knows nothing of the chains.
    if (waypoint_at(step) == nullptr && step < reached + kMostStepsSkipped && phase.behind()) {
      hurried_ = true;
      phase.skip(chains);
    } else {
      ends.push_back(reached = step);
    }
  }
  return ends;
}

Waypoint* Annealer::waypoint_at(size_t step) {
  const auto found = std::ranges::lower_bound(waypoint_steps_, step);
  return *found == step ? &waypoints_[found - waypoint_steps_.begin()] : nullptr;
}

void Annealer::take_steps(Population& chains, size_t reached, const std::vector<size_t>& ends) {
  std::vector<AnnealStep> steps;
  for (const size_t step : ends) {
    steps.push_back({plan_.path[std::exchange(reached, step)], plan_.path[step],
                     waypoint_at(step) != nullptr, step == plan_.steps()});
  }
  const std::vector<double> records = chains.anneal(steps);
  const size_t size = kernels::record_size(path_.watch.probes.size());
  for (size_t at = 0; at < records.size(); at += size) {
    const size_t step = ends[at / (records.size() / steps.size())];
    variance_sums_[step - 1] += records[at + kernels::kGainVariance];
    if (Waypoint* const waypoint = waypoint_at(step))
      waypoint->add({&records[at], size}, path_.watch);
  }
}

bool Annealer::anneal(Population& chains, const ChainRange& range, Phase& phase) {
  std::vector<Replica> replicas = fresh_replicas(range, plan_.population);
  uint64_t reached = 0;
  const auto transfer = [&](Archive& archive) {
    if (!archive.loading()) replicas = chains.replicas();
    archive("reached", reached);
    for (size_t index = 0; index < replicas.size(); ++index) {
      archive(std::to_string(index), replicas[index]);
      Archive::expect(replicas[index].log_weights.size() == plan_.population &&
                      replicas[index].families.size() == plan_.population);
    }
  };
  const std::unique_ptr<const Checkpoint::Frame> frame(
      resumable_ ? new auto(phase.frame("replicas", transfer)) : nullptr);
  chains.begin_annealing(replicas);

  for (Pace pace(path_.sure_steps(plan_.sampler(), range.count, false)); reached < plan_.steps();) {
    if (phase.out_of_time()) return false;
    const std::vector<size_t> ends =
        next_steps(reached, std::min(pace.amount(), most_annealing_steps(replicas.size())),
                   range.count, phase);
    pace.run(path_.context.monitor.team(), ends.size(), [&] { take_steps(chains, reached, ends); });
    path_.context.updates +=
        range.count *
        path_.updates_between(plan_.path[reached], plan_.path[ends.back()], ends.size());
    reached = ends.back();
    if (resumable_) path_.context.checkpoint.set_step(reached);
    phase.add(static_cast<double>(ends.size() * range.count));
  }
  replicas = chains.replicas();
  for (const Replica& replica : replicas) {
    family_sum_ += effective_families(replica);
    extinct_ += replica.extinct ? 1 : 0;
  }
  path_.arrive(chains, replicas);
  return true;
}

AnnealRun Annealer::result() const {
  const auto replicas = static_cast<double>(waypoints_.back().ln_z.size());
  AnnealRun run{waypoints_, variance_sums_, family_sum_ / replicas, extinct_, hurried_};
  for (double& spread : run.spreads) spread = std::sqrt(spread / replicas);
  return run;
}

bool for_each_population(Path& path, const AnnealPlan& plan, const Sampler& sampler, size_t classes,
                         const kernels::StreamFamily& streams, Phase& phase,
                         const std::function<bool(Population&, const ChainRange&)>& visit) {
  const auto footprint = [&](double chains) {
    // One tally per replica is in the making.
    const double tallies = 8 * static_cast<double>(classes) / plan.population;
    return path.population_footprint(sampler, chains, static_cast<double>(classes)) +
           Footprint{tallies, 0} * chains;
  };
  const Batches batches{{.streams = streams, .unit = plan.population},
                        plan.chains(),
                        std::lcm<uint64_t>(plan.population, path.batch_unit()),
                        footprint};
  return for_each_batch(path.context, batches, phase, [&](const ChainRange& range) {
    const auto chains = path.make_population(sampler, range);
    const auto frame =
        phase.frame("chains", [&](Archive& archive) { transfer_chains(archive, *chains, range); });
    return visit(*chains, range);
  });
}

}  // namespace orbitmc
