#pragma once

#include <array>

#include "symmetry/factorisation.hpp"
#include "symmetry/graph.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

/// A node of degree two that a reduction turned into part of an edge's label.
struct Bridge {
  uint32_t colour;
  std::array<uint32_t, 2> labels;  ///< of the arcs to `ends`
  std::array<Node, 2> ends;
  Node node;

  /// Puts the ends in the order in which bridges are compared.
  void normalise();
  auto operator<=>(const Bridge&) const = default;
};

/// Undoes one reduction: turns each automorphism of the reduced graph into those of the graph
/// before it. A reduced node stands for a block of earlier nodes. Blocks of one colour are alike
/// place by place, so they are carried onto each other whole.
struct Lift {
  std::vector<Node> layout;               ///< the blocks, then nodes that belong to none
  std::vector<uint32_t> block_starts{0};  ///< by reduced node, into `layout`
  std::vector<Shuffle> shuffles;          ///< within `layout`; an outer one before those inside it
  std::vector<Bridge> bridges;            ///< the nodes that `layout` lacks; they follow their ends
  std::vector<uint32_t> first_bridge_from;  ///< by earlier node, into `bridges`

  void set_bridges(std::vector<Bridge> all);

  [[nodiscard]] uint32_t nodes() const { return layout.size() + bridges.size(); }

  /// The lift of `reduced`, times one choice from each shuffle.
  [[nodiscard]] Permutation lift(const Permutation& reduced, const Chooser& choose) const;
  /// Lifts each generator, at the cost of what it moves, and adds those of the shuffles.
  void lift(std::vector<SparsePermutation>& generators) const;
  /// The same for the letters, adding the choices of the shuffles.
  void lift(Factorisation& factorisation) const;

 private:
  [[nodiscard]] Node image_of(Bridge bridge, const Permutation& images) const;
  void move_blocks(std::vector<SparsePermutation>& generators) const;
  void move_bridges(std::vector<SparsePermutation>& generators) const;
};

}  // namespace orbitmc::symmetry
