#include "symmetry/schreier_sims.hpp"

#include <bit>
#include <random>
#include <utility>

namespace orbitmc::symmetry {

bool SchreierSims::exhausted() const {
  constexpr uint64_t kMaxStored = 200'000'000;
  return work_ > max_work_ || stored_ > kMaxStored;
}

Permutation SchreierSims::multiply(const Permutation& outer, const Permutation& inner) {
  work_ += inner.size();
  return compose(outer, inner);
}

bool SchreierSims::sift(Permutation element) {
  for (Level& level : levels_) {
    ++work_;
    const auto found = level.tree.find(element[level.base]);
    // An element that lands deep in the tree is kept as a shortcut.
    if (found == level.tree.end() ||
        std::cmp_greater(found->second.depth, std::bit_width(level.tree.size()))) {
      extend(level, std::move(element));
      return true;
    }
    while (element[level.base] != level.base) {
      element = multiply(level.inverses[level.tree.at(element[level.base]).generator], element);
    }
  }
  for (uint32_t point = 0; point < element.size(); ++point) {
    if (element[point] == point) continue;
    extend(levels_.emplace_back(Level{point, {}, {}, {{point, {}}}}), std::move(element));
    return true;
  }
  return false;
}

void SchreierSims::extend(Level& level, Permutation generator) {
  stored_ += 2 * generator.size();
  level.inverses.push_back(inverse(generator));
  level.generators.push_back(std::move(generator));
  order_ /= level.tree.size();
  level.tree = {{level.base, {0, 0}}};
  std::vector<uint32_t> orbit{level.base};
  for (size_t next = 0; next < orbit.size(); ++next) {
    const uint32_t depth = level.tree.at(orbit[next]).depth + 1;
    for (uint32_t index = 0; index < level.generators.size(); ++index) {
      const uint32_t image = level.generators[index][orbit[next]];
      if (level.tree.try_emplace(image, Step{index, depth}).second) orbit.push_back(image);
    }
  }
  work_ += 32 * orbit.size() * level.generators.size();
  order_ *= orbit.size();
}

StabiliserChain SchreierSims::finish() {
  std::vector<Permutation> generators;
  std::vector<BaseLevel> bases;
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
    std::move(level->generators.begin(), level->generators.end(), std::back_inserter(generators));
    bases.push_back({level->base, static_cast<uint32_t>(level->tree.size()),
                     static_cast<uint32_t>(generators.size())});
  }
  levels_.clear();
  return {std::move(generators), bases};
}

std::optional<StabiliserChain> chain_from_generators(std::span<const SparsePermutation> generators,
                                                     uint32_t degree,
                                                     const std::function<void()>& poll) {
  constexpr int kPatience = 64;
  constexpr uint64_t kMaxSlotPoints = 100'000'000;
  SchreierSims chain(20'000'000'000);
  if (generators.empty()) return chain.finish();
  const size_t count = std::max<size_t>(10, generators.size() + 4);
  if (count * degree > kMaxSlotPoints) return std::nullopt;
  std::vector<Permutation> slots;
  while (slots.size() < count)
    slots.push_back(to_dense(generators[slots.size() % generators.size()], degree));
  std::mt19937 random(1);
  Permutation accumulator = identity(degree);
  const auto stir = [&](size_t steps) {
    for (; steps != 0 && !chain.exhausted(); --steps) {
      if (poll) poll();
      const size_t target = random() % count;
      slots[target] =
          chain.multiply(slots[target], slots[(target + 1 + random() % (count - 1)) % count]);
      accumulator = chain.multiply(accumulator, slots[target]);
    }
  };
  stir(24 * count);
  for (int idle = 0; idle < kPatience && !chain.exhausted();) {
    stir(2);
    idle = chain.sift(accumulator) ? 0 : idle + 1;
    for (size_t next = 0; idle == kPatience && next < generators.size(); ++next) {
      if (chain.sift(to_dense(generators[next], degree))) idle = 0;
    }
  }
  if (chain.exhausted()) return std::nullopt;
  return chain.finish();
}

}  // namespace orbitmc::symmetry
