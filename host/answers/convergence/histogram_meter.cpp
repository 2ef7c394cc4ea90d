#include "host/answers/convergence/histogram_meter.hpp"

#include <algorithm>
#include <numeric>

#include "host/answers/checked/starts.hpp"
#include "host/methods/exact/exact.hpp"
#include "host/model/error.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// In nanoseconds: a minute of telling orbits apart.
constexpr double kMostOrbitWork = 6e10;
/// Orbits that were found are remembered by state, until that takes this much memory.
constexpr size_t kMostRememberedBytes = size_t{1} << 28;

[[noreturn]] void reject_histogram(const Model& model) {
  throw TooManyStates(
      model.name + " has too many states for a histogram and an exact Z; use --estimator bounds");
}

/// Whether some independent set has so many subsets that no state could be drawn twice.
bool is_hopeless(const Model& model) {
  // Among e^40 states, a billion draws see almost none twice.
  constexpr double kMostLnStates = 40;
  std::vector<bool> blocked(model.variables());
  double ln_states = 0;
  for (uint32_t vertex = 0; vertex < model.variables(); ++vertex) {
    if (blocked[vertex]) continue;
    ln_states += std::log1p(std::min(model.fugacity, 1 / model.fugacity));
    for (const uint32_t other : model.graph.neighbours(vertex)) blocked[other] = true;
  }
  return ln_states > kMostLnStates;
}

}  // namespace

HistogramMeter::HistogramMeter(Target& target, bool by_orbits, double draws)
    : target_(target), model_(target.model), orbit_numbers_(model_.layout().words()) {
  Monitor& monitor = target.context.monitor;
  if (model_.factors || by_orbits) space_ = StateSpace::enumerate(model_, monitor.poller());
  if (space_) {
    ln_z_ = space_->ln_z();
  } else if (model_.factors) {
    const auto result = try_exact(model_, {false, 0.2}, monitor);
    if (!result) reject_histogram(model_);
    ln_z_ = result->ln_z;
  }
  if (!model_.factors) {
    // The limit keeps the counts by size quick, and within the range of their type.
    constexpr double kMostLnCount = 2000;
    const auto circuit = !by_orbits && is_hopeless(model_)
                             ? std::nullopt
                             : compile_independent_sets(model_.graph, 1, monitor);
    if (!circuit || circuit->logarithm() > kMostLnCount) reject_histogram(model_);
    ln_z_ = read_circuit(*circuit, model_, false).ln_z;
    state_law_.emplace(circuit->counts_by_size(monitor.poller()), model_.fugacity, ln_z_);
  }
  if (by_orbits) orbits_.emplace(target, space_ ? &*space_ : nullptr);
  if (orbits_ && orbits_->cost() > kMostOrbitWork / 1e4) {
    reject("the orbits of {} are too slow to tell apart; use --space states or --estimator bounds",
           model_.name);
  }
  if (model_.factors || by_orbits) find_laws();
  if (orbits_ && orbits_->cost() * distinct_states(draws) > kMostOrbitWork) {
    reject(
        "finding the orbits of about {:.2g} states is beyond the budget, which allows {:.2g}; use "
        "fewer --chains or --steps, or --estimator bounds",
        distinct_states(draws), kMostOrbitWork / orbits_->cost());
  }
}

double HistogramMeter::probability(const uint64_t* state) const {
  return space_ ? space_->probability(space_->find(state).value_or(0))
                : std::exp(model_.log_weight(state) - ln_z_);
}

// The states of an orbit have the same terms in different orders. Summed in order of size, any of
// them gives the same bits.
double HistogramMeter::orbit_member_probability(const uint64_t* state) const {
  if (!model_.factors) return probability(state);
  std::vector<double> terms;
  for (const Factor& factor : model_.factors->factors())
    terms.push_back(model_.factors->log_weight(factor, state));
  std::sort(terms.begin(), terms.end());
  return std::exp(std::accumulate(terms.begin(), terms.end(), model_.factors->constant) - ln_z_);
}

// Where the states are too many to list, the noise floor is itself estimated, from stationary
// draws.
void HistogramMeter::find_laws() {
  // These give the floor to a percent or two.
  constexpr size_t kDraws = 4096;
  const size_t words = model_.layout().words();
  const State drawn =
      space_ ? State{}
             : stationary_starts(target_, kDraws, "floor")({.streams = {}, .count = kDraws});
  std::vector<double> of_states;
  std::vector<double> of_orbits(space_ && orbits_ ? orbits_->listed().count() : 0);
  for (size_t index = 0; index < (space_ ? space_->size() : kDraws); ++index) {
    const double chance = of_states.emplace_back(space_ ? space_->probability(index)
                                                        : probability(&drawn[index * words]));
    if (orbits_ && space_) of_orbits[orbits_->listed().orbit_of[index]] += chance;
    if (orbits_ && !space_) of_orbits.push_back(chance * (*orbits_)(&drawn[index * words]).size);
  }
  if (!state_law_) state_law_.emplace(std::move(of_states), !space_);
  if (orbits_) orbit_law_.emplace(std::move(of_orbits), !space_);
}

void HistogramMeter::name_orbits(const kernels::Histogram& histogram) {
  const size_t words = orbit_numbers_.words();
  if (orbit_numbers_.bytes() > kMostRememberedBytes) orbit_numbers_ = kernels::StateTable<>(words);
  State fresh;
  histogram.for_each([&](const uint64_t* state, uint64_t /*visits*/) {
    if (orbit_numbers_.find(state) == 0) fresh.insert(fresh.end(), state, state + words);
  });
  std::vector<StateOrbits::Orbit> found(fresh.size() / words);
  kernels::parallel_for(orbits_->uses_nauty() ? 1 : target_.context.runtime.threads(), found.size(),
                        [&](size_t index) {
                          found[index] = (*orbits_)(&fresh[index * words]);
                          if (index % 64 == 0) target_.context.monitor.poll();
                        });
  for (size_t index = 0; index < found.size(); ++index) {
    const uint64_t* const name = found[index].name.data();
    if (numbers_by_name_.find(name) == 0) {
      orbit_probabilities_.push_back(found[index].size *
                                     orbit_member_probability(&fresh[index * words]));
      numbers_by_name_.add(name, orbit_probabilities_.size());
    }
    orbit_numbers_.add(&fresh[index * words], numbers_by_name_.find(name));
  }
}

HistogramMeter::Reading HistogramMeter::read(const kernels::Histogram& histogram, uint64_t draws) {
  DistanceSum sum(draws);
  if (!orbits_) {
    if (model_.factors)
      histogram.for_each(
          [&](const uint64_t* state, uint64_t visits) { sum.add(visits, probability(state)); });
    return {model_.factors ? sum.value() : state_law_->distance(histogram, draws),
            state_law_->noise_floor(draws), histogram.distinct_states()};
  }
  name_orbits(histogram);
  std::vector<uint64_t> by_orbit(orbit_probabilities_.size());
  histogram.for_each([&](const uint64_t* state, uint64_t visits) {
    by_orbit[orbit_numbers_.find(state) - 1] += visits;
  });
  uint64_t seen = 0;
  for (size_t orbit = 0; orbit < by_orbit.size(); ++orbit) {
    sum.add(by_orbit[orbit], orbit_probabilities_[orbit]);
    seen += by_orbit[orbit] != 0 ? 1 : 0;
  }
  return {sum.value(), orbit_law_->noise_floor(draws), seen};
}

}  // namespace orbitmc
