#include "host/answers/common/settings.hpp"

#include <algorithm>

#include "host/methods/perfect/perfect.hpp"
#include "host/model/error.hpp"
#include "host/policy/annealing_policy.hpp"

namespace orbitmc {

std::vector<uint64_t> log_spaced(uint64_t last) {
  std::vector<uint64_t> values;
  for (uint64_t decade = 1;; decade *= 10) {
    for (const uint64_t digit : {1, 2, 3, 5, 7}) {
      values.push_back(std::min(last, digit * decade));
      if (values.back() == last) return values;
    }
  }
}

void check_settings(const RunSettings& settings, uint64_t updates_per_step) {
  if (settings.thin > settings.steps) {
    reject("--thin {} keeps no draw in {}; raise --steps or lower --thin", settings.thin,
           counted(settings.steps, "step"));
  }
  const double updates =
      static_cast<double>(settings.chains) * static_cast<double>(updates_per_step) *
      (static_cast<double>(settings.steps) + static_cast<double>(settings.burn_in));
  if (updates >= 0x1p63) {
    reject(
        "this run would make {:.2g} updates, more than can be counted; lower --chains or --steps",
        updates);
  }
}

void check_annealing(std::optional<uint64_t> chains, std::optional<uint64_t> path_steps) {
  if (chains > kUsualReplicas * kLargestPopulation)
    reject("annealing takes at most {} --chains; give fewer, and more --steps",
           fmt::group_digits(kUsualReplicas * kLargestPopulation));
  if (path_steps > kMostPathSteps)
    reject("annealing takes at most {} --steps; give fewer, and more --chains",
           fmt::group_digits(kMostPathSteps));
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

}  // namespace orbitmc
