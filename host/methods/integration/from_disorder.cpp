#include "host/methods/integration/from_disorder.hpp"

#include "host/methods/annealing/annealer.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/model/error.hpp"
#include "host/statistics/remembering.hpp"

namespace orbitmc {
namespace {

double x_at(Target& target, double position) {
  const Place place = target.place_at(position);
  return target.model.is_graph() ? std::log1p(target.model.heaviest_weight * place.parameter)
                                 : place.slope;
}

double position_at(Target& target, double x) {
  const Model& model = target.model;
  return target.position_of(model.is_graph() ? std::expm1(x) / model.heaviest_weight
                                             : x * model.beta);
}

/// The part of ln Z that is not integrated: all the states, or the vertices that evidence holds.
double known_part(Target& target, double position) {
  const Model& model = target.model;
  if (!model.is_graph()) return target.compiled().ln_states;
  const State held = model.empty_state();
  return !model.factors ? 0
                        : model.log_weight(held.data()) +
                              static_cast<double>(member_count(held)) *
                                  (target.place_at(position).slope - std::log(model.fugacity));
}

/// No variable's log-odds change faster than this along the path.
double steepness(Target& target) {
  return target.model.is_graph() ? largest_degree(target.model.graph)
                                 : target.compiled().widest_conditional;
}

std::vector<double> first_edges(Target& target, const std::vector<double>& stops) {
  std::vector<double> edges{0};
  for (const double position : stops) edges.push_back(x_at(target, position));
  // A stop that is as good as at the start needs no panel of its own.
  constexpr double kNegligible = 1e-12;
  edges.erase(std::remove_if(edges.begin() + 1, edges.end() - 1,
                             [&](double x) { return x < kNegligible * edges.back(); }),
              edges.end() - 1);
  // Large weights do all their work at the very start. A bend before the first node would show in
  // no measure of the error, so the panels shrink until no log-odds can have moved far by then.
  constexpr double kShrinking = 8;
  const double steepest = steepness(target);
  while (nodes_between(edges)[0].x * steepest > 1)
    edges.insert(edges.begin() + 1, edges[1] / kShrinking);
  return edges;
}

/// Some sweeps at one position. What they measure goes to a node, a waypoint, or both.
struct Hold {
  double position;
  uint64_t sweeps, burn_in;
  std::optional<size_t> node = {}, waypoint = {};
  size_t pass = 0;

  /// Reading the observables costs several sweeps, so it is done only now and then.
  [[nodiscard]] bool looks_at(uint64_t sweep) const {
    constexpr uint64_t kMostLooks = 64, kLeastSpacing = 32;
    return waypoint && sweep >= burn_in &&
           (sweeps - 1 - sweep) % std::max(kLeastSpacing, sweeps / kMostLooks) == 0;
  }
};

/// The chains go up through the nodes and the stops, and then down through the nodes. Without
/// stops, a run that `draws_curve` has waypoints at nodes.
std::vector<Hold> holds_of(Target& target, const IntegrationPlan& plan, std::vector<double> stops,
                           bool draws_curve) {
  // So many nodes make a smooth plot.
  constexpr size_t kAmplePoints = 24;
  const std::vector<QuadratureNode> nodes = nodes_between(plan.edges);
  const bool has_points = stops.empty() && draws_curve;
  if (stops.empty()) stops = {1};
  std::vector<Hold> holds;
  size_t waypoints = 0;
  auto stop = stops.begin();
  const auto stop_before = [&](double position, uint64_t sweeps) {
    for (; stop != stops.end() && *stop <= position; ++stop)
      holds.push_back({.position = *stop,
                       .sweeps = sweeps,
                       .burn_in = plan.burn_in(sweeps),
                       .waypoint = waypoints++});
  };
  for (size_t node = 0; node < nodes.size(); ++node) {
    const double position = position_at(target, nodes[node].x);
    const uint64_t sweeps = plan.sweeps[node];
    stop_before(std::nextafter(position, 0), sweeps);
    holds.push_back(
        {.position = position, .sweeps = sweeps, .burn_in = plan.burn_in(sweeps), .node = node});
    if (has_points && node % ((nodes.size() - 1) / kAmplePoints + 1) == 0)
      holds.back().waypoint = waypoints++;
  }
  // Its means are the answer's, and the nodes beside it may have been given few sweeps.
  stop_before(1, std::max(plan.sweeps.back(), static_cast<uint64_t>(plan.mean_sweeps())));
  for (size_t at = holds.size(); at-- != 0;) {
    Hold down = holds[at];
    down.waypoint.reset();
    down.pass = 1;
    if (down.node) holds.push_back(down);
  }
  return holds;
}

/// Takes chains through the holds, and sums what they measure by replica.
class Walk {
 public:
  Walk(Target& target, const IntegrationPlan& plan, std::vector<Hold> holds,
       const std::vector<Probe>& probes)
      : target_(target),
        plan_(plan),
        holds_(std::move(holds)),
        probes_(probes),
        moments_(kernels::moment_count(probes.size())),
        scores_(plan.sweeps.size() * 2 * plan.replicas) {}

  [[nodiscard]] RunSpec spec() const {
    Load load{.sampler = plan_.clusters ? kCluster : kSweep,
              .chains = static_cast<double>(plan_.chains()),
              .anneals = true};
    for (const Hold& hold : holds_) load.steps += static_cast<double>(hold.sweeps);
    return {.activity = fmt::format("integrating with {} at {} nodes",
                                    counted(plan_.chains(), "chain"), plan_.sweeps.size()),
            .load = load,
            .replica_chains = plan_.population};
  }

  bool operator()(Batch& batch) {
    const size_t waypoints =
        std::ranges::count_if(holds_, [](const Hold& hold) { return hold.waypoint.has_value(); });
    looks_.resize(waypoints * plan_.replicas * (1 + moments_));
    Pacer& pacer = batch.start();
    Recording<Slopes> slopes(pacer.chains(), probes_);
    Place place;
    batch.track([&](Archive& archive) { archive("hold", place.hold, "sweeps_held", place.sweep); });
    while (place.hold < holds_.size()) {
      if (batch.progress.out_of_time()) return false;
      if (is_at_top(place))
        pacer.chains().read_first(chains_to_test(target_.model), sums.top_states);
      take_steps(pacer, slopes, place);
    }
    if (batch.is_last()) conclude();
    return true;
  }

  void transfer(Archive& archive) {
    sums.transfer(archive);
    archive("scores", scores_, "looks", looks_);
  }

  IntegrationSums sums;  ///< These are filled in at the end.

 private:
  struct Place {
    uint64_t hold = 0, sweep = 0;
  };

  [[nodiscard]] bool is_at_top(Place place) const {
    return place.sweep == 0 && place.hold + plan_.sweeps.size() == holds_.size();
  }

  void take_steps(Pacer& pacer, Recording<Slopes>& slopes, Place& place) {
    std::vector<PathStep> steps;
    std::vector<Place> places;
    while (place.hold < holds_.size() && steps.size() < pacer.most_path_steps()) {
      const Hold& hold = holds_[place.hold];
      const Law law =
          place.sweep == 0 || steps.empty() ? target_.law_at(hold.position) : steps.back().to;
      steps.push_back({.from = law,
                       .to = law,
                       .is_waypoint = hold.looks_at(place.sweep),
                       .moves_clusters = place.sweep % kClusterSpacing == 0});
      places.push_back(place);
      if (++place.sweep == hold.sweeps) place = {.hold = place.hold + 1};
      if (is_at_top(place)) break;
    }
    pacer.follow(steps, [&] {
      const ChainRange& range = pacer.chains().range;
      const size_t replicas = range.count / plan_.population;
      const std::vector<double> records = slopes.follow(steps);
      for (size_t at = 0; at < steps.size() * replicas; ++at)
        add(places[at / replicas], range.first / plan_.population + at % replicas,
            &records[at * (kernels::kMeasuredMoments + moments_)]);
      return place.hold;
    });
  }

  double& score_of(const Hold& hold, size_t replica) {
    return scores_[(hold.node.value_or(0) * 2 + hold.pass) * plan_.replicas + replica];
  }

  /// The number of looks, and the sums of their moments with the invariant's square for its
  /// variance.
  std::span<double> looks_of(const Hold& hold, size_t replica) {
    return {&looks_[(hold.waypoint.value_or(0) * plan_.replicas + replica) * (1 + moments_)],
            1 + moments_};
  }

  void add(Place place, size_t replica, const double* record) {
    const Hold& hold = holds_[place.hold];
    if (hold.node && place.sweep >= hold.burn_in)
      score_of(hold, replica) += record[kernels::kMeanScore];
    if (!hold.looks_at(place.sweep)) return;
    const double* const moments = record + kernels::kMeasuredMoments;
    const std::span<double> looks = looks_of(hold, replica);
    ++looks[0];
    for (size_t moment = 0; moment < moments_; ++moment) looks[1 + moment] += moments[moment];
    looks[1 + kernels::kInvariantVariance] += std::pow(moments[kernels::kInvariant], 2);
  }

  void conclude() {
    sums.nodes.resize(plan_.sweeps.size());
    for (const Hold& hold : holds_) {
      for (size_t replica = 0; hold.node && replica < plan_.replicas; ++replica)
        sums.nodes[*hold.node].passes[hold.pass].push_back(
            score_of(hold, replica) / static_cast<double>(hold.sweeps - hold.burn_in));
      if (!hold.waypoint) continue;
      Waypoint& waypoint = sums.waypoints.emplace_back(Waypoint{.position = hold.position});
      for (size_t replica = 0; replica < plan_.replicas; ++replica) {
        const std::span<const double> looks = looks_of(hold, replica);
        std::vector<double> means(looks.begin() + 1, looks.end());
        for (double& mean : means) mean /= looks[0];
        double& variance = means[kernels::kInvariantVariance];
        variance = std::max(0.0, variance - std::pow(means[kernels::kInvariant], 2));
        waypoint.ln_z.push_back(0);
        waypoint.add(means, probes_);
      }
    }
    scores_.clear();
    looks_.clear();
  }

  Target& target_;
  const IntegrationPlan& plan_;
  std::vector<Hold> holds_;
  const std::vector<Probe>& probes_;
  size_t moments_;
  std::vector<double> scores_, looks_;
};

std::vector<double> stops_of(const TuningOptions& options) {
  return options.stops.positions.empty() ? std::vector{1.0} : options.stops.positions;
}

}  // namespace

FromDisorder::FromDisorder(Target& target, const std::string& name, const TuningOptions& options)
    : Integrator(target, name,
                 {.goal = options.goal,
                  .first_edges = first_edges(target, stops_of(options)),
                  .chains = options.chains}),
      stops_(options.stops.positions),
      probes_(observable_probes(target)) {}

std::optional<IntegrationSums> FromDisorder::measure(const std::string& name,
                                                     IntegrationPlan& plan) {
  Run run(context_, name, plan);
  Walk walk(target_, plan, holds_of(target_, plan, stops_, has_run()), probes_);
  RunSpec spec = walk.spec();
  spec.must_finish = !has_run();
  return run.go(target_, spec, walk, std::ref(walk)) ? std::optional(std::move(walk.sums))
                                                     : std::nullopt;
}

// Two passes can agree and both be wrong, if the chains freeze on the way up and thaw on the way
// down.
Notices FromDisorder::doubts_about(const std::string& name, const IntegrationRun& run) {
  // A pilot's few sweeps would be too short for any chain.
  constexpr double kLeastSteps = 32;
  const IntegrationPlan& plan = run.plan;
  const auto steps = static_cast<uint64_t>(
      std::max(kLeastSteps, plan.mean_sweeps() / (plan.clusters ? kClusterSpacing : 1)));
  Notices doubts;
  if (!chains_forget(target_, name + "/forgetting", plan.clusters ? kCluster : kSweep,
                     run.sums.top_states, steps))
    doubts.add(Code::kChainsFrozen,
               "the chains were not seen to forget their states in the time that they spend at one "
               "point of the path");
  return doubts;
}

Starts FromDisorder::starts() {
  IntegrationPlan plan = latest().plan;
  plan.population = kernels::kColumnChains;
  return [this, plan, streams = context_.fresh_streams()](const ChainRange& range) {
    std::vector<PathStep> steps;
    for (const Hold& hold : holds_of(target_, plan, {}, false)) {
      const Law law = target_.law_at(hold.position);
      for (uint64_t sweep = 0; hold.pass == 0 && sweep < hold.sweeps; ++sweep)
        steps.push_back({.from = law, .to = law, .moves_clusters = sweep % kClusterSpacing == 0});
    }
    const RunSpec spec{
        .activity = "cooling the starts",
        .load = {.sampler = plan.clusters ? kCluster : kSweep,
                 .chains = static_cast<double>(round_up(range.count, plan.population)),
                 .steps = static_cast<double>(steps.size()),
                 .anneals = true},
        .streams = streams,
        .first_chain = range.first,
        .batching = Batching::kNever,
        .must_finish = true,
        .counts_updates = false};
    State states;
    Run(context_).go(target_, spec, [&](Batch& batch) {
      Pacer& pacer = batch.start();
      cool(pacer, steps);
      states = pacer.chains().read();
      return true;
    });
    states.resize(range.count * target_.model.layout().words());
    return states;
  };
}

Finding FromDisorder::finding() const {
  Finding found = Integrator::finding("integration", known_part(target_, 1));
  found.invariant = invariant_at(latest().sums.waypoints.back(), false);
  return found;
}

std::vector<PathPoint> FromDisorder::curve() const {
  std::vector<PathPoint> points;
  const IntegrationRun& run = latest();
  const std::vector<QuadratureNode> nodes = nodes_between(run.plan.edges);
  for (Waypoint waypoint : run.sums.waypoints) {
    Integral integral = integrate(run.plan.edges, run.sums.nodes, x_at(target_, waypoint.position));
    integral.bias_per_lag = run.sums.integral.bias_per_lag;
    waypoint.ln_z = integral.by_replica;
    for (double& log : waypoint.ln_z) log += known_part(target_, waypoint.position);
    // The mean was taken on the way up, and may lag as much as that of a node on either side.
    const size_t after =
        std::ranges::upper_bound(nodes, x_at(target_, waypoint.position), {}, &QuadratureNode::x) -
        nodes.begin();
    const double lag = std::max(run.sums.nodes[std::max<size_t>(after, 1) - 1].lag(),
                                run.sums.nodes[std::min(after, nodes.size() - 1)].lag());
    points.push_back(
        point_at(target_, probes_, waypoint, Bias{.ln_z = integral.bias(), .invariant = lag}));
  }
  return points;
}

}  // namespace orbitmc
