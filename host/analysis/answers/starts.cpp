#include "host/analysis/answers/starts.hpp"

namespace orbitmc {

Starts::Starts(Target& target, uint64_t chains, const std::string& name)
    : question_{target,   name + "/contest", name + "/tuning",
                "anneal", {kGoalOfStarts},   Question::Wants::kStarts},
      contest_(question_) {
  Context& context = target.context;
  // Stored starts of a release that only annealed must go on as they began.
  bool may_change = !context.checkpoint.has(name + "/tuning/0/plan");
  context.checkpoint.pin(name + "/may_guide", may_change);
  // So must those that a later one had begun to anneal.
  if (context.checkpoint.is_inherited() && !context.checkpoint.has(name + "/contest/winner"))
    may_change = may_change && !context.checkpoint.has(name + "/population");
  contest_.run();
  const size_t annealing = contest_.winner_index();
  const auto doubts = [this](size_t index) {
    return judge(contest_.findings(), index, false).doubts;
  };
  if (may_change && !doubts(annealing).empty()) contest_.reopen();
  const size_t chosen =
      doubts(contest_.winner_index()).empty() ? contest_.winner_index() : annealing;
  if (chosen != annealing)
    context.notes.push_back("annealing was in doubt, so the starts are from " +
                            std::string(contest_.findings()[chosen].source));
  context.warnings.add(doubts(chosen), "", kStartsAdvice);
  source_ = contest_.estimators()[chosen]->starts(chains, name);
}

}  // namespace orbitmc
