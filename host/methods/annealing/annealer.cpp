#include "host/methods/annealing/annealer.hpp"

namespace orbitmc {

AnnealSums empty_sums(const AnnealPlan& plan, const Stops& stops) {
  AnnealSums sums{.variance_sums = std::vector<double>(plan.steps())};
  const size_t count = stops.positions.empty() ? std::min(stops.count, plan.steps()) : 0;
  for (size_t index = 1; index <= count; ++index)
    sums.waypoint_steps.push_back(plan.steps() * index / count);
  for (const double position : stops.positions)
    sums.waypoint_steps.push_back(std::ranges::lower_bound(plan.path, position) -
                                  plan.path.begin());
  for (const size_t step : sums.waypoint_steps)
    sums.waypoints.push_back({.position = plan.path[step]});
  return sums;
}

RunSpec annealing_spec(const Path& path, const AnnealPlan& plan) {
  return {.activity = path.activity(plan.load()),
          .load = plan.load(),
          .replica_chains = plan.population};
}

Annealer::Annealer(Path& path, Batch& batch, Pacer& pacer, const AnnealPlan& plan, AnnealSums& sums,
                   std::vector<Probe> probes, const State& incumbent)
    : path_(path),
      batch_(batch),
      pacer_(pacer),
      plan_(plan),
      sums_(sums),
      probes_(std::move(probes)),
      weights_(pacer.chains(), probes_, incumbent) {
  batch.track([this](Archive& archive) {
    archive("has_arrived", has_arrived_);
    if (!has_arrived_) archive("reached", reached_, "weights", weights_);
  });
}

std::vector<size_t> Annealer::next_steps() {
  // When time is short, a step may take the place of this many. More would spoil the weights.
  constexpr size_t kMostStepsSkipped = 8;
  std::vector<size_t> ends;
  size_t from = reached_;
  for (size_t step = from + 1; step <= plan_.steps() && ends.size() < pacer_.most_path_steps();
       ++step) {
    // A coarser path is as valid, since the clock knows nothing of the chains.
    if (waypoint_at(step) == nullptr && step < from + kMostStepsSkipped &&
        batch_.progress.behind()) {
      sums_.hurried = true;
      batch_.progress.skip(batch_.range.count);
    } else {
      ends.push_back(step);
      from = step;
    }
  }
  return ends;
}

Waypoint* Annealer::waypoint_at(size_t step) {
  const auto found = std::ranges::lower_bound(sums_.waypoint_steps, step);
  return *found == step ? &sums_.waypoints[found - sums_.waypoint_steps.begin()] : nullptr;
}

void Annealer::take_steps(const std::vector<size_t>& ends) {
  std::vector<PathStep> steps;
  for (const size_t step : ends) {
    steps.push_back({.from = steps.empty() ? path_.law_at(plan_.path[reached_]) : steps.back().to,
                     .to = path_.law_at(plan_.path[step]),
                     .is_waypoint = waypoint_at(step) != nullptr,
                     .is_last = step == plan_.steps()});
  }
  pacer_.follow(steps, [&] {
    const std::vector<double> records = weights_.follow(steps);
    const size_t size = kernels::kWeighedMoments + kernels::moment_count(probes_.size());
    for (size_t at = 0; at < records.size(); at += size) {
      const std::span record(&records[at], size);
      const size_t step = ends[at / (records.size() / steps.size())];
      sums_.variance_sums[step - 1] += record[kernels::kGainVariance];
      if (Waypoint* const waypoint = waypoint_at(step)) {
        waypoint->ln_z.push_back(record[kernels::kLnZ]);
        waypoint->add(record.subspan(kernels::kWeighedMoments), probes_);
      }
    }
    reached_ = ends.back();
    return reached_;
  });
}

bool Annealer::anneal() {
  if (has_arrived_) return true;
  while (reached_ < plan_.steps()) {
    if (batch_.progress.out_of_time()) return false;
    take_steps(next_steps());
  }
  const std::vector<Replica> arrived = replicas();
  for (const Replica& replica : arrived) sums_.add(replica);
  path_.arrive(pacer_.chains(), arrived);
  has_arrived_ = true;
  return true;
}

void cool(Pacer& pacer, std::span<const PathStep> steps) {
  Recording<Slopes> unweighted(pacer.chains());
  for (size_t done = 0; done < steps.size();) {
    const auto piece = steps.subspan(done, std::min(steps.size() - done, pacer.most_path_steps()));
    done += piece.size();
    pacer.follow(piece, [&] {
      unweighted.follow(piece);
      return done;
    });
  }
}

std::optional<Annealed> anneal_to_states(Path& path, const AnnealPlan& plan, RunSpec spec) {
  Annealed found{.sums = empty_sums(plan)};
  if (spec.batching == Batching::kAsNeeded) spec.batching = Batching::kNever;
  const bool is_whole = Run(path.context).go(path, spec, [&](Batch& batch) {
    Pacer& pacer = batch.start();
    if (!Annealer(path, batch, pacer, plan, found.sums).anneal()) return false;
    found.states = path.final_states(pacer.chains());
    return true;
  });
  return is_whole ? std::optional(std::move(found)) : std::nullopt;
}

}  // namespace orbitmc
