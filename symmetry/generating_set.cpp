#include "symmetry/generating_set.hpp"

#include <algorithm>
#include <unordered_map>

namespace orbitmc::symmetry {
namespace {

// Both in points of permutations.
constexpr uint64_t kMaxWork = 500'000'000;
constexpr uint64_t kMaxStored = 30'000'000;

/// A partial stabiliser chain. Its order never exceeds that of the group which the sifted elements
/// generate, so reaching a known order is a proof.
class SchreierSims {
 public:
  /// Whether the element was new to the chain.
  bool sift(Permutation element) {
    for (Level& level : levels_) {
      const auto found = level.back_to_base.find(element[level.base]);
      if (found == level.back_to_base.end()) return extend(level, element);
      if (found->first != level.base) element = multiply(found->second, element);
    }
    for (uint32_t point = 0; point < element.size(); ++point) {
      if (element[point] == point) continue;
      return extend(levels_.emplace_back(Level{point, {}, {{point, identity(element.size())}}}),
                    element);
    }
    return false;
  }

  Permutation multiply(const Permutation& outer, const Permutation& inner) {
    work_ += inner.size();
    return compose(outer, inner);
  }

  [[nodiscard]] const mpz_class& order() const { return order_; }
  [[nodiscard]] bool exhausted() const { return work_ > kMaxWork || stored_ > kMaxStored; }

 private:
  struct Level {
    uint32_t base;
    std::vector<std::pair<Permutation, Permutation>> generators;  ///< each with its inverse
    std::unordered_map<uint32_t, Permutation> back_to_base;       ///< by orbit point
  };

  bool extend(Level& level, const Permutation& generator) {
    level.generators.emplace_back(generator, inverse(generator));
    std::vector<uint32_t> orbit;
    for (const auto& entry : level.back_to_base) orbit.push_back(entry.first);
    std::sort(orbit.begin(), orbit.end());
    order_ /= orbit.size();
    for (size_t next = 0; next < orbit.size() && !exhausted(); ++next) {
      for (const auto& [forward, backward] : level.generators) {
        const uint32_t image = forward[orbit[next]];
        if (level.back_to_base.contains(image)) continue;
        level.back_to_base.emplace(image, multiply(level.back_to_base.at(orbit[next]), backward));
        stored_ += generator.size();
        orbit.push_back(image);
      }
    }
    order_ *= orbit.size();
    return true;
  }

  std::vector<Level> levels_;
  mpz_class order_ = 1;
  uint64_t work_ = 0;
  uint64_t stored_ = 0;
};

}  // namespace

std::optional<std::vector<Permutation>> random_generating_set(const Group& group,
                                                              const Chooser& choose) {
  // Giving up early on the elements so far only costs one more element.
  constexpr int kPatience = 20;
  SchreierSims chain;
  std::vector<Permutation> elements;
  Permutation wanderer = identity(group.degree());
  const auto finished = [&] { return chain.order() == group.order() || chain.exhausted(); };
  while (!finished()) {
    elements.push_back(group.element(choose));
    chain.sift(elements.back());
    for (int idle = 0; idle < kPatience && !finished();) {
      for (const Permutation& element : elements) {
        if (choose(2) == 1) wanderer = chain.multiply(wanderer, element);
      }
      idle = chain.sift(wanderer) ? 0 : idle + 1;
    }
  }
  if (chain.order() != group.order()) return std::nullopt;
  return elements;
}

}  // namespace orbitmc::symmetry
