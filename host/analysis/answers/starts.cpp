#include "host/analysis/answers/starts.hpp"

#include "host/analysis/perfect/perfect.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

Starts::Starts(Target& target, uint64_t chains, const std::string& name)
    : question_{target,   name + "/contest", name + "/tuning",
                "anneal", {kGoalOfStarts},   Question::Wants::kStarts},
      contest_(question_) {
  Context& context = target.context;
  contest_.run();
  const size_t annealing = contest_.winner_index();
  const auto doubts = [this](size_t index) {
    return judge(contest_.findings(), index, false).doubts;
  };
  if (!doubts(annealing).empty()) contest_.reopen();
  const size_t chosen =
      doubts(contest_.winner_index()).empty() ? contest_.winner_index() : annealing;
  if (chosen != annealing)
    context.notes.push_back("annealing was in doubt, so the starts are from " +
                            std::string(contest_.findings()[chosen].source));
  context.warnings.add(doubts(chosen), "", kStartsAdvice);
  source_ = contest_.estimators()[chosen]->starts(chains, name);
  if (const auto phase = judge(contest_.findings(), chosen, false).phase) {
    context.notes.push_back(
        fmt::format("{:.3g}% of the starts are in an ordered phase that annealing missed",
                    100 * phase->share.value));
    ordered_ = contest_.estimators()[phase->finding]->starts(chains, name);
    ordered_share_ = phase->share.value;
    coins_ = context.fresh_streams(name + "/coins");
  }
}

State Starts::states(uint64_t first, uint64_t count) {
  State states = source_->states(first, count);
  const State ordered = ordered_ ? ordered_->states(first, count) : State{};
  const size_t words = ordered.size() / count;
  for (uint64_t chain = 0; ordered_ && chain < count; ++chain) {
    auto random = kernels::make_stream(coins_, kernels::Purpose::kResampling, first + chain);
    if (kernels::uniform_real(random) < ordered_share_)
      std::copy_n(&ordered[chain * words], words, &states[chain * words]);
  }
  return states;
}

State stationary_states(Target& target, uint64_t chains, const std::string& name) {
  Context& context = target.context;
  context.runtime.require({24.0 * static_cast<double>(chains * target.model.layout().words()), 0},
                          "the starts of " + counted(chains, "chain"), "use fewer --chains");
  return context.checkpoint.stage(name, [&] {
    // A perfect draw is worth this much more work than an annealed one, whose tuning it saves.
    constexpr double kPerfectWork = 3e10, kSummingWork = 1e9;
    if (find_exact_draws(target, {kSummingWork, kPerfectWork / static_cast<double>(chains)}))
      return perfect_states(target, {context.fresh_streams(), 0, static_cast<uint32_t>(chains)});
    State states = Starts(target, chains).states(0, chains);
    target.symmetries.scatter(states, context.fresh_streams("scattering"));
    return states;
  });
}

}  // namespace orbitmc
