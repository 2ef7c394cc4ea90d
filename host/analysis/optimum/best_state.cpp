#include "host/analysis/optimum/best_state.hpp"

#include <numeric>

#include "host/analysis/annealing/anneal_tuning.hpp"
#include "host/analysis/exact/exact.hpp"
#include "host/analysis/optimum/max_product.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/model/error.hpp"
#include "host/model/order_parameter.hpp"

namespace orbitmc {
namespace {

// In bit-sliced updates: about a second of elimination, and several of annealing.
constexpr double kProofWork = 1e10, kSearchingWork = 1e11;
/// Enough to tell agreement from luck. More would leave each too few chains or steps.
constexpr uint32_t kSearchReplicas = 8;
/// Chains keep their best so often in a run.
constexpr size_t kLooks = 64;

/// The factors whose sum is to be greatest.
FactorGraph objective_of(const Model& model) {
  Model copy = model;
  if (!copy.factors) add_factors(copy);
  FactorGraph factors = std::move(copy.factors).value();
  const bool all_tie = model.is_graph() && factors.largest_log_weight() == 0;
  for (uint32_t vertex = 0; all_tie && vertex < model.variables(); ++vertex)
    factors.add_clause({literal_of(vertex, true)}, {1, 0});
  return factors;
}

bool counts_members(const Model& model) { return model.is_graph() && model.vertex_weights.empty(); }

/// By how much a factor's best outcome beats its second: a low quantile, so that one tiny gap does
/// not stretch the path.
double small_gap(const FactorGraph& factors) {
  std::vector<double> of_tables;
  for (const FactorGraph::Table& table : factors.tables()) {
    const double best = std::ranges::max(table);
    double second = kImpossible;
    for (const double log : table) second = log < best ? std::max(second, log) : second;
    of_tables.push_back(best - second);
  }
  std::vector<double> gaps;
  for (const Factor& factor : factors.factors()) {
    const double gap = factor.kind == Factor::Kind::kTable ? of_tables[factor.table]
                                                           : std::abs(factor.outcomes.gap());
    if (gap > 0 && gap < INFINITY) gaps.push_back(gap);
  }
  std::ranges::sort(gaps);
  return gaps.empty() ? 1 : gaps[gaps.size() / 10];
}

/// So cold that hardly one variable is away from its best value.
Model cold_model(const Model& model, const FactorGraph& objective) {
  constexpr double kOddsForEachVariable = 20, kLargestLog = 1e12;
  const double odds = kOddsForEachVariable * model.variables();
  Model cold = model;
  if (counts_members(model)) {
    cold.fugacity = odds;
    return cold;
  }
  cold.graph = {};
  cold.factors = objective;
  cold.factors->scale(std::min(std::log(odds) / small_gap(objective),
                               kLargestLog / std::max(objective.largest_log_weight(), 1e-300)));
  return cold;
}

struct Round {
  State state;
  std::vector<double> bests;    ///< by replica
  std::vector<double> spreads;  ///< empty unless the run was finished

  void transfer(Archive& archive) { archive("state", state, "bests", bests, "spreads", spreads); }
};

class BestStateSearch {
 public:
  BestStateSearch(Target& target, const FactorGraph& objective, const BestStateOptions& options,
                  const std::string& prefix = "")
      : prefix_(prefix),
        objective_(objective),
        options_(options),
        model_(cold_model(target.model, objective)),
        target_(model_, target.context, {}, prefix + "cold"),
        monitor_(target.context.monitor) {
    target_.watch.incumbent = model_.factors ? target_.feasible_state() : model_.empty_state();
  }

  /// Improves `best` until it reaches the bound, the replicas agree, or the budget is spent.
  void run(double bound, BestState& best) {
    constexpr size_t kFirstSteps = 32;
    const uint64_t usual = target_.is_sliced(kSweep) ? 2 * kernels::kTileChains
                                                     : kSearchReplicas * kernels::kColumnChains;
    const uint64_t population =
        round_up((options_.chains.value_or(usual) + kSearchReplicas - 1) / kSearchReplicas,
                 kernels::kColumnChains);
    std::optional<AnnealPlan> plan = AnnealPlan{respace_path({0, 1}, {1}, kFirstSteps),
                                                kSearchReplicas, static_cast<uint32_t>(population)};
    for (size_t index = 0, agreed = 0;
         target_.context.checkpoint.pin(fmt::format("{}search/{}/plan", prefix_, index), plan),
                plan;
         ++index) {
      const double begun = monitor_.seconds();
      const Round round = target_.context.checkpoint.stage(
          fmt::format("{}search/{}/run", prefix_, index), [&] { return anneal(*plan); });
      const bool improves = !round.state.empty() && !reaches(score(best.state), score(round.state));
      if (improves) best.state = round.state;
      const double reached = score(best.state);
      best.proved = reaches(reached, bound);
      if (improves || !round.spreads.empty()) {
        std::tie(best.chains, best.steps, best.replicas) =
            std::tuple(plan->chains(), plan->steps(), plan->replicas);
        best.replica_bests = round.bests;
        best.hits =
            std::ranges::count_if(round.bests, [&](double own) { return reaches(own, reached); });
      }
      agreed = best.hits == best.replicas ? (improves ? 0 : agreed) + 1 : 0;
      is_cut_short_ = round.spreads.empty();
      if (is_cut_short_ || best.proved || (options_.steps ? index != 0 : agreed == kAgreeingRounds))
        return;
      plan = next_plan(*plan, round.spreads, monitor_.seconds() - begun);
    }
  }

  [[nodiscard]] bool is_cut_short() const { return is_cut_short_; }

  static bool reaches(double value, double aim) {
    return value >= aim - 1e-12 * (1 + std::abs(aim));
  }

 private:
  /// A search ends once every replica of so many runs in a row has found the best.
  static constexpr size_t kAgreeingRounds = 3;

  [[nodiscard]] double score(const State& state) const {
    return objective_.log_weight(state.data());
  }

  std::optional<AnnealPlan> next_plan(AnnealPlan plan, std::vector<double> spreads,
                                      double seconds) {
    constexpr double kGrowth = 4, kTimeShare = 0.92, kMostSteps = 1e7;
    const double work = target_.work_of(plan.load());
    work_done_ += work;
    // A search that is part of another command leaves the time to that one.
    const double room = monitor_.has_deadline() && prefix_.empty()
                            ? kTimeShare * monitor_.seconds_left() / seconds
                            : (options_.effort * kSearchingWork - work_done_) / work;
    // The last run takes all that is left, rather than leave too little for another.
    const double growth = room < kGrowth * (kGrowth + 2) ? room : kGrowth;
    if (growth < 1 && !options_.steps) return std::nullopt;
    // Chains follow a hot model with ease, so the steps go where it freezes.
    const double length = std::accumulate(spreads.begin(), spreads.end(), 1e-300);
    for (double covered = 0; double& spread : spreads)
      spread *= std::pow((covered += spread) / length, 2);
    plan.path = respace_path(plan.path, spreads,
                             options_.steps.value_or(static_cast<size_t>(std::min(
                                 kMostSteps, growth * static_cast<double>(plan.steps())))));
    return plan;
  }

  Round anneal(const AnnealPlan& plan) {
    target_.expect(plan.load());
    Phase phase(monitor_, target_.activity(plan.load()),
                static_cast<double>(plan.chains() * plan.steps()));
    Annealer annealer(target_, plan, {kLooks});
    Round round;
    const kernels::StreamFamily streams = target_.context.fresh_streams();
    const auto frame = phase.frame(
        "annealer", [&](Archive& archive) { archive("annealer", annealer, "round", round); });
    const bool finished = for_each_population(
        target_, plan, kSweep, 0, streams, phase, [&](Population& chains, const ChainRange& range) {
          const bool is_whole = annealer.anneal(chains, range, phase);
          collect(chains, range, round);
          return is_whole;
        });
    if (finished) round.spreads = annealer.result().spreads;
    return round;
  }

  /// The device ranks the chains' best states, and the host weighs each replica's winner.
  void collect(Population& chains, const ChainRange& range, Round& round) const {
    const size_t words = model_.layout().words();
    State states(range.count * words);
    chains.read(states);
    chains.start_at(states);
    const std::vector<double> scores = chains.invariants();
    for (auto first = scores.begin(); first != scores.end(); first += range.unit) {
      const uint64_t* const winner =
          &states[(std::max_element(first, first + range.unit) - scores.begin()) * words];
      const double own = objective_.log_weight(winner);
      if (round.bests.empty() || own > std::ranges::max(round.bests))
        round.state.assign(winner, winner + words);
      round.bests.push_back(own);
    }
  }

  std::string prefix_;
  const FactorGraph& objective_;
  const BestStateOptions& options_;
  const Model model_;
  Target target_;
  Monitor& monitor_;
  double work_done_ = 0;
  bool is_cut_short_ = false;
};

/// The best state, if an exact method finds it with so much effort.
std::optional<State> proved_best(Target& target, double effort) {
  const Model& model = target.model;
  Monitor& monitor = target.context.monitor;
  const bool counts = has_countable_sets(model);
  const auto circuit = counts
                           ? compile_independent_sets(model.graph, effort * kPromptEffort, monitor)
                           : std::nullopt;
  if (!circuit)
    return best_by_elimination(objective_of(model), effort * kProofWork, !counts,
                               target.context.runtime.threads(), monitor.poller());
  std::vector<double> logs = log_fugacities(model);
  if (std::ranges::count(logs, 0) == model.variables()) std::ranges::fill(logs, 1);
  State state = model.empty_state();
  for (const uint32_t vertex : circuit->heaviest(logs)) insert(state.data(), vertex);
  return state;
}

}  // namespace

std::vector<State> good_states(Target& target, const std::string& name, double work) {
  // Ordered models have their best states among these, where annealing would leave domain walls.
  constexpr uint32_t kMostValues = 64;
  const Model& model = target.model;
  const StateLayout layout = model.layout();
  std::vector<State> states{model.factors ? target.feasible_state() : model.empty_state()};
  const auto offer = [&](const std::function<uint32_t(uint32_t variable)>& value_of) {
    State state = model.empty_state();
    for (uint32_t variable = 0; variable < model.variables(); ++variable) {
      if (!model.factors || model.factors->is_free(variable))
        layout.set(state.data(), variable, value_of(variable) % model.domain(variable));
    }
    if (model.log_weight(state.data()) != kImpossible) states.push_back(std::move(state));
  };
  for (uint32_t value = 0; !model.is_graph() && value < std::min(kMostValues, model.domain(0));
       ++value)
    offer([value](uint32_t /*variable*/) { return value; });
  const std::vector<uint32_t>& colours = target.sweep_plan().colours;
  for (uint32_t colour = 0; model.is_graph() && colour < 2; ++colour)
    offer([&](uint32_t vertex) { return colours[vertex] == colour; });
  const auto order = order_parameter(model, target.spins());
  for (uint32_t side = 0; order && side < 2; ++side)
    offer([&](uint32_t variable) { return layout.get(order->pattern.data(), variable) ^ side; });
  const auto rank = [&] {
    std::ranges::stable_sort(states, std::greater(), [&](const State& state) {
      return std::pair(model.log_weight(state.data()), model.invariant(state.data()));
    });
  };
  rank();
  // Spins that have an order parameter are at their best in its pattern. A graph with one is near
  // enough.
  if (order) return states;
  const FactorGraph objective = objective_of(model);
  const double bound = sum_of_maxima(objective);
  BestState best{states[0]};
  if (BestStateSearch::reaches(objective.log_weight(best.state.data()), bound)) return states;
  const BestStateOptions options{.chains = uint64_t{kSearchReplicas} * kernels::kColumnChains *
                                           (target.is_sliced(kSweep) ? 2 : 1),
                                 .steps = {},
                                 .effort = work / kSearchingWork};
  BestStateSearch(target, objective, options, name + "/").run(bound, best);
  states.push_back(best.state);
  rank();
  return states;
}

BestState find_best_state(Target& target, const BestStateOptions& options) {
  constexpr uint64_t kMostChains = uint64_t{kSearchReplicas} << 20, kMostSteps = 10'000'000;
  if (options.chains > kMostChains || options.steps > kMostSteps)
    reject("map takes at most {} --chains and {} --steps", fmt::group_digits(kMostChains),
           fmt::group_digits(kMostSteps));
  const Model& model = target.model;
  Monitor& monitor = target.context.monitor;
  monitor.begin("seeking a proof");
  monitor.agree();
  // A proof gets a twentieth of a time limit at most. A run of a stated size uses it only as a
  // bound.
  constexpr double kShare = 0.05;
  const bool anneals = options.chains || options.steps;
  const double effort =
      std::min(options.effort, kShare * monitor.seconds_left()) * (anneals ? kShare : 1);
  BestState best{model.factors ? target.feasible_state() : model.empty_state()};
  std::optional<State> proved;
  if (!anneals || model.is_graph())
    monitor.attempt(10 * kShare, [&] { proved = proved_best(target, effort); });
  if (proved && !anneals) return {std::move(*proved), true};
  const FactorGraph objective = objective_of(model);
  const double bound = proved ? objective.log_weight(proved->data()) : sum_of_maxima(objective);
  best.proved = BestStateSearch::reaches(objective.log_weight(best.state.data()), bound);
  if (best.proved) return best;
  BestStateSearch search(target, objective, options);
  search.run(bound, best);
  if (best.proved) return best;
  if (search.is_cut_short() && (options.steps || !monitor.sizes_the_run()))
    target.context.warnings.add(Code::kTimeLimit,
                                monitor.stopped("the search, and this is the best state so far"));
  // The best state is a finding that needs a witness, and the replicas but its finder are others.
  std::vector<Finding> findings{{.ln_z = Estimate{objective.log_weight(best.state.data()), 0},
                                 .ln_upper = bound,
                                 .needs_witness = true}};
  std::ranges::sort(best.replica_bests, std::greater());
  for (size_t other = 1; other < best.replica_bests.size(); ++other)
    findings.push_back({.ln_z = Estimate{best.replica_bests[other], 0}});
  target.context.warnings.add(
      judge(findings, 0, false).doubts, "",
      "; a better state may well exist, so allow more --effort or --max-seconds");
  return best;
}

}  // namespace orbitmc
