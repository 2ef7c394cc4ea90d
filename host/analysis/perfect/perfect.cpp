#include "host/analysis/perfect/perfect.hpp"

#include "host/analysis/perfect/backwards.hpp"
#include "host/analysis/perfect/from_the_past.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

bool find_exact_draws(Target& target, DrawBudget budget) {
  // This is a few hundredths of a second, as a pilot run of bounding chains may be.
  constexpr double kCheapSum = 3e8;
  std::unique_ptr<ExactDraws>& found = target.exact_draws;
  if (!found) found = draws_from_sums(target, std::min(budget.summing, kCheapSum));
  if (const auto block = found ? std::nullopt : coalescence_block(target, budget.each))
    found = draws_from_the_past(target, *block);
  if (!found && budget.summing > kCheapSum) found = draws_from_sums(target, budget.summing);
  return found != nullptr;
}

void require_exact_draws(Target& target) {
  // A refusal takes a few seconds at most, except on a model whose every sweep is long.
  constexpr double kSumming = 2e10, kEach = 1e8, kSweepsEach = 2048;
  if (!find_exact_draws(target, {kSumming, std::max(kEach, kSweepsEach * target.sweep_work())}))
    reject(
        "{} has no perfect draws within reach: it is too wide to sum, and {}; use --start annealed "
        "with another sampler, or leave both out to have them chosen",
        target.model.name,
        target.with_bounds(kSweep)
            ? "its bounding chains do not meet"
            : "only graphs and spins whose couplings have one strength have bounding chains");
  add_distinct(target.context.notes, {"perfect draws are " + target.exact_draws->way});
}

State perfect_states(Path& target, ChainRange range) {
  range.streams.seed = ~range.streams.seed;
  target.context.runtime.require(target.population_footprint(kPerfect, range.count, 0),
                                 counted(range.count, "perfect draw"), "use fewer --chains");
  target.context.monitor.begin("making perfect draws");
  const auto chains = target.make_population(kPerfect, range);
  chains->advance(1);
  State states(range.count * target.model.layout().words());
  chains->read(states);
  return states;
}

}  // namespace orbitmc
