#include "host/analysis/integration/from_disorder.hpp"

#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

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
  std::optional<size_t> node, waypoint;
  size_t pass = 0;

  /// Reading the observables costs several sweeps, so it is done only now and then.
  [[nodiscard]] bool looks_at(uint64_t sweep) const {
    constexpr uint64_t kMostLooks = 64, kLeastSpacing = 32;
    return waypoint && sweep >= burn_in &&
           (sweeps - 1 - sweep) % std::max(kLeastSpacing, sweeps / kMostLooks) == 0;
  }
};

/// Takes chains through the holds, and sums what they measure by replica.
class Walk {
 public:
  Walk(Target& target, const IntegrationPlan& plan, std::vector<Hold> holds, size_t waypoints)
      : target_(target),
        plan_(plan),
        holds_(std::move(holds)),
        size_(kernels::record_size(target.watch.probes.size())),
        scores_(plan.sweeps.size() * 2 * plan.replicas),
        looks_(waypoints * plan.replicas * size_) {}

  bool walk(Population& chains, const ChainRange& range, Phase& phase) {
    uint64_t hold = 0;
    uint64_t sweep = 0;
    const auto frame =
        phase.frame("walk", [&](Archive& archive) { archive("hold", hold, "sweeps_held", sweep); });
    chains.begin_annealing(fresh_replicas(range, plan_.population));
    const size_t replicas = range.count / plan_.population;
    for (Pace pace(target_.sure_steps(kSweep, range.count, false)); hold < holds_.size();) {
      if (phase.out_of_time()) return false;
      std::vector<AnnealStep> steps;
      std::vector<std::pair<const Hold*, uint64_t>> places;
      while (hold < holds_.size() &&
             steps.size() < std::min(pace.amount(), most_annealing_steps(replicas))) {
        const Hold& own = holds_[hold];
        steps.push_back({own.position, own.position, own.looks_at(sweep), false, true,
                         sweep % kClusterSpacing == 0});
        places.emplace_back(&own, sweep);
        if (++sweep == own.sweeps) std::tie(hold, sweep) = std::pair(hold + 1, 0);
      }
      std::vector<double> records;
      pace.run(target_.context.monitor.team(), steps.size(),
               [&] { records = chains.anneal(steps); });
      for (size_t at = 0; at < steps.size() * replicas; ++at)
        add(*places[at / replicas].first, places[at / replicas].second,
            range.first / plan_.population + at % replicas, &records[at * size_]);
      target_.context.updates += range.count * target_.updates_between(0, 1, steps.size());
      target_.context.checkpoint.set_step(hold);
      phase.add(static_cast<double>(steps.size() * range.count));
    }
    return true;
  }

  [[nodiscard]] IntegrationRun result() const {
    IntegrationRun run{std::vector<NodeMeans>(plan_.sweeps.size())};
    for (const Hold& hold : holds_) {
      for (size_t replica = 0; hold.node && replica < plan_.replicas; ++replica)
        run.nodes[*hold.node].passes[hold.pass].push_back(
            scores_[score_place(hold, replica)] / static_cast<double>(hold.sweeps - hold.burn_in));
      if (!hold.waypoint) continue;
      Waypoint& waypoint = run.waypoints.emplace_back(Waypoint{hold.position});
      for (size_t replica = 0; replica < plan_.replicas; ++replica) {
        const double* const sums = &looks_[(*hold.waypoint * plan_.replicas + replica) * size_];
        std::vector<double> means(sums, sums + size_);
        for (double& mean : means) mean /= sums[kLookCount];
        means[kernels::kInvariantVariance] = std::max(
            0.0, means[kernels::kInvariantVariance] - std::pow(means[kernels::kInvariant], 2));
        waypoint.add(means, target_.watch);
      }
    }
    return run;
  }

  void transfer(Archive& archive) { archive("scores", scores_, "looks", looks_); }

 private:
  /// The sums of looks have their number in this field, and the invariant's square for its
  /// variance.
  static constexpr size_t kLookCount = kernels::kGainVariance;

  [[nodiscard]] size_t score_place(const Hold& hold, size_t replica) const {
    return (hold.node.value_or(0) * 2 + hold.pass) * plan_.replicas + replica;
  }

  void add(const Hold& hold, uint64_t sweep, size_t replica, const double* record) {
    if (hold.node && sweep >= hold.burn_in)
      scores_[score_place(hold, replica)] += record[kernels::kMeanScore];
    if (!hold.waypoint || !hold.looks_at(sweep)) return;
    double* const sums = &looks_[(*hold.waypoint * plan_.replicas + replica) * size_];
    for (size_t field = kernels::kInvariant; field < size_; ++field) sums[field] += record[field];
    sums[kernels::kInvariantVariance] += std::pow(record[kernels::kInvariant], 2);
    ++sums[kLookCount];
  }

  Target& target_;
  const IntegrationPlan& plan_;
  std::vector<Hold> holds_;
  size_t size_;
  std::vector<double> scores_, looks_;
};

std::vector<double> stops_of(const TuningOptions& options) {
  return options.stops.positions.empty() ? std::vector{1.0} : options.stops.positions;
}

}  // namespace

FromDisorder::FromDisorder(Target& target, const std::string& name, const TuningOptions& options)
    : Integrator(target, name, options.goal, first_edges(target, stops_of(options)),
                 options.chains),
      stops_(options.stops.positions) {}

std::optional<IntegrationRun> FromDisorder::measure(const std::string& /*name*/,
                                                    const IntegrationPlan& plan, bool must_finish) {
  // So many nodes make a smooth plot.
  constexpr size_t kAmplePoints = 24;
  const std::vector<QuadratureNode> nodes = nodes_between(plan.edges);
  std::vector<Hold> holds;
  size_t waypoints = 0;
  const std::vector<double> stops = stops_.empty() ? std::vector{1.0} : stops_;
  auto stop = stops.begin();
  const auto stop_before = [&](double position, uint64_t sweeps) {
    for (; stop != stops.end() && *stop <= position; ++stop)
      holds.push_back({*stop, sweeps, plan.burn_in(sweeps), {}, waypoints++});
  };
  for (size_t node = 0; node < nodes.size(); ++node) {
    const double position = position_at(target_, nodes[node].x);
    const uint64_t sweeps = plan.sweeps[node];
    stop_before(std::nextafter(position, 0), sweeps);
    const bool is_point = stops_.empty() && !must_finish
                              ? node % ((nodes.size() - 1) / kAmplePoints + 1) == 0
                              : false;
    holds.push_back({position, sweeps, plan.burn_in(sweeps), node,
                     is_point ? std::optional(waypoints++) : std::nullopt});
  }
  stop_before(1, plan.sweeps.back());
  for (size_t at = holds.size(); at-- != 0;) {
    if (const Hold up = holds[at]; up.node)
      holds.push_back({up.position, up.sweeps, up.burn_in, up.node, {}, 1});
  }

  double steps = 0;
  for (const Hold& hold : holds) steps += static_cast<double>(hold.sweeps);
  const AnnealPlan shape{{}, plan.replicas, plan.population, plan.clusters};
  const auto chains = static_cast<double>(plan.chains());
  target_.expect({shape.sampler(), chains, steps, 0, true});
  Phase phase(
      target_.context.monitor,
      fmt::format("integrating with {} at {} nodes", counted(plan.chains(), "chain"), nodes.size()),
      chains * steps);
  if (must_finish) phase.ignore_deadline();
  Walk walk(target_, plan, std::move(holds), waypoints);
  const kernels::StreamFamily streams = target_.context.fresh_streams();
  const auto frame = phase.frame("sums", [&](Archive& archive) { archive("walk", walk); });
  const bool finished = for_each_population(target_, shape, shape.sampler(), 0, streams, phase,
                                            [&](Population& population, const ChainRange& range) {
                                              return walk.walk(population, range, phase);
                                            });
  return finished ? std::optional(walk.result()) : std::nullopt;
}

Finding FromDisorder::finding() const {
  Finding found = Integrator::finding("integration", known_part(target_, 1));
  found.invariant = invariant_at(latest().waypoints.back(), false);
  return found;
}

std::vector<PathPoint> FromDisorder::curve() const {
  std::vector<PathPoint> points;
  for (Waypoint waypoint : latest().waypoints) {
    const Integral integral = integral_to(x_at(target_, waypoint.position));
    waypoint.ln_z = integral.by_replica;
    for (double& log : waypoint.ln_z) log += known_part(target_, waypoint.position);
    points.push_back(point_at(target_, waypoint, integral.bias()));
  }
  return points;
}

}  // namespace orbitmc
