#include "symmetry/refiner.hpp"

#include <algorithm>

#include "symmetry/permutation.hpp"

namespace orbitmc::symmetry {

Refiner::Refiner(const ColouredGraph& graph)
    : graph_(graph), order_(graph.nodes()), nodes_(graph.nodes()), cells_(graph.nodes()) {}

void Refiner::enqueue(uint32_t cell) {
  if (!cells_[cell].queued) queue_.push_back(cell);
  cells_[cell].queued = true;
}

uint64_t Refiner::refine() {
  trace_ = 0;
  std::vector<uint64_t> arcs;  // label, then target
  // Newest first: the small cells of the latest split do the most work for their cost.
  while (!queue_.empty()) {
    const uint32_t splitter = queue_.back();
    queue_.pop_back();
    cells_[splitter].queued = false;
    // Gathered first, because hits reorder the splitter too.
    arcs.clear();
    for (uint32_t place = splitter; place < cells_[splitter].end; ++place) {
      const Node node = order_[place];
      for (uint32_t arc = graph_.offsets[node]; arc < graph_.offsets[node + 1]; ++arc) {
        arcs.push_back(uint64_t{graph_.label(arc)} << 32 | graph_.targets[arc]);
      }
    }
    if (!graph_.labels.empty()) std::sort(arcs.begin(), arcs.end());
    for (size_t at = 0; at < arcs.size(); ++at) {
      hit(static_cast<Node>(arcs[at]));
      if (at + 1 == arcs.size() || arcs[at + 1] >> 32 != arcs[at] >> 32) split_hit_cells();
    }
  }
  return trace_;
}

/// The nodes that are hit gather at the end of their cell, so a split never visits the others.
void Refiner::hit(Node node) {
  NodeState& state = nodes_[node];
  CellState& cell = cells_[state.cell];
  if (cell.end - state.cell == 1 || state.hits++ != 0) return;
  if (cell.hit_nodes++ == 0) hit_cells_.push_back(state.cell);
  const uint32_t place = cell.end - cell.hit_nodes;
  const Node displaced = order_[place];
  order_[state.place] = displaced;
  nodes_[displaced].place = state.place;
  order_[place] = node;
  state.place = place;
}

void Refiner::split_hit_cells() {
  std::sort(hit_cells_.begin(), hit_cells_.end());
  for (const uint32_t cell : hit_cells_) split(cell);
  hit_cells_.clear();
}

void Refiner::split(uint32_t cell) {
  const uint32_t end = cells_[cell].end;
  const uint32_t first_hit = end - std::exchange(cells_[cell].hit_nodes, 0);
  const auto fewer_hits = [this](Node a, Node b) { return nodes_[a].hits < nodes_[b].hits; };
  if (!std::is_sorted(order_.begin() + first_hit, order_.begin() + end, fewer_hits)) {
    std::sort(order_.begin() + first_hit, order_.begin() + end, fewer_hits);
  }
  uint32_t piece = cell;
  uint32_t piece_hits = first_hit == cell ? nodes_[order_[cell]].hits : 0;
  for (uint32_t place = first_hit; place < end; ++place) {
    NodeState& state = nodes_[order_[place]];
    if (state.hits != piece_hits) {
      cells_[piece].end = place;
      piece = place;
      piece_hits = state.hits;
      cells_[piece] = {end, 0, false};
      trace_ = (trace_ ^ (uint64_t{piece} << 20) ^ piece_hits) * 0x9E3779B97F4A7C15 + 1;
    }
    state = {place, piece, 0};
  }
  // Hopcroft: what the largest piece would split follows from the rest, unless the whole is due.
  uint32_t spared = cell;
  for (piece = cell; !cells_[cell].queued && piece < end; piece = cells_[piece].end) {
    if (cells_[piece].end - piece > cells_[spared].end - spared) spared = piece;
  }
  for (piece = cell; piece < end; piece = cells_[piece].end) {
    if (piece != spared) enqueue(piece);
  }
}

std::vector<Node> nodes_by_colour(const ColouredGraph& graph) {
  std::vector<Node> order = identity(graph.nodes());
  std::stable_sort(order.begin(), order.end(),
                   [&](Node a, Node b) { return graph.colours[a] < graph.colours[b]; });
  return order;
}

std::vector<uint32_t> refine_colours(ColouredGraph& graph) {
  const std::vector<Node> order = nodes_by_colour(graph);
  Refiner refiner(graph);
  refiner.assign(std::span<const Node>(order), [&](uint32_t place) {
    return place + 1 == order.size() ||
           graph.colours[order[place]] != graph.colours[order[place + 1]];
  });
  for (uint32_t cell = 0; cell < order.size(); cell = refiner.cell_end(cell)) refiner.enqueue(cell);
  refiner.refine();
  std::vector<uint32_t> sizes;
  for (uint32_t cell = 0; cell < order.size(); cell = refiner.cell_end(cell)) {
    for (uint32_t place = cell; place < refiner.cell_end(cell); ++place) {
      graph.colours[refiner.order()[place]] = sizes.size();
    }
    sizes.push_back(refiner.cell_end(cell) - cell);
  }
  return sizes;
}

}  // namespace orbitmc::symmetry
