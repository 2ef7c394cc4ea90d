#include <algorithm>

#include "symmetry/reductions.hpp"
#include "symmetry/rewriting.hpp"

namespace orbitmc::symmetry {
namespace {

/// Strips all leaves at once, round after round. Of two leaves joined to each other, one goes only
/// if their colours tell them apart.
class TreeFolder {
 public:
  explicit TreeFolder(ColouredGraph& graph)
      : graph_(graph),
        intern_(first_unused(graph.colours)),
        degrees_(graph.nodes()),
        parents_(graph.nodes(), kNoNode),
        shapes_(graph.nodes()) {}

  std::optional<Lift> run() {
    strip_leaves();
    if (stripped_.empty()) return std::nullopt;
    index_children();
    // A node is stripped only after all of its children.
    for (const Node node : stripped_) {
      describe(node);
      const uint32_t arc = graph_.find_arc(node, parents_[node]);
      description_.insert(description_.end(), {graph_.label(arc), graph_.reverse_label(node, arc)});
      shapes_[node] = intern_(description_);
    }
    std::vector<Node> roots;
    for (Node node = 0; node < graph_.nodes(); ++node) {
      if (parents_[node] != kNoNode) continue;
      roots.push_back(node);
      if (!children(node).empty()) {
        describe(node);
        graph_.colours[node] = intern_(description_);
      }
    }
    Lift lift = lay_out(roots);
    graph_ = restrict_to(graph_, roots);
    return lift;
  }

 private:
  void strip_leaves() {
    std::vector<Node> leaves;
    for (Node node = 0; node < graph_.nodes(); ++node) {
      degrees_[node] = graph_.degree(node);
      if (degrees_[node] == 1) leaves.push_back(node);
    }
    while (!leaves.empty()) {
      const size_t first = stripped_.size();
      for (const Node leaf : leaves) {
        if (degrees_[leaf] != 1) continue;
        const auto neighbours = graph_.neighbours(leaf);
        const auto parent = std::find_if(neighbours.begin(), neighbours.end(),
                                         [this](Node node) { return parents_[node] == kNoNode; });
        if (parent == neighbours.end()) continue;
        if (degrees_[*parent] == 1 && graph_.colours[leaf] <= graph_.colours[*parent]) continue;
        parents_[leaf] = *parent;
        stripped_.push_back(leaf);
      }
      leaves.clear();
      for (size_t at = first; at < stripped_.size(); ++at) {
        const Node parent = parents_[stripped_[at]];
        if (--degrees_[parent] == 1) leaves.push_back(parent);
      }
    }
  }

  void index_children() {
    first_child_.assign(graph_.nodes() + 2, 0);
    for (const Node node : stripped_) ++first_child_[parents_[node] + 2];
    std::partial_sum(first_child_.begin(), first_child_.end(), first_child_.begin());
    children_.resize(stripped_.size());
    for (const Node node : stripped_) children_[first_child_[parents_[node] + 1]++] = node;
  }

  std::span<Node> children(Node node) {
    return {children_.data() + first_child_[node], first_child_[node + 1] - first_child_[node]};
  }

  /// Also sorts the children by shape, which makes equal trees alike place by place.
  void describe(Node node) {
    const auto below = children(node);
    std::sort(below.begin(), below.end(), [this](Node a, Node b) {
      return std::pair(shapes_[a], a) < std::pair(shapes_[b], b);
    });
    description_ = {graph_.colours[node], static_cast<uint32_t>(below.size())};
    for (const Node child : below) description_.push_back(shapes_[child]);
  }

  Lift lay_out(const std::vector<Node>& roots) {
    std::vector<uint32_t> sizes(graph_.nodes(), 1);
    for (const Node node : stripped_) sizes[parents_[node]] += sizes[node];
    Lift lift;
    std::vector<Node> pending;
    for (const Node root : roots) {
      for (pending = {root}; !pending.empty();) {
        const Node node = pending.back();
        pending.pop_back();
        lift.layout.push_back(node);
        const auto below = children(node);
        uint32_t start = lift.layout.size();
        for (size_t first = 0, last = 0; first < below.size(); first = last) {
          while (last < below.size() && shapes_[below[last]] == shapes_[below[first]]) ++last;
          const Shuffle alike{start, sizes[below[first]], static_cast<uint32_t>(last - first)};
          if (alike.count > 1) lift.shuffles.push_back(alike);
          start += alike.length * alike.count;
        }
        pending.insert(pending.end(), below.rbegin(), below.rend());
      }
      lift.block_starts.push_back(lift.layout.size());
    }
    return lift;
  }

  ColouredGraph& graph_;
  Interner intern_;
  std::vector<uint32_t> degrees_;
  std::vector<Node> parents_;
  std::vector<uint32_t> shapes_;  ///< of the tree at a stripped node, with the edge that holds it
  std::vector<Node> stripped_, children_;
  std::vector<uint32_t> first_child_, description_;
};

}  // namespace

std::optional<Lift> fold_trees(ColouredGraph& graph) { return TreeFolder(graph).run(); }

}  // namespace orbitmc::symmetry
