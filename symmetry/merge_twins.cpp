#include <algorithm>

#include "symmetry/reductions.hpp"
#include "symmetry/rewriting.hpp"

namespace orbitmc::symmetry {
namespace {

uint64_t scramble(uint64_t value) {
  value = (value ^ value >> 32 ^ 0x5851F42D4C957F2D) * 0xD6E8FEB86659FD93;
  value = (value ^ value >> 32) * 0xD6E8FEB86659FD93;
  return value ^ value >> 32;
}

uint64_t arc_hash(Node target, uint32_t out, uint32_t in) {
  return scramble(scramble(uint64_t{out} << 32 | in) + target);
}

/// Whether swapping the two is an automorphism.
bool are_twins(const ColouredGraph& graph, Node a, Node b) {
  if (graph.colours[a] != graph.colours[b] || graph.degree(a) != graph.degree(b)) return false;
  for (uint32_t arc = graph.offsets[a]; arc < graph.offsets[a + 1]; ++arc) {
    const uint32_t twin_arc = graph.find_arc(b, graph.targets[arc] == b ? a : graph.targets[arc]);
    if (twin_arc == kNoNode || graph.label(arc) != graph.label(twin_arc) ||
        graph.reverse_label(a, arc) != graph.reverse_label(b, twin_arc)) {
      return false;
    }
  }
  return true;
}

/// The least twin of each node, which may be itself. Hashes only propose pairs.
std::vector<Node> find_leaders(const ColouredGraph& graph) {
  std::vector<uint64_t> hashes(graph.nodes());
  std::vector<std::pair<uint64_t, Node>> by_hash;
  by_hash.reserve(graph.nodes());
  for (Node node = 0; node < graph.nodes(); ++node) {
    hashes[node] = scramble(graph.colours[node]);
    for (uint32_t arc = graph.offsets[node]; arc < graph.offsets[node + 1]; ++arc) {
      hashes[node] +=
          arc_hash(graph.targets[arc], graph.label(arc), graph.reverse_label(node, arc));
    }
    by_hash.emplace_back(hashes[node], node);
  }
  std::vector<Node> leaders = identity(graph.nodes());
  // Twins without an edge between them have equal neighbourhoods.
  std::sort(by_hash.begin(), by_hash.end());
  for (size_t first = 0, at = 1; at < by_hash.size(); ++at) {
    if (by_hash[at].first != by_hash[first].first) first = at;
    for (size_t earlier = first; earlier < at; ++earlier) {
      if (!are_twins(graph, by_hash[earlier].second, by_hash[at].second)) continue;
      leaders[by_hash[at].second] = by_hash[earlier].second;
      break;
    }
  }
  // Twins with an edge between them have equal neighbourhoods but for that edge.
  for (Node node = 0; node < graph.nodes(); ++node) {
    for (uint32_t arc = graph.offsets[node];
         arc < graph.offsets[node + 1] && graph.targets[arc] < leaders[node]; ++arc) {
      const Node other = graph.targets[arc];
      const uint32_t label = graph.label(arc);
      if (hashes[node] - arc_hash(other, label, label) ==
              hashes[other] - arc_hash(node, label, label) &&
          are_twins(graph, node, other)) {
        leaders[node] = other;
      }
    }
  }
  return leaders;
}

}  // namespace

std::optional<Lift> merge_twins(ColouredGraph& graph) {
  const std::vector<Node> leaders = find_leaders(graph);
  const auto dropped = [&](Node node) { return graph.degree(node) == 0; };
  bool changes = false;
  for (Node node = 0; node < graph.nodes() && !changes; ++node) {
    changes = dropped(node) || leaders[node] != node;
  }
  if (!changes) return std::nullopt;

  Lift lift;
  lift.layout = identity(graph.nodes());
  std::stable_sort(lift.layout.begin(), lift.layout.end(), [&](Node a, Node b) {
    return std::pair(dropped(a), leaders[a]) < std::pair(dropped(b), leaders[b]);
  });
  Interner intern(first_unused(graph.colours));
  std::vector<Node> kept;
  for (uint32_t first = 0, last = 0; first < graph.nodes(); first = last) {
    const Node leader = lift.layout[first];
    while (last < graph.nodes() && leaders[lift.layout[last]] == leader) ++last;
    if (last - first > 1) {
      lift.shuffles.push_back({first, 1, last - first});
      const uint32_t arc = graph.find_arc(leader, lift.layout[first + 1]);
      graph.colours[leader] = intern(
          {graph.colours[leader], last - first, arc == kNoNode ? kNoNode : graph.label(arc)});
    }
    if (dropped(leader)) continue;
    kept.push_back(leader);
    lift.block_starts.push_back(last);
  }
  graph = restrict_to(graph, kept);
  return lift;
}

}  // namespace orbitmc::symmetry
