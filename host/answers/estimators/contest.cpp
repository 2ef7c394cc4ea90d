#include "host/answers/estimators/contest.hpp"

#include "host/answers/estimators/annealing_estimator.hpp"
#include "host/answers/estimators/exact_estimator.hpp"
#include "host/answers/estimators/guided_estimator.hpp"
#include "host/answers/estimators/integration_estimator.hpp"
#include "host/answers/estimators/order_estimator.hpp"
#include "host/answers/estimators/parts_estimator.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

struct Kind {
  std::string_view key;
  std::string_view method;
  std::unique_ptr<Estimator> (*make)(Question&);
};

template <class T>
std::unique_ptr<Estimator> make(Question& question) {
  return std::make_unique<T>(question);
}

/// At each budget they explore in this order.
constexpr std::array kKinds{
    Kind{"exact", "exact", make<ExactEstimator>},
    Kind{"integrate", "integrate", make<IntegrationEstimator>},
    Kind{"anneal", "anneal", make<AnnealingEstimator>},
    Kind{"guided", "guided", make<GuidedEstimator>},
    Kind{"core", "anneal", make<CoreEstimator>},
    Kind{"parts", "anneal", make<PartsEstimator>},
    Kind{"order", "integrate", make<OrderEstimator>},
};

constexpr size_t index_of(std::string_view key) {
  return std::ranges::find(kKinds, key, &Kind::key) - kKinds.begin();
}
constexpr size_t kExact = index_of("exact"), kIntegrate = index_of("integrate"),
                 kAnneal = index_of("anneal");

/// A brief run of chains is not cheap on a huge model, nor with a very long formula.
bool has_cheap_sweeps(const Model& model) {
  // A sweep reads a factor once for each value of each of its variables, and a large domain slowly.
  constexpr double kMostReads = 1e5, kMostVectorValues = 64, kSlowRead = 16;
  double reads = model.is_graph() ? model.variables() : 0;
  for (const Factor& factor :
       model.is_graph() ? std::span<const Factor>() : model.factors->factors()) {
    const auto items = model.factors->items(factor);
    for (const uint32_t item : items) {
      const double values = factor.kind == Factor::Kind::kTable ? model.domain(item) : 2;
      reads += values > kMostVectorValues ? kSlowRead * values
                                          : values * static_cast<double>(items.size()) / 2;
    }
  }
  return reads <= kMostReads;
}

}  // namespace

std::vector<std::string> method_names() {
  std::vector<std::string> names{"auto"};
  for (const Kind& kind : kKinds) add_distinct(names, {std::string(kind.method)});
  return names;
}

SimplifiedModel* Question::tables(double work) {
  // Its many small tables take about a byte for every hundred units of work.
  constexpr double kWorkPerByte = 100, kShareOfTime = 0.4;
  const double needed = sums.work_to_simplify();
  Context& context = target.context;
  if (work == INFINITY) {
    context.runtime.require({needed / kWorkPerByte, 0}, "simplifying the model",
                            "use --method anneal");
    return &sums.tables();
  }
  const bool fits = needed <= work && context.runtime.capacity({}, {needed / kWorkPerByte, 0}) >= 1;
  return fits && context.monitor.attempt(kShareOfTime, [&] { sums.tables(); }) ? &sums.tables()
                                                                               : nullptr;
}

void warn_of_shortfall(Context& context, const Goal& goal, bool is_stated, std::string_view what,
                       double error, bool cut_short) {
  // With no aim given, a time limit is the way to size the run, and no fault unless the result is
  // rough.
  constexpr double kRough = 4;
  if (cut_short && (is_stated || error > kRough * goal.error || !context.monitor.sizes_the_run())) {
    context.warnings.add(Code::kTimeLimit, context.monitor.stopped(fmt::format(
                                               "the run at a {} of {:.2g}, where the aim was {:g}",
                                               what, error, goal.error)));
  } else if (goal.binding && is_stated && error > goal.error) {
    context.warnings.add(
        Code::kErrorNotReached,
        fmt::format("the {} is {:.2g}, above --error; leave --chains or --steps open to reach it",
                    what, error));
  }
}

Contest::Contest(Question& question) : question_(question) {
  for (const Kind& kind : kKinds) estimators_.push_back(kind.make(question));
}

std::string_view Contest::method_of(size_t index) const {
  return estimators_[index]->finding().is_exact() ? "exact" : kKinds[index].method;
}

std::vector<Finding> Contest::findings() const {
  std::vector<Finding> all(estimators_.size());
  std::ranges::transform(estimators_, all.begin(), &Estimator::finding);
  return all;
}

std::optional<size_t> Contest::leader(std::string_view method) const {
  std::vector<Finding> all = findings();
  for (size_t index = 0; index < all.size(); ++index) {
    // Only a path from disorder passes through points that the user has chosen.
    const bool misses_stops =
        !question_.tuning.stops.positions.empty() && index != kAnneal && index != kIntegrate;
    if ((method != "auto" && kKinds[index].method != method) || misses_stops)
      all[index].work_to_answer = INFINITY;
  }
  return leader_of(all);
}

void Contest::explore(size_t index, double work) {
  constexpr double kShareOfTime = 0.2, kShareForExact = 0.8;
  // Even at a time limit, a tiny model is checked.
  const double least =
      question_.target.context.monitor.interrupted() ? 0 : std::min(work, kFirstPilotWork / 10);
  const Budget budget =
      question_.target.context.budget(work, index == kExact ? kShareForExact : kShareOfTime);
  estimators_[index]->explore(std::max(least, budget.sure_work()));
}

bool Contest::try_exact(double work) {
  explore(kExact, work);
  if (!leader("exact")) return false;
  winner_ = kExact;
  return true;
}

Estimator& Contest::anneal_briefly() {
  if (has_cheap_sweeps(question_.target.model)) estimators_[kAnneal]->explore(kFirstPilotWork / 4);
  return *estimators_[kAnneal];
}

void Contest::explore_all(std::string_view method) {
  for (double work = kFirstPilotWork; work <= kMostPilotWork; work *= 10) {
    for (size_t index = 0; index < kKinds.size(); ++index) {
      if (method != "auto" && kKinds[index].method != method) continue;
      if (is_worth(index, work, method))
        explore(index, index == kExact ? std::min(kExactBonus * work, kMostPilotWork) : work);
      if (const auto best = leader(method); best && method_of(*best) == "exact") return;
    }
  }
}

bool Contest::is_worth(size_t index, double work, std::string_view method) const {
  // On a larger model, the weights of any pilot of annealing would degenerate.
  constexpr uint32_t kMostAnnealed = 20'000;
  const auto best = leader(method);
  if (!best) return true;
  const std::vector<Finding> all = findings();
  if (index == kAnneal && all[kIntegrate].ln_z &&
      question_.target.model.variables() > kMostAnnealed)
    return false;
  return is_worth_exploring(all, *best, all[index], index == kExact, work, question_.tuning.goal);
}

void Contest::choose(std::string_view method) {
  const auto best = leader(method);
  if (!best) question_.target.context.monitor.give_up();
  winner_ = *best;
  // Where a phase is added, the rest of Z needs more work only if its part of the error shows.
  if (const auto phase = judge(findings(), winner_, false).phase) {
    estimators_[phase->finding]->finish();
    // A doubted phase reopens the contest, unless the user has named the method.
    if (method == "auto" && !estimators_[phase->finding]->finding().doubts.empty()) return;
    if (is_settled_by_phase(findings(), winner_, question_.tuning.goal)) return;
  }
  winner().finish();
}

void Contest::run() {
  const std::string_view method = question_.method;
  if (method == "auto" && try_exact()) return;
  if (method == "exact") {
    if (try_exact(3 * kMostPilotWork)) return;
    reject(
        "{} is beyond the budget of exact sums; use --method auto, or 'orbitmc exact' with more "
        "--effort",
        question_.target.model.name);
  }
  // This refuses a model that has no state.
  if (question_.target.model.factors) question_.target.feasible_state();
  if (method == "anneal") {
    estimators_[kAnneal]->explore(0);
  } else {
    if (method != "auto") anneal_briefly();
    explore_all(method);
  }
  // The checks come before the long runs, which a time limit lets take all that is left.
  for (size_t index = 0;
       method != "auto" && index < kKinds.size() && !estimators_[kExact]->finding().ln_z; ++index) {
    if (kKinds[index].method != method && index != kAnneal) explore(index, kFirstPilotWork);
  }
  choose(method);
  if (method == "auto" && !judge(findings(), winner_, false).doubts.empty()) reopen();
}

void Contest::reopen() {
  if (question_.target.context.monitor.out_of_time()) return;
  explore_all("auto");
  if (leader("auto") != winner_) choose("auto");
}

}  // namespace orbitmc
