#include "host/answers/mixing/mixing.hpp"
#include "host/answers/common/settings.hpp"
#include "host/answers/mixing/spectral_gap.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using Laws = Transitions::Laws;

/// In multiplications; about half a minute's worth.
constexpr double kUsualMixingWork = 4e10;
/// Beyond this, rounding in the matrix decides.
constexpr uint64_t kLongestMixing = 1'000'000'000'000;

/// Advances laws step by step, or where that is slower by squares of the dense matrix.
class Evolver {
 public:
  Evolver(const Transitions& chain, double budget, Monitor& monitor)
      : chain_(chain), work_left_(budget), monitor_(monitor) {}

  /// False if that is beyond the budget.
  bool advance(Laws& laws, uint64_t steps) {
    const auto size = static_cast<double>(laws.rows());
    const auto columns = static_cast<double>(laws.cols());
    const auto levels = static_cast<size_t>(std::bit_width(steps));
    const double stepping = static_cast<double>(steps) * chain_.cost() * columns;
    // Dense products run several times as fast.
    const double squaring = size * size *
                            (size * static_cast<double>(levels - std::min(levels, powers_.size())) +
                             columns * std::popcount(steps)) /
                            4;
    if ((work_left_ -= std::min(stepping, squaring)) < 0) return false;
    for (; stepping <= squaring && steps != 0; --steps) {
      monitor_.poll();
      laws = chain_.step(std::move(laws));
    }
    for (size_t level = 0; steps >> level != 0; ++level) {
      monitor_.poll();
      if (level == powers_.size()) {
        Laws power = level == 0 ? chain_.step(Laws::Identity(laws.rows(), laws.rows()))
                                : Laws(powers_.back() * powers_.back());
        // Squaring doubles any error in the total mass.
        power.array().rowwise() /= power.colwise().sum().eval().array();
        powers_.push_back(std::move(power));
      }
      if ((steps >> level & 1) != 0) laws = Laws(powers_[level] * laws);
    }
    return true;
  }

  [[nodiscard]] double worst_distance(const Laws& laws) const {
    return (laws.colwise() - chain_.stationary).cwiseAbs().colwise().sum().maxCoeff() / 2;
  }

 private:
  const Transitions& chain_;
  double work_left_;
  Monitor& monitor_;
  std::vector<Laws> powers_;  ///< of 1, 2, 4, ... steps
};

/// The distance never grows, so the first step within epsilon is found by halving.
void trace(const Transitions& chain, const MixingOptions& options, Target& target,
           MixingCurve& curve) {
  Evolver evolver(chain, options.effort * kUsualMixingWork, target.context.monitor);
  Laws laws = Laws::Zero(chain.stationary.size(), static_cast<Eigen::Index>(chain.starts.size()));
  for (Eigen::Index column = 0; column < laws.cols(); ++column)
    laws(chain.starts[column], column) = 1;
  uint64_t above = 0;  // the last step known to be too far, at which `laws` are
  std::optional<uint64_t> within;
  const std::vector<uint64_t> grid = log_spaced(kLongestMixing);
  while (within != above + 1 && above < kLongestMixing) {
    const uint64_t step = within ? (above + *within) / 2 : grid[curve.distances.size()];
    Laws later = laws;
    curve.bracket.lower = above + 1;
    if (!evolver.advance(later, step - above)) {
      target.context.warnings.add(
          Code::kMixingTooSlow,
          fmt::format("{}: the budget ran out with a mixing time of more than {}; raise --effort",
                      curve.sampler.name(), counted(above, "step")));
      return;
    }
    const double distance = evolver.worst_distance(later);
    if (!within) curve.distances.emplace_back(step, distance);
    if (distance <= options.epsilon) {
      within = step;
      curve.distances.back() = {step, distance};
    } else {
      above = step;
      laws = std::move(later);
    }
  }
  curve.mixing_time = curve.bracket.upper = within;
  curve.bracket.lower = above + 1;
  if (within) return;
  target.context.warnings.add(
      Code::kNeverMixes,
      fmt::format("{} has not mixed after {:.0e} steps: single-site moves cannot reach every "
                  "state, or all but never do",
                  curve.sampler.name(), static_cast<double>(kLongestMixing)));
}

/// Nothing if the sampler's matrix is beyond the budget.
std::optional<MixingCurve> exact_curve(Target& target, const Sampler& sampler,
                                       const StateSpace& space, const StateOrbits& orbits,
                                       const MixingOptions& options) {
  // No chain mixes in much less than it takes to visit every variable.
  const auto pass = static_cast<double>(sampler.steps_per_pass(target.model));
  const double least_steps =
      sampler.uses_group() || space.size() <= 1000 ? 10 : 3 * pass * std::log(10 * pass);
  const auto chain = transitions_of(target, sampler, space, orbits.listed(),
                                    options.effort * kUsualMixingWork / least_steps);
  if (!chain) return std::nullopt;
  MixingCurve curve{sampler, static_cast<uint64_t>(chain->stationary.size()), chain->lumped, {}, {},
                    {}};
  trace(*chain, options, target, curve);
  curve.spectral_gap = spectral_gap(*chain, target.context.monitor.poller());
  if (!curve.spectral_gap)
    target.context.warnings.add(
        Code::kGapNotFound, sampler.name() + ": the search for the spectral gap did not converge");
  return curve;
}

std::vector<Sampler> checked_samplers(Target& target, const MixingOptions& options) {
  if (!(options.epsilon >= 1e-9 && options.epsilon < 1))
    reject("--epsilon is {}; give a number from 1e-9 to below 1", options.epsilon);
  if (options.criteria_only && target.model.factors)
    reject("--criteria is for graphs, and {} is a factor model; leave it out", target.model.name);
  std::vector<Sampler> samplers = options.samplers;
  if (samplers.empty()) {
    samplers = {kGibbs, kDrag, kOrbital};
    std::erase_if(samplers, [&](const Sampler& usual) { return !usual.suits(target.model); });
  }
  for (const Sampler& sampler : samplers) target.check_sampler(sampler);
  return options.criteria_only ? std::vector<Sampler>{} : samplers;
}

}  // namespace

MixingResult mixing(Target& target, const MixingOptions& options) {
  const Model& model = target.model;
  const std::vector<Sampler> samplers = checked_samplers(target, options);
  const bool must_be_exact = options.method == MixingMethod::kExact;
  const std::optional<StateSpace> space =
      options.method == MixingMethod::kBounds
          ? std::nullopt
          : StateSpace::enumerate(model, target.context.monitor.poller());
  if (!space && must_be_exact && !options.criteria_only)
    reject("{} has too many states for exact matrices, which take {}; use --method bounds",
           model.name, fmt::group_digits(StateSpace::kMostStates));
  std::optional<StateOrbits> orbits;
  if (space || options.criteria_only) orbits.emplace(target, space ? &*space : nullptr);
  MixingResult result{
      options.epsilon, space ? space->size() : 0, orbits ? orbits->listed().count() : 0, {}, {}};

  Bracketing bracketing(target, options.epsilon, options.effort);
  for (size_t at = 0; at < samplers.size(); ++at) {
    const Sampler& sampler = samplers[at];
    const bool has_matrix = space && orbits && (must_be_exact || !sampler.moves_clusters());
    if (auto curve =
            has_matrix ? exact_curve(target, sampler, *space, *orbits, options) : std::nullopt) {
      result.curves.push_back(std::move(*curve));
    } else if (!must_be_exact) {
      result.curves.push_back(
          {sampler,
           0,
           false,
           {},
           {},
           {},
           bracketing.of(sampler, 1 / static_cast<double>(samplers.size() - at))});
    } else {
      const std::string refusal = fmt::format("{} on {} is beyond the budget of exact matrices",
                                              sampler.name(), counted(result.states, "state"));
      if (!options.samplers.empty() || (sampler.uses_group() && result.curves.empty()))
        reject("{}; use --method bounds", refusal);
      target.context.warnings.add(Code::kSamplerLeftOut, refusal + ", and was left out");
    }
  }
  if (!model.factors && orbits)
    result.criteria = paper_criteria(target, space ? &*space : nullptr, *orbits, options.epsilon);
  return result;
}

}  // namespace orbitmc
