#include <algorithm>

#include "symmetry/reductions.hpp"
#include "symmetry/rewriting.hpp"

namespace orbitmc::symmetry {
namespace {

/// Whole cells of degree two, no two of them adjacent. A cell that holds twins has to wait: its
/// nodes could not be told apart by their ends.
std::vector<Bridge> choose_bridges(const ColouredGraph& graph) {
  std::vector<Bridge> candidates;
  for (Node node = 0; node < graph.nodes(); ++node) {
    if (graph.degree(node) != 2) continue;
    const uint32_t arc = graph.offsets[node];
    candidates.push_back({graph.colours[node],
                          {graph.label(arc), graph.label(arc + 1)},
                          {graph.targets[arc], graph.targets[arc + 1]},
                          node});
  }
  std::sort(candidates.begin(), candidates.end());
  std::vector<bool> needed_as_end(first_unused(graph.colours));
  std::vector<Bridge> bridges;
  for (auto first = candidates.begin(), last = first; first != candidates.end(); first = last) {
    const uint32_t cell = first->colour;
    last = std::find_if(first, candidates.end(), [&](const Bridge& b) { return b.colour != cell; });
    const uint32_t near = graph.colours[first->ends[0]];
    const uint32_t far = graph.colours[first->ends[1]];
    const bool has_twins = std::adjacent_find(first, last, [](const Bridge& a, const Bridge& b) {
                             return a.ends == b.ends && a.labels == b.labels;
                           }) != last;
    if (has_twins || needed_as_end[cell] || near == cell || far == cell) continue;
    needed_as_end[near] = needed_as_end[far] = true;
    bridges.insert(bridges.end(), first, last);
  }
  return bridges;
}

}  // namespace

std::optional<Lift> fold_bridges(ColouredGraph& graph) {
  std::vector<Bridge> bridges = choose_bridges(graph);
  if (bridges.empty()) return std::nullopt;
  std::vector<Node> renumbered(graph.nodes());
  for (const Bridge& bridge : bridges) renumbered[bridge.node] = kNoNode;
  Lift lift;
  for (Node node = 0; node < graph.nodes(); ++node) {
    if (renumbered[node] == kNoNode) continue;
    renumbered[node] = lift.layout.size();
    lift.layout.push_back(node);
    lift.block_starts.push_back(lift.layout.size());
  }

  Interner kind_of(first_unused(graph.labels));
  Interner label_of(first_unused(graph.labels));
  ColouredGraph rest;
  std::vector<std::pair<Node, uint32_t>> links;  // where each edge or bridge leads, and its kind
  std::vector<uint32_t> description;
  for (const Node node : lift.layout) {
    links.clear();
    for (uint32_t arc = graph.offsets[node]; arc < graph.offsets[node + 1]; ++arc) {
      const Node next = graph.targets[arc];
      if (renumbered[next] != kNoNode) {
        links.emplace_back(renumbered[next], graph.label(arc));
        continue;
      }
      const uint32_t back = graph.find_arc(next, node);
      const uint32_t onward = back == graph.offsets[next] ? back + 1 : back - 1;
      description = {graph.colours[next], graph.label(arc), graph.label(back), graph.label(onward),
                     graph.reverse_label(next, onward)};
      links.emplace_back(renumbered[graph.targets[onward]], kind_of(description));
    }
    std::sort(links.begin(), links.end());
    for (size_t at = 0; at < links.size();) {
      rest.targets.push_back(links[at].first);
      for (description.clear(); at < links.size() && links[at].first == rest.targets.back(); ++at) {
        description.push_back(links[at].second);
      }
      const bool plain = description.size() == 1 && description[0] == 0;
      rest.labels.push_back(plain ? 0 : label_of(description));
    }
    rest.offsets.push_back(rest.targets.size());
    rest.colours.push_back(graph.colours[node]);
  }
  graph = std::move(rest);
  lift.set_bridges(std::move(bridges));
  return lift;
}

}  // namespace orbitmc::symmetry
