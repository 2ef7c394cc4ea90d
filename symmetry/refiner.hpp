#pragma once

#include <span>
#include <vector>

#include "symmetry/graph.hpp"

namespace orbitmc::symmetry {

/// Colour refinement to the coarsest equitable partition, in O(m log n) comparisons. nauty's own
/// takes time quadratic in the number of cells, so it is handed this one.
///
/// Every choice depends on the places of cells alone, never on how nodes are numbered. Isomorphic
/// inputs therefore give the same cells in the same order, and the same trace.
class Refiner {
 public:
  explicit Refiner(const ColouredGraph& graph);

  /// Starts from the nodes in `order`, where a cell ends at each place for which `ends_cell`.
  template <class Integer, class EndsCell>
  void assign(std::span<const Integer> order, const EndsCell& ends_cell) {
    for (uint32_t place = 0, start = 0; place < order.size(); ++place) {
      order_[place] = order[place];
      nodes_[order[place]] = {place, start, 0};
      if (ends_cell(place)) {
        cells_[start] = {place + 1, 0, false};
        start = place + 1;
      }
    }
  }

  /// Names, by its first place, a cell that the others may not yet be equitable towards.
  void enqueue(uint32_t cell);
  /// Returns a hash of the splits made.
  uint64_t refine();

  [[nodiscard]] const std::vector<Node>& order() const { return order_; }
  [[nodiscard]] uint32_t cell_of(Node node) const { return nodes_[node].cell; }
  [[nodiscard]] uint32_t cell_end(uint32_t cell) const { return cells_[cell].end; }

 private:
  struct NodeState {
    uint32_t place, cell, hits;
  };
  struct CellState {
    uint32_t end, hit_nodes;
    bool queued;
  };

  void hit(Node node);
  void split_hit_cells();
  void split(uint32_t cell);

  const ColouredGraph& graph_;
  std::vector<Node> order_;
  std::vector<NodeState> nodes_;
  std::vector<CellState> cells_;  ///< meaningful at the first place of each cell
  std::vector<uint32_t> queue_, hit_cells_;
  uint64_t trace_ = 0;
};

/// The nodes in order of colour.
std::vector<Node> nodes_by_colour(const ColouredGraph& graph);

/// Replaces the colours by the cells of the equitable partition, numbered from 0 in their order.
/// Returns the size of each.
std::vector<uint32_t> refine_colours(ColouredGraph& graph);

}  // namespace orbitmc::symmetry
