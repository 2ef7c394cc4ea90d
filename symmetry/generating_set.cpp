#include "symmetry/generating_set.hpp"

#include "symmetry/schreier_sims.hpp"

namespace orbitmc::symmetry {

std::optional<std::vector<Permutation>> random_generating_set(const Group& group,
                                                              const Chooser& choose) {
  // Giving up early on the elements so far only costs one more element.
  constexpr int kPatience = 20;
  SchreierSims chain(500'000'000);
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
