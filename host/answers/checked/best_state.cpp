#include "host/answers/checked/best_state.hpp"

#include "host/methods/exact/exact.hpp"
#include "host/methods/optimum/search_by_annealing.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// An effort of 1 is several seconds of annealing.
constexpr double kSearchingWork = 1e11;

}  // namespace

BestState find_best_state(Target& target, const BestStateOptions& options) {
  constexpr uint64_t kMostChains = kSearchReplicas * kLargestPopulation;
  if (options.chains > kMostChains || options.steps > kMostPathSteps)
    reject("map takes at most {} --chains and {} --steps", fmt::group_digits(kMostChains),
           fmt::group_digits(kMostPathSteps));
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
  const State known = target.plain_start();
  const FactorGraph objective = objective_of(model);
  std::optional<State> proved;
  if (!anneals || model.is_graph())
    monitor.attempt(10 * kShare, [&] {
      proved = ExactSums(model, target.context).best_state(objective, effort * kPromptEffort);
    });
  if (proved && !anneals) return {.state = std::move(*proved), .proved = true};

  const double bound = proved ? objective.log_weight(proved->data()) : sum_of_maxima(objective);
  if (reaches(objective.log_weight(known.data()), bound)) return {.state = known, .proved = true};
  SearchPolicy policy{.chains = options.chains.value_or(0), .steps = options.steps, .bound = bound};
  if (!monitor.has_deadline()) policy.work_budget = options.effort * kSearchingWork;
  BestStateSearch search(target, "", objective, known, policy);
  search.grow();

  const double score = objective.log_weight(search.best().data());
  BestState best{.state = search.best(), .proved = reaches(score, bound)};
  const SearchRun* const run = search.telling_run();
  if (run != nullptr) {
    best.chains = run->plan.chains();
    best.steps = run->plan.steps();
    best.replicas = run->plan.replicas;
    best.hits =
        std::ranges::count_if(run->sums.bests, [&](double own) { return reaches(own, score); });
  }
  if (best.proved) return best;
  if (search.is_cut_short() && (options.steps || !monitor.sizes_the_run()))
    target.context.warnings.add(Code::kTimeLimit,
                                monitor.stopped("the search, and this is the best state so far"));
  if (best.hits < 2)
    target.context.warnings.add(Code::kUnconfirmed,
                                "no independent run or bound confirms this result; a better state "
                                "may well exist, so allow more --effort or --max-seconds");
  return best;
}

}  // namespace orbitmc
