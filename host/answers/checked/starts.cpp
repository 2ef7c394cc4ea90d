#include "host/answers/checked/starts.hpp"

#include "host/answers/estimators/contest.hpp"
#include "host/methods/perfect/perfect.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

class StartMaker {
 public:
  StartMaker(Target& target, uint64_t chains, const std::string& name)
      : question_{.target = target,
                  .name = name + "/contest",
                  .annealing_name = name + "/tuning",
                  .method = "anneal",
                  .tuning = {.goal = kGoalOfStarts, .may_cluster = true},
                  .wants = Question::Wants::kStarts},
        contest_(question_) {
    Context& context = target.context;
    contest_.run();
    const size_t annealing = contest_.winner_index();
    const auto verdict_on = [this](size_t index) {
      return judge(contest_.findings(), index, false);
    };
    if (!verdict_on(annealing).doubts.empty()) {
      question_.method = "auto";
      contest_.reopen();
    }
    const size_t chosen =
        verdict_on(contest_.winner_index()).doubts.empty() ? contest_.winner_index() : annealing;
    if (chosen != annealing)
      context.notes.push_back("annealing was in doubt, so the starts are from " +
                              std::string(contest_.findings()[chosen].source));
    const Verdict verdict = verdict_on(chosen);
    source_ = contest_.estimators()[chosen]->starts(chains);
    if (verdict.doubts.empty() || !let_chains_weigh(chosen, chains, name)) weigh(verdict, chains);
    // Annealing gives the images of a mode equal shares only on average over many runs.
    target.symmetries.group();
    scattering_ = context.fresh_streams();
  }

  State operator()(const ChainRange& range) const {
    State states = source_(range);
    const State ordered = ordered_ ? ordered_(range) : State{};
    const size_t words = ordered.size() / range.count;
    for (uint64_t chain = 0; ordered_ && chain < range.count; ++chain) {
      auto random =
          kernels::make_stream(coins_, kernels::Purpose::kResampling, range.first + chain);
      if (kernels::uniform_real(random) < ordered_share_)
        std::copy_n(&ordered[chain * words], words, &states[chain * words]);
    }
    question_.target.symmetries.scatter(states, scattering_, range.first);
    return states;
  }

  double error = 0;

 private:
  /// The modes get the shares that the estimators found.
  void weigh(const Verdict& verdict, uint64_t chains) {
    Context& context = question_.target.context;
    context.warnings.add(verdict.doubts, "", kStartsAdvice);
    if (verdict.ground) context.grounds.push_back(*verdict.ground);
    error = std::min(1.0, verdict.ln_z.std_error);
    if (!verdict.phase) return;
    ordered_share_ = verdict.phase->share.value;
    context.notes.push_back(
        fmt::format("{:.3g}% of the starts are in an ordered phase that annealing missed",
                    100 * ordered_share_));
    ordered_ = contest_.estimators()[verdict.phase->finding]->starts(chains);
    coins_ = context.fresh_streams();
  }

  /// Where two methods dispute the weights of their states, and chains forget the states of both,
  /// the chains find those weights themselves. Returns whether they do so within a budget.
  bool let_chains_weigh(size_t chosen, uint64_t chains, const std::string& name) {
    // The test passes once a quarter of the memory is left, and its cube is too little to show.
    constexpr uint64_t kTests = 3;
    constexpr double kMostWork = 3 * kMostPilotWork, kShareOfTime = 0.4;
    Target& target = question_.target;
    const std::vector<Finding> findings = contest_.findings();
    const Verdict verdict = judge(findings, chosen, true);
    const size_t rival =
        verdict.answer == chosen && verdict.phase ? verdict.phase->finding : verdict.answer;
    if (rival == chosen || !findings[rival].ln_z || findings[rival].is_exact()) return false;
    const double work_of_sweep =
        kTests * static_cast<double>(std::max<uint64_t>(chains, 2 * kernels::kTileChains)) *
        target.sweep_work();
    const auto most = static_cast<uint64_t>(
        target.context.budget(kMostWork, kShareOfTime).sure_work() / work_of_sweep);
    uint64_t sweeps = 0;
    for (const size_t method : {chosen, rival}) {
      const auto needed =
          sweeps_to_forget(target, fmt::format("{}/forgetting/{}", name, method),
                           contest_.estimators()[method]->starts(kernels::kTileChains), most);
      if (!needed) return false;
      sweeps = std::max(sweeps, kTests * *needed);
    }
    target.context.grounds.push_back(kChainsForget);
    target.context.notes.push_back(
        fmt::format("two methods disputed the weights of the phases, so each start makes {} sweeps "
                    "to find them",
                    fmt::group_digits(sweeps)));
    source_ = [&target, sweeps, first = std::move(source_),
               streams = target.context.fresh_streams()](const ChainRange& range) {
      const RunSpec spec{.activity = "settling the starts",
                         .load = {.chains = static_cast<double>(range.count),
                                  .steps = static_cast<double>(sweeps)},
                         .streams = streams,
                         .first_chain = range.first,
                         .must_finish = true};
      return advanced_starts(target, spec, starts_at(first(range)));
    };
    return true;
  }

  Question question_;
  Contest contest_;
  Starts source_;
  /// Each chain begins with this chance in an ordered phase that the source misses.
  Starts ordered_;
  double ordered_share_ = 0;
  kernels::StreamFamily coins_, scattering_;
};

}  // namespace

WeightedStarts weighted_starts(Target& target, uint64_t chains, const std::string& name) {
  const auto maker = std::make_shared<StartMaker>(target, chains, name);
  return {.states = [maker](const ChainRange& range) { return (*maker)(range); },
          .error = maker->error};
}

Starts stationary_starts(Target& target, uint64_t chains, const std::string& name) {
  // A perfect draw is worth this much more work than an annealed one, whose tuning it saves.
  constexpr double kPerfectWork = 3e10, kSummingWork = 1e9;
  Context& context = target.context;
  context.runtime.require({24.0 * static_cast<double>(chains * target.model.layout().words()), 0},
                          "the starts of " + counted(chains, "chain"), "use fewer --chains");
  const DrawBudget budget{.summing = kSummingWork,
                          .each = kPerfectWork / static_cast<double>(chains)};
  if (!find_exact_draws(target, budget, name + "/block"))
    return weighted_starts(target, chains, name + "/starts").states;
  context.grounds.push_back(target.exact_draws->ground());
  // Several runs may begin at the same ones.
  return
      [&target,
       all = ChainRange{.streams = context.fresh_streams(), .count = static_cast<uint32_t>(chains)},
       made = std::make_shared<State>()](const ChainRange& range) {
        if (made->empty()) *made = perfect_states(target, all);
        const size_t words = target.model.layout().words();
        return State(made->data() + range.first * words,
                     made->data() + (range.first + range.count) * words);
      };
}

}  // namespace orbitmc
