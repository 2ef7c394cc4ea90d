#include "host/methods/optimum/search_by_annealing.hpp"

#include "host/methods/annealing/annealer.hpp"
#include "host/methods/exact/exact.hpp"

namespace orbitmc {
namespace {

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

/// The device has ranked the best states of the chains, and the host weighs each replica's winner.
void add_winner(const Replica& replica, const FactorGraph& objective, SearchSums& sums) {
  const size_t words = replica.best_states.size() / replica.best_scores.size();
  const size_t chain = std::ranges::max_element(replica.best_scores) - replica.best_scores.begin();
  const uint64_t* const winner = &replica.best_states[chain * words];
  const double score = objective.log_weight(winner);
  if (sums.bests.empty() || score > std::ranges::max(sums.bests))
    sums.state.assign(winner, winner + words);
  sums.bests.push_back(score);
}

}  // namespace

FactorGraph objective_of(const Model& model) {
  Model copy = model;
  if (!copy.factors) add_factors(copy);
  FactorGraph factors = std::move(copy.factors).value();
  const bool all_tie = model.is_graph() && factors.largest_log_weight() == 0;
  for (uint32_t vertex = 0; all_tie && vertex < model.variables(); ++vertex)
    factors.add_clause({literal_of(vertex, true)}, {1, 0});
  return factors;
}

BestStateSearch::BestStateSearch(Target& target, const std::string& prefix,
                                 const FactorGraph& objective, State known, SearchPolicy policy)
    : RunSeries(target.context, prefix + "search", 1),
      objective_(objective),
      model_(cold_model(target.model, objective)),
      target_(model_, context_, {}, prefix + "cold"),
      policy_(policy),
      best_(std::move(known)) {
  policy_.first_score = objective.log_weight(best_.data());
  if (policy.chains == 0)
    policy_.chains = target_.is_sliced(kSweep) ? 2 * kernels::kTileChains
                                               : kSearchReplicas * kernels::kColumnChains;
}

std::optional<SearchRun> BestStateSearch::make(const std::string& name, AnnealPlan plan) {
  // Chains keep their best so often in a run.
  constexpr size_t kWaypoints = 64;
  Run run(context_, name, plan);
  SearchSums sums{.annealing = empty_sums(plan, {.count = kWaypoints})};
  sums.is_whole = run.go(target_, annealing_spec(target_, plan), sums, [&](Batch& batch) {
    Annealer annealer(target_, batch, batch.start(), plan, sums.annealing, {},
                      target_.plain_start());
    const bool is_whole = annealer.anneal();
    for (const Replica& replica : annealer.replicas()) add_winner(replica, objective_, sums);
    return is_whole;
  });
  const bool improves =
      !reaches(objective_.log_weight(best_.data()), objective_.log_weight(sums.state.data()));
  if (improves) best_ = sums.state;
  if (improves || sums.is_whole) telling_ = runs().size();
  const double work = target_.work_of(plan.load());
  return SearchRun{{.work = work}, std::move(plan), std::move(sums)};
}

std::vector<State> good_states(Target& target, const std::string& name, double work) {
  // Ordered models have their best states among these, where annealing would leave domain walls.
  constexpr uint32_t kMostValues = 64;
  const Model& model = target.model;
  const StateLayout layout = model.layout();
  std::vector<State> states{target.plain_start()};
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
  if (reaches(objective.log_weight(states[0].data()), bound)) return states;
  const uint64_t chains =
      uint64_t{kSearchReplicas} * kernels::kColumnChains * (target.is_sliced(kSweep) ? 2 : 1);
  BestStateSearch search(target, name + "/", objective, states[0],
                         {.chains = chains, .bound = bound, .work_budget = work});
  search.grow();
  // Later runs begin at this state, and mean nothing for another.
  states.push_back(search.best());
  target.context.settle(name + "/found", states.back());
  rank();
  return states;
}

}  // namespace orbitmc
