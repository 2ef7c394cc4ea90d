#include "symmetry/lift.hpp"

#include <algorithm>
#include <stdexcept>
#include <tuple>

namespace orbitmc::symmetry {
namespace {

/// Among bridges from one end, this identifies one.
auto key(const Bridge& bridge) {
  return std::tie(bridge.ends[1], bridge.colour, bridge.labels[0], bridge.labels[1]);
}

}  // namespace

void Bridge::normalise() {
  if (ends[0] < ends[1]) return;
  std::swap(ends[0], ends[1]);
  std::swap(labels[0], labels[1]);
}

void Lift::set_bridges(std::vector<Bridge> all) {
  bridges = std::move(all);
  std::sort(bridges.begin(), bridges.end(), [](const Bridge& a, const Bridge& b) {
    return a.ends[0] != b.ends[0] ? a.ends[0] < b.ends[0] : key(a) < key(b);
  });
  first_bridge_from.assign(nodes() + 1, 0);
  for (const Bridge& bridge : bridges) ++first_bridge_from[bridge.ends[0] + 1];
  std::partial_sum(first_bridge_from.begin(), first_bridge_from.end(), first_bridge_from.begin());
}

Node Lift::image_of(Bridge bridge, const Permutation& images) const {
  bridge.ends = {images[bridge.ends[0]], images[bridge.ends[1]]};
  bridge.normalise();
  const auto last = bridges.begin() + first_bridge_from[bridge.ends[0] + 1];
  const auto found =
      std::lower_bound(bridges.begin() + first_bridge_from[bridge.ends[0]], last, bridge,
                       [](const Bridge& a, const Bridge& b) { return key(a) < key(b); });
  if (found == last || key(*found) != key(bridge)) {
    throw std::logic_error("an automorphism of a reduced graph does not lift");
  }
  return found->node;
}

Permutation Lift::lift(const Permutation& reduced, const Chooser& choose) const {
  std::vector<Node> places = layout;
  for (Node node = 0; node < reduced.size(); ++node) {
    const Node* from = &layout[block_starts[reduced[node]]];
    for (uint32_t place = block_starts[node]; place < block_starts[node + 1]; ++place) {
      places[place] = *from++;
    }
  }
  for (const Shuffle& shuffle : shuffles) shuffle.apply(places, choose);
  Permutation images(nodes());
  for (size_t place = 0; place < layout.size(); ++place) images[layout[place]] = places[place];
  for (const Bridge& bridge : bridges) images[bridge.node] = image_of(bridge, images);
  return images;
}

void Lift::move_blocks(std::vector<SparsePermutation>& generators) const {
  for (SparsePermutation& generator : generators) {
    SparsePermutation lifted;
    for (const Move move : generator) {
      const Node* to = &layout[block_starts[move.to]];
      for (uint32_t place = block_starts[move.from]; place < block_starts[move.from + 1]; ++place) {
        lifted.push_back({layout[place], *to++});
      }
    }
    generator = std::move(lifted);
  }
}

void Lift::lift(std::vector<SparsePermutation>& generators) const {
  move_blocks(generators);
  for (const Shuffle& shuffle : shuffles) shuffle.append_generators(layout, generators);
  if (!bridges.empty()) move_bridges(generators);
}

void Lift::lift(Factorisation& factorisation) const {
  move_blocks(factorisation.letters);
  for (const Shuffle& shuffle : shuffles) factorisation.add_shuffle(shuffle, layout);
  if (!bridges.empty()) move_bridges(factorisation.letters);
}

void Lift::move_bridges(std::vector<SparsePermutation>& generators) const {
  std::vector<Edge> by_second_end;  // that end, and the bridge's index
  for (uint32_t index = 0; index < bridges.size(); ++index) {
    by_second_end.emplace_back(bridges[index].ends[1], index);
  }
  std::sort(by_second_end.begin(), by_second_end.end());
  DenseScratch scratch(nodes());
  for (SparsePermutation& generator : generators) {
    const Permutation& images = scratch.load(generator);
    const auto follow = [&](const Bridge& bridge) {
      const Node image = image_of(bridge, images);
      if (image != bridge.node) generator.push_back({bridge.node, image});
    };
    for (size_t index = 0, moved = generator.size(); index < moved; ++index) {
      const Node end = generator[index].from;
      for (uint32_t at = first_bridge_from[end]; at < first_bridge_from[end + 1]; ++at) {
        follow(bridges[at]);
      }
      for (auto at = std::lower_bound(by_second_end.begin(), by_second_end.end(), Edge{end, 0});
           at != by_second_end.end() && at->first == end; ++at) {
        const Bridge& bridge = bridges[at->second];
        if (images[bridge.ends[0]] == bridge.ends[0]) follow(bridge);
      }
    }
  }
}

}  // namespace orbitmc::symmetry
