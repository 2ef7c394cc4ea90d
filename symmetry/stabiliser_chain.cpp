#include "symmetry/stabiliser_chain.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace orbitmc::symmetry {

StabiliserChain::StabiliserChain(std::vector<Permutation> generators,
                                 const std::vector<BaseLevel>& levels)
    : permutations_(std::move(generators)), generator_count_(permutations_.size()) {
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) {
    trees_.push_back(grow_shallow_tree(*level));
  }
}

/// Searches breadth first to a logarithmic depth. While that falls short of the orbit, the way to
/// the farthest point becomes one more permutation, which multiplies the reach.
StabiliserChain::Tree StabiliserChain::grow_shallow_tree(const BaseLevel& level) {
  const size_t degree = permutations_.front().size();
  const int max_depth = std::max(2, static_cast<int>(std::bit_width(level.orbit_size)) * 3 / 4);
  std::vector<uint32_t> usable = identity(level.generators);
  while (true) {
    Tree tree{{0, 0}};
    std::vector<Node> points{level.point};
    std::vector<bool> reached(degree);
    reached[level.point] = true;
    size_t next = 0;
    for (int depth = 0; depth < max_depth && points.size() < level.orbit_size; ++depth) {
      for (const size_t layer_end = points.size(); next < layer_end; ++next) {
        for (const uint32_t permutation : usable) {
          const Node image = permutations_[permutation][points[next]];
          if (reached[image]) continue;
          reached[image] = true;
          points.push_back(image);
          tree.push_back({static_cast<uint32_t>(next), permutation});
        }
      }
    }
    if (points.size() == level.orbit_size) return tree;
    if (next == points.size() || points.size() > level.orbit_size) {
      throw std::logic_error("nauty's generators do not give the orbit that it reported");
    }
    Permutation shortcut = identity(degree);
    multiply(shortcut, tree, tree.size() - 1);
    // Tried first, so that the last point found lies in a direction that has no shortcut yet.
    usable.insert(usable.begin(), permutations_.size());
    permutations_.push_back(std::move(shortcut));
  }
}

void StabiliserChain::multiply(std::span<uint32_t> images, const Tree& tree, uint32_t index) const {
  thread_local Permutation scratch;
  scratch.resize(images.size());
  std::span<uint32_t> from = images;
  std::span<uint32_t> to = scratch;
  for (; index != 0; index = tree[index].parent, std::swap(from, to)) {
    const Permutation& factor = permutations_[tree[index].letter];
    for (size_t point = 0; point < images.size(); ++point) to[point] = from[factor[point]];
  }
  if (from.data() != images.data()) std::copy(from.begin(), from.end(), images.begin());
}

void StabiliserChain::apply(std::span<uint32_t> images, const Chooser& choose) const {
  for (const Tree& tree : trees_) multiply(images, tree, choose(tree.size()));
}

void StabiliserChain::factorise(std::span<const uint32_t> points,
                                Factorisation& factorisation) const {
  const auto first_letter = static_cast<uint32_t>(factorisation.letters.size());
  for (const Permutation& permutation : permutations_)
    factorisation.add_letter(permutation, points);
  for (const Tree& tree : trees_) {
    factorisation.choices.push_back({static_cast<uint32_t>(tree.size()), first_letter,
                                     static_cast<uint32_t>(factorisation.nodes.size())});
    factorisation.nodes.insert(factorisation.nodes.end(), tree.begin(), tree.end());
  }
}

}  // namespace orbitmc::symmetry
