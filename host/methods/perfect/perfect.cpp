#include "host/methods/perfect/perfect.hpp"

#include "host/methods/exact/exact.hpp"
#include "host/methods/perfect/from_the_past.hpp"
#include "host/run/run.hpp"

namespace orbitmc {
namespace {

/// The host makes these, by retracing an exact sum.
class RetracedDraws final : public ExactDraws {
 public:
  RetracedDraws(Target& target, StateDrawer drawer) : target_(target), drawer_(std::move(drawer)) {
    constexpr double kVariableWork = 150;
    way = drawer_.way;
    work = kVariableWork * target.model.variables();
  }

  Steps open(const ChainRange& range) override {
    return [this, range](uint64_t step) { return draw(reseeded(range, step)); };
  }

 private:
  State draw(const ChainRange& range) {
    const size_t words = target_.model.layout().words();
    State states(range.count * words);
    kernels::parallel_ranges(
        target_.context.runtime.threads(), range.count, [&](size_t first, size_t last) {
          for (size_t chain = first; chain < last; ++chain) {
            auto random =
                kernels::make_stream(range.streams, kernels::Purpose::kStep, range.first + chain);
            drawer_.fill(random, &states[chain * words]);
          }
        });
    return states;
  }

  Target& target_;
  StateDrawer drawer_;
};

/// Returns null if the sum would take more work.
std::unique_ptr<ExactDraws> draws_from_sums(Target& target, double work) {
  // A sum that runs late leaves the rest of the time to another way.
  constexpr double kShareOfTime = 0.25;
  Monitor& monitor = target.context.monitor;
  if (target.model.factors) target.feasible_state();
  monitor.begin("summing exactly");
  std::optional<StateDrawer> found;
  monitor.attempt(kShareOfTime,
                  [&] { found = ExactSums(target.model, target.context).drawer(work); });
  return found ? std::make_unique<RetracedDraws>(target, std::move(*found)) : nullptr;
}

}  // namespace

bool find_exact_draws(Target& target, DrawBudget budget, const std::string& pilot_name) {
  // This is a few hundredths of a second, as a pilot run of bounding chains may be.
  constexpr double kCheapSum = 3e8;
  std::unique_ptr<ExactDraws>& found = target.exact_draws;
  if (!found) found = draws_from_sums(target, std::min(budget.summing, kCheapSum));
  if (const auto block = found ? std::nullopt : coalescence_block(target, pilot_name, budget.each))
    found = draws_from_the_past(target, *block);
  if (!found && budget.summing > kCheapSum) found = draws_from_sums(target, budget.summing);
  return found != nullptr;
}

State perfect_states(Path& target, const ChainRange& range) {
  kernels::StreamFamily streams = range.streams;
  streams.seed = ~streams.seed;
  return advanced_starts(
      target,
      {.activity = "making perfect draws",
       .load = {.sampler = kPerfect, .chains = static_cast<double>(range.count), .steps = 1},
       .streams = streams,
       .first_chain = range.first,
       .must_finish = true});
}

}  // namespace orbitmc
