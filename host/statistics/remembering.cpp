#include "host/statistics/remembering.hpp"

#include <cmath>
#include <functional>
#include <map>

namespace orbitmc {
namespace {

/// The host reads about so many values of variables in a tenth of a second, for each time.
constexpr double kMostReads = 5e7;
/// With fewer pairs, not even a sign that all of them kept would be beyond chance.
constexpr size_t kFewestPairs = 32;

/// Adds a state's quantities to the sums, with that sign.
using AddQuantities =
    std::function<void(const uint64_t* state, double sign, std::vector<double>& sums)>;

/// A sum of terms that would be as likely to have the other sign.
struct SignedSum {
  double sum = 0, squares = 0;

  void add(double term) {
    sum += term;
    squares += term * term;
  }
  [[nodiscard]] bool is_beyond_chance(size_t tests) const {
    constexpr double kRisk = 1e-3;
    return sum > 0 && sum * sum > 2 * squares * std::log(static_cast<double>(tests) / kRisk);
  }
};

// Each quantity is tested alone, which shows a few frozen variables, and all are tested together,
// which shows a few frozen chains.
bool keeps_signs(std::array<const State*, 2> states, size_t words, size_t pairs, size_t quantities,
                 const AddQuantities& add) {
  // Sums of the same weights in another order differ by less.
  constexpr double kRounding = 1e-7;
  std::vector<SignedSum> alone(quantities);
  SignedSum together;
  std::array<std::vector<double>, 2> gaps;
  for (size_t pair = 0; pair < pairs; ++pair) {
    for (const size_t time : {0, 1}) {
      gaps[time].assign(quantities, 0);
      add(&(*states[time])[2 * pair * words], 1, gaps[time]);
      add(&(*states[time])[(2 * pair + 1) * words], -1, gaps[time]);
    }
    double kept = 0;
    for (size_t at = 0; at < quantities; ++at) {
      if (std::min(std::abs(gaps[0][at]), std::abs(gaps[1][at])) < kRounding) continue;
      const double sign = (gaps[0][at] > 0) == (gaps[1][at] > 0) ? 1 : -1;
      alone[at].add(sign);
      kept += sign;
    }
    together.add(kept);
  }
  return together.is_beyond_chance(1) || std::ranges::any_of(alone, [&](const SignedSum& own) {
           return own.is_beyond_chance(quantities);
         });
}

/// Factors are of one class if their variables lie in the same orbits, so the group keeps each
/// class.
std::vector<uint32_t> factor_classes(const FactorGraph& factors, const symmetry::Orbits& orbits) {
  if (orbits.count() == factors.points()) return symmetry::identity(factors.factors().size());
  std::map<std::vector<uint32_t>, uint32_t> numbers;
  std::vector<uint32_t> classes;
  for (const Factor& factor : factors.factors()) {
    std::vector<uint32_t> key = factors.scope(factor);
    for (uint32_t& variable : key)
      variable = std::ranges::min(
          std::span(orbits.orbit_of).subspan(factors.point(variable, 0), factors.domain(variable)));
    std::ranges::sort(key);
    classes.push_back(numbers.try_emplace(std::move(key), numbers.size()).first->second);
  }
  return classes;
}

}  // namespace

bool remembers(const Model& model, const State& earlier, const State& later,
               const symmetry::Orbits& orbits) {
  const StateLayout layout = model.layout();
  const size_t pairs = earlier.size() / layout.words() / 2;
  const auto add_points = [&](const uint64_t* state, double sign, std::vector<double>& sums) {
    for (uint32_t variable = 0; variable < layout.variables; ++variable) {
      const uint32_t value = layout.get(state, variable);
      sums[orbits.orbit_of[model.point(variable, value)]] += model.factors ? sign : sign * value;
    }
  };
  if (keeps_signs({&earlier, &later}, layout.words(), pairs, orbits.count(), add_points))
    return true;
  if (model.is_graph() || model.factors->factors().empty()) return false;

  // Flipping all the spins of a glass hides its memory from the points, but not from the factors.
  const FactorGraph& factors = *model.factors;
  const std::vector<uint32_t> classes = factor_classes(factors, orbits);
  const auto add_factors = [&](const uint64_t* state, double sign, std::vector<double>& sums) {
    for (size_t at = 0; at < classes.size(); ++at)
      sums[classes[at]] += sign * factors.log_weight(factors.factors()[at], state);
  };
  const auto affordable =
      static_cast<size_t>(kMostReads / 8 / static_cast<double>(factors.item_count() + 1));
  return keeps_signs({&earlier, &later}, layout.words(),
                     std::min(pairs, std::max(affordable, kFewestPairs)),
                     std::ranges::max(classes) + 1, add_factors);
}

uint64_t chains_to_test(const Model& model) {
  constexpr uint64_t kMostChains = 2048;
  return std::clamp<uint64_t>(std::bit_floor(static_cast<uint64_t>(kMostReads / model.variables())),
                              2 * kFewestPairs, kMostChains);
}

}  // namespace orbitmc
