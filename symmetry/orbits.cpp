#include "symmetry/orbits.hpp"

#include <algorithm>
#include <array>

namespace orbitmc::symmetry {

std::vector<uint32_t> Orbits::members() const {
  std::vector<uint32_t> next(sizes.size());
  std::exclusive_scan(sizes.begin(), sizes.end(), next.begin(), 0U);
  std::vector<uint32_t> all(orbit_of.size());
  for (uint32_t item = 0; item < orbit_of.size(); ++item) all[next[orbit_of[item]]++] = item;
  return all;
}

std::vector<uint32_t> Orbits::representatives() const {
  std::vector<uint32_t> least;
  for (uint32_t item = 0; item < orbit_of.size(); ++item) {
    if (orbit_of[item] == least.size()) least.push_back(item);
  }
  return least;
}

uint32_t OrbitBuilder::root(uint32_t item) {
  while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
  return item;
}

void OrbitBuilder::join(uint32_t a, uint32_t b) {
  a = root(a);
  b = root(b);
  parents_[std::max(a, b)] = std::min(a, b);
}

Orbits OrbitBuilder::finish() {
  Orbits orbits{std::vector<uint32_t>(parents_.size()), {}};
  for (uint32_t item = 0; item < parents_.size(); ++item) {
    const uint32_t least = root(item);
    if (least == item) orbits.sizes.push_back(0);
    orbits.orbit_of[item] = least == item ? orbits.sizes.size() - 1 : orbits.orbit_of[least];
    ++orbits.sizes[orbits.orbit_of[item]];
  }
  return orbits;
}

Orbits point_orbits(std::span<const SparsePermutation> generators, uint32_t degree) {
  OrbitBuilder builder(degree);
  for (const SparsePermutation& generator : generators) {
    for (const Move move : generator) builder.join(move.from, move.to);
  }
  return builder.finish();
}

Orbits edge_orbits(std::span<const SparsePermutation> generators, const Graph& graph) {
  // An edge's number is that of its arc from the lesser end, less the backward arcs up to there.
  std::vector<uint32_t> backward(graph.nodes());
  for (uint32_t node = 0, total = 0; node < graph.nodes(); ++node) {
    const auto neighbours = graph.neighbours(node);
    total += std::lower_bound(neighbours.begin(), neighbours.end(), node) - neighbours.begin();
    backward[node] = total;
  }
  const auto number = [&](Node u, Node v) {
    return graph.find_arc(std::min(u, v), std::max(u, v)) - backward[std::min(u, v)];
  };
  OrbitBuilder builder(graph.edges());
  DenseScratch scratch(graph.nodes());
  for (const SparsePermutation& generator : generators) {
    const Permutation& images = scratch.load(generator);
    for (const Move move : generator) {
      for (const Node other : graph.neighbours(move.from)) {
        if (other < move.from && images[other] != other) continue;  // seen from the other end
        builder.join(number(move.from, other), number(move.to, images[other]));
      }
    }
  }
  return builder.finish();
}

std::map<uint64_t, uint64_t> subset_orbit_sizes(std::span<const BitPermutation> generators,
                                                uint32_t degree,
                                                const std::function<void()>& poll) {
  using ByteImages = std::array<std::array<uint32_t, 256>, 4>;
  std::vector<ByteImages> tables(generators.size());
  for (size_t index = 0; index < generators.size(); ++index) {
    const Permutation& images = generators[index].images;
    tables[index][0].fill(generators[index].flips);
    for (uint32_t point = 0; point < degree; ++point) {
      for (uint32_t byte = 0; byte < 256; ++byte) {
        tables[index][point / 8][byte] ^= (byte >> point % 8 & 1) << images[point];
      }
    }
  }
  std::map<uint64_t, uint64_t> counts;
  std::vector<bool> seen(size_t{1} << degree);
  std::vector<uint32_t> orbit;
  for (uint32_t first = 0; first < seen.size(); ++first) {
    if (poll && first % (1U << 16) == 0) poll();
    if (seen[first]) continue;
    seen[first] = true;
    orbit.assign(1, first);
    for (size_t next = 0; next < orbit.size(); ++next) {
      const uint32_t subset = orbit[next];
      for (const ByteImages& table : tables) {
        const uint32_t image = table[0][subset & 255] ^ table[1][subset >> 8 & 255] ^
                               table[2][subset >> 16 & 255] ^ table[3][subset >> 24];
        if (!seen[image]) orbit.push_back(image);
        seen[image] = true;
      }
    }
    ++counts[orbit.size()];
  }
  return counts;
}

}  // namespace orbitmc::symmetry
