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
  bool is_stationary = true;  ///< Otherwise a gap proves a fault, and agreement proves nothing.
};

/// Passes on only the wish to stop.
class SideMonitor final : public Monitor {
 public:
  explicit SideMonitor(Monitor& main) : main_(main) {}
  bool asked_to_stop() override { return main_.asked_to_stop(); }

 private:
  Monitor& main_;
};

std::optional<Reference> stationary_reference(Target& target, double work) {
  // Annealed states share ancestors, and their modes have only rough weights.
  constexpr double kAnnealedWorth = 128;
  Context& context = target.context;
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

/// This Metropolis move reverses every variable's values. It crosses between the phases of a model
/// whose symmetry is broken by evidence or a weak field.
void try_reversal(const Model& model, std::span<uint64_t> state, kernels::ScalarXoshiro& random) {
  const StateLayout layout = model.layout();
  State reversed(state.begin(), state.end());
  for (uint32_t variable = 0; variable < model.variables(); ++variable) {
    if (model.factors && model.factors->is_free(variable))
      layout.set(reversed.data(), variable,
                 model.domain(variable) - 1 - layout.get(state.data(), variable));
  }
  if (std::log(kernels::uniform_real(random)) <
      model.log_weight(reversed.data()) - model.log_weight(state.data()))
    std::ranges::copy(reversed, state.begin());
}

/// Any move leaves stationary draws stationary, and large moves soonest show those that are not.
Reference run_on(Target& target, const State& draws, double work) {
  constexpr double kMostPasses = 64;
  const size_t words = target.model.layout().words();
  const auto count =
      static_cast<uint32_t>(std::min<size_t>(kReferenceChains, draws.size() / words));
  State states(draws.begin(), draws.begin() + static_cast<ptrdiff_t>(count * words));
  auto random = kernels::make_stream(target.context.fresh_streams(), kernels::Purpose::kStep, 0);
  for (size_t at = 0; at < states.size(); at += words)
    try_reversal(target.model, std::span(states).subspan(at, words), random);
  const auto chains = target.make_population(kSweep, {target.context.fresh_streams(), 0, count});
  chains->start_at(states);
  chains->advance(static_cast<uint64_t>(
      std::clamp(work / kReferenceChains / target.sweep_work(), 1.0, kMostPasses)));
  chains->read(states);
  return {states, static_cast<double>(count), "the same chains a little later", false};
}

Reference make_reference(Target& main, const State& draws, double work) {
  SideMonitor monitor(main.context.monitor);
  Runtime runtime({"cpu", "auto", main.context.runtime.threads()}, monitor);
  Context context(runtime, ~main.context.seed);
  Target target(main.model, context, {{SymmetryKind::kNone}});
  std::optional<Reference> found = stationary_reference(target, work);
  return found ? std::move(*found) : run_on(target, draws, work / 4);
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
      reference = make_reference(target, run.last_draws, work);
    } catch (const Interrupted&) {
      reference.reset();  // The draws have been made, and are worth more than their check.
    } catch (const InputError&) {
      reference.reset();  // So they are if it lacks the memory.
    }
  }
  if (const auto gap = reference ? widest_gap(target, run, *reference) : std::nullopt) {
    context.warnings.add(Code::kStartNotForgotten,
                         "the run is far from stationary: " + *gap +
                             "; give a longer --burn-in, or leave out --start and --burn-in");
  } else if (!reference || !reference->is_stationary) {
    context.warnings.add(unchecked_start(target), "",
                         "; leave out --start and --burn-in, and the chains start stationary");
  }
}

}  // namespace orbitmc
