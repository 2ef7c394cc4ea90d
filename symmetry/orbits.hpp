#pragma once

#include <functional>
#include <map>

#include "symmetry/graph.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

/// Orbits are numbered from 0 in the order of their least members.
struct Orbits {
  std::vector<uint32_t> orbit_of;
  std::vector<uint32_t> sizes;

  [[nodiscard]] uint32_t count() const { return sizes.size(); }
  /// Every member, orbit after orbit, ascending within each.
  [[nodiscard]] std::vector<uint32_t> members() const;
  /// The least member of each orbit.
  [[nodiscard]] std::vector<uint32_t> representatives() const;
};

/// Union-find.
class OrbitBuilder {
 public:
  explicit OrbitBuilder(size_t items) : parents_(identity(items)) {}

  void join(uint32_t a, uint32_t b);
  Orbits finish();

 private:
  uint32_t root(uint32_t item);

  std::vector<uint32_t> parents_;
};

Orbits point_orbits(std::span<const SparsePermutation> generators, uint32_t degree);

/// Edges are numbered in the order of (u, v), with u < v. The generators must be automorphisms.
Orbits edge_orbits(std::span<const SparsePermutation> generators, const Graph& graph);

inline constexpr uint32_t kMaxSubsetDegree = 28;

/// Moves the bits of a word, and then flips some.
struct BitPermutation {
  Permutation images;
  uint32_t flips = 0;
};

/// For each size, how many orbits of that size the group has on the subsets of its points.
std::map<uint64_t, uint64_t> subset_orbit_sizes(std::span<const BitPermutation> generators,
                                                uint32_t degree, const std::function<void()>& poll);

}  // namespace orbitmc::symmetry
