#include "symmetry/reductions.hpp"

#include <algorithm>
#include <tuple>

#include "symmetry/refiner.hpp"
#include "symmetry/rewriting.hpp"

namespace orbitmc::symmetry {

uint32_t first_unused(const std::vector<uint32_t>& values) {
  return values.empty() ? 1 : *std::max_element(values.begin(), values.end()) + 1;
}

ColouredGraph restrict_to(const ColouredGraph& graph, const std::vector<Node>& kept) {
  std::vector<Node> renumbered(graph.nodes(), kNoNode);
  for (Node index = 0; index < kept.size(); ++index) renumbered[kept[index]] = index;
  ColouredGraph part;
  for (const Node node : kept) {
    for (uint32_t arc = graph.offsets[node]; arc < graph.offsets[node + 1]; ++arc) {
      if (renumbered[graph.targets[arc]] == kNoNode) continue;
      part.targets.push_back(renumbered[graph.targets[arc]]);
      if (!graph.labels.empty()) part.labels.push_back(graph.labels[arc]);
    }
    part.offsets.push_back(part.targets.size());
    part.colours.push_back(graph.colours[node]);
  }
  return part;
}

void drop_full_joins(ColouredGraph& graph, const std::vector<uint32_t>& cell_sizes) {
  // An edge's kind is its two labels. Both of its cells must agree on which kind goes, so the
  // label of the arc from the lower cell comes first, and within one cell the lesser label.
  using Kind = std::tuple<uint32_t, uint32_t, uint32_t>;  // the other cell, then the labels
  const auto kind_of = [&](Node node, uint32_t arc) {
    const uint32_t own = graph.colours[node];
    const uint32_t other = graph.colours[graph.targets[arc]];
    const uint32_t out = graph.label(arc);
    const uint32_t in = graph.reverse_label(node, arc);
    return (own == other ? out <= in : own < other) ? Kind{other, out, in} : Kind{other, in, out};
  };
  // The partition is equitable, so one node of each cell speaks for it.
  std::vector<Kind> dropped;
  std::vector<std::pair<uint32_t, uint32_t>> dropped_range(cell_sizes.size(), {kNoNode, 0});
  std::vector<Kind> kinds;
  for (Node node = 0; node < graph.nodes(); ++node) {
    const uint32_t cell = graph.colours[node];
    if (dropped_range[cell].first != kNoNode) continue;
    kinds.clear();
    for (uint32_t arc = graph.offsets[node]; arc < graph.offsets[node + 1]; ++arc) {
      kinds.push_back(kind_of(node, arc));
    }
    std::sort(kinds.begin(), kinds.end());
    dropped_range[cell].first = dropped.size();
    for (auto first = kinds.begin(); first != kinds.end();) {
      const uint32_t other = std::get<0>(*first);
      const auto last = std::lower_bound(first, kinds.end(), Kind{other + 1, 0, 0});
      const bool full = last - first + (other == cell ? 1 : 0) == cell_sizes[other];
      Kind commonest = *first;
      for (ptrdiff_t most = 0; first != last;) {
        const auto next = std::upper_bound(first, last, *first);
        // Within a cell, only an edge that looks the same from both ends can be left implied.
        const bool directed = other == cell && std::get<1>(*first) != std::get<2>(*first);
        if (!directed && next - first > most)
          std::tie(most, commonest) = std::pair(next - first, *first);
        first = next;
      }
      if (full && (other != cell || std::get<1>(commonest) == std::get<2>(commonest))) {
        dropped.push_back(commonest);
      }
    }
    dropped_range[cell].second = dropped.size();
  }
  if (dropped.empty()) return;

  ColouredGraph rest;
  for (Node node = 0; node < graph.nodes(); ++node) {
    const auto [first, last] = dropped_range[graph.colours[node]];
    for (uint32_t arc = graph.offsets[node]; arc < graph.offsets[node + 1]; ++arc) {
      if (std::binary_search(dropped.begin() + first, dropped.begin() + last, kind_of(node, arc))) {
        continue;
      }
      rest.targets.push_back(graph.targets[arc]);
      if (!graph.labels.empty()) rest.labels.push_back(graph.labels[arc]);
    }
    rest.offsets.push_back(rest.targets.size());
  }
  rest.colours = std::move(graph.colours);
  graph = std::move(rest);
}

std::vector<Lift> reduce(ColouredGraph& graph, const std::function<void()>& poll) {
  // Rounds that remove little are still worth making while they are cheap.
  constexpr size_t kCheapWork = 4'000'000;
  const auto size = [&graph] { return graph.nodes() + graph.targets.size(); };
  std::vector<Lift> lifts;
  const auto record = [&](std::optional<Lift> lift) {
    if (lift) lifts.push_back(std::move(*lift));
    if (poll) poll();
  };
  for (size_t work = 0;;) {
    const size_t before = size();
    work += before;
    record(fold_trees(graph));
    record(merge_twins(graph));
    drop_full_joins(graph, refine_colours(graph));
    record(fold_bridges(graph));
    if (size() == before || (work > kCheapWork && size() > before - before / 16)) return lifts;
  }
}

}  // namespace orbitmc::symmetry
