#include "host/analysis/sampling/stationarity.hpp"

#include "host/analysis/annealing/annealed_start.hpp"
#include "host/analysis/estimates/start_check.hpp"
#include "host/analysis/perfect/perfect.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr uint32_t kReferenceChains = kernels::kTileChains;

struct Reference {
  State states;
  double worth;  ///< in independent draws
  const char* name;
};

/// Passes on only the wish to stop.
class SideMonitor final : public Monitor {
 public:
  explicit SideMonitor(Monitor& main) : main_(main) {}
  bool asked_to_stop() override { return main_.asked_to_stop(); }

 private:
  Monitor& main_;
};

std::optional<Reference> make_reference(Target& main, double work) {
  // Annealed states share ancestors, and their modes have only rough weights.
  constexpr double kAnnealedWorth = 128;
  SideMonitor monitor(main.context.monitor);
  Runtime runtime({"cpu", "auto", main.context.runtime.threads()}, monitor);
  Context context(runtime, ~main.context.seed);
  Target target(main.model, context, {{SymmetryKind::kNone}});
  if (find_exact_draws(target, {work / 4, work / 2 / kReferenceChains}))
    return Reference{perfect_states(target, {context.fresh_streams(), 0, kReferenceChains}),
                     kReferenceChains, "perfect draws"};
  AnnealTuner tuner(target, "tuning", {{2 * kGoalOfStarts.error, work / 2}});
  if (2 * target.work_of(tuner.first_plan().load()) > work) return std::nullopt;
  tuner.run(work / 2);
  if (!tuner.latest().problems.empty()) return std::nullopt;
  return Reference{AnnealedStart(target, tuner.latest().plan, kReferenceChains, "starts")
                       .states(0, kReferenceChains),
                   kAnnealedWorth, "annealed states"};
}

std::vector<double> frequencies(const Model& model, const State& states) {
  const StateLayout layout = model.layout();
  const double share = static_cast<double>(layout.words()) / static_cast<double>(states.size());
  std::vector<double> found(model.points());
  for (size_t at = 0; at < states.size(); at += layout.words()) {
    for (uint32_t point = 0; point < found.size(); ++point)
      found[point] +=
          layout.get(&states[at], model.variable_of(point)) == model.value_of(point) ? share : 0;
  }
  return found;
}

/// Describes the widest gap that is both large and beyond chance, if there is one.
std::optional<std::string> widest_gap(Target& target, const RunOutcome& run,
                                      const Reference& reference) {
  // These are in chance, and in standard deviations of the invariant.
  constexpr double kFarChance = 0.05, kFarMean = 0.25;
  const Model& model = target.model;
  const size_t words = model.layout().words();
  const double chains = static_cast<double>(run.last_draws.size()) / static_cast<double>(words);
  const double noise = alarm_threshold(reference.worth, model.points() + 1) *
                       std::sqrt(1 / chains + 1 / reference.worth);
  const std::vector<double> ours = frequencies(model, run.last_draws);
  const std::vector<double> theirs = frequencies(model, reference.states);
  std::optional<uint32_t> worst;
  const auto gap = [&](uint32_t point) { return std::abs(ours[point] - theirs[point]); };
  for (uint32_t point = 0; point < ours.size(); ++point) {
    const double both = (ours[point] + theirs[point]) / 2;
    if (gap(point) > std::max(kFarChance, noise * std::sqrt(both * (1 - both))) &&
        (!worst || gap(point) > gap(*worst)))
      worst = point;
  }
  if (worst)
    return fmt::format("{} {} in {:.2g} of the last draws, against {:.2g} of {}",
                       excerpt(model.point_name(*worst)), model.factors ? "holds" : "is occupied",
                       ours[*worst], theirs[*worst], reference.name);
  std::vector<double> invariants;
  for (size_t at = 0; at < reference.states.size(); at += words)
    invariants.push_back(model.invariant(&reference.states[at]));
  const double mean = mean_of(invariants);
  const double spread = std::sqrt(variance_of(invariants));
  // An invariant that the reference never saw vary may still do so rarely.
  if (spread <= target.rounding() + 1e-9 * std::abs(mean) ||
      std::abs(run.mean - mean) <= spread * std::max(kFarMean, noise))
    return std::nullopt;
  return fmt::format("the mean {} of all the draws is {:.4g}, against {:.4g} of {}",
                     model.invariant_name(), run.mean, mean, reference.name);
}

}  // namespace

void check_stationarity(Target& target, const RunOutcome& run) {
  // The check may take a tenth of a second, or this share of the run, up to a few seconds.
  constexpr double kLeastWork = 1e9, kShareOfRun = 0.02, kMostWork = 3e10;
  // No reference takes fewer sweeps, with the making of its tables and the counting of its states.
  constexpr double kLeastSweeps = 200;
  Context& context = target.context;
  const double work = std::clamp(kShareOfRun * run.work, kLeastWork, kMostWork);
  std::optional<Reference> reference;
  if (run.last_draws.size() >= kernels::kColumnChains * target.model.layout().words() &&
      kLeastSweeps * kReferenceChains * target.sweep_work() <= work &&
      !context.monitor.out_of_time() && context.within_time(work, 0.5) == work) {
    try {
      reference = make_reference(target, work);
    } catch (const Interrupted&) {
      reference.reset();  // The draws have been made, and are worth more than their check.
    } catch (const InputError&) {
      reference.reset();  // So they are if it lacks the memory.
    }
  }
  if (!reference) {
    context.notes.emplace_back(
        "nothing has checked that this run is stationary; leave out --steps and --burn-in to have "
        "that done");
    if (target.may_lock())
      context.warnings.add(
          Code::kMayLock,
          std::string(kMayLock) +
              "; use --start annealed, or leave out --steps and --burn-in to have it checked");
  } else if (const auto gap = widest_gap(target, run, *reference)) {
    context.warnings.add(Code::kStartNotForgotten,
                         "the run is far from stationary: " + *gap +
                             "; give a --burn-in, or leave out --sampler, --start and --steps");
  }
}

}  // namespace orbitmc
