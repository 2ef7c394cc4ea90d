#include "symmetry/cores.hpp"

#include <algorithm>
#include <map>

#include "symmetry/rewriting.hpp"

namespace orbitmc::symmetry {
namespace {

/// In nodes and arcs visited: a node of the search tree costs about one pass over its component.
constexpr uint64_t kDefaultWork = 300'000'000;
constexpr uint64_t kLeastTreeNodes = 100;

class CoreSearch {
 public:
  CoreSearch(const ColouredGraph& graph, const SearchOptions& options)
      : graph_(graph),
        options_(options),
        first_label_colour_(first_unused(graph.colours)),
        places_(graph.nodes()) {
    result_.nodes = graph.nodes();
  }

  Cores run() {
    // Only components with the same colours can be isomorphic, and need a canonical form.
    std::map<std::vector<uint32_t>, std::vector<std::vector<Node>>> by_colours;
    for (std::vector<Node>& members : components(graph_)) {
      std::sort(members.begin(), members.end());
      std::vector<uint32_t> colours(members.size());
      std::transform(members.begin(), members.end(), colours.begin(),
                     [this](Node node) { return graph_.colours[node]; });
      std::sort(colours.begin(), colours.end());
      by_colours[std::move(colours)].push_back(std::move(members));
    }
    for (const auto& [colours, candidates] : by_colours) {
      std::map<std::vector<uint32_t>, size_t> core_of_form;
      for (const std::vector<Node>& members : candidates) {
        add(members, candidates.size() > 1, core_of_form);
      }
    }
    return std::move(result_);
  }

 private:
  void number(const std::vector<Node>& members) {
    for (Node place = 0; place < members.size(); ++place) places_[members[place]] = place;
  }

  /// nauty has no edge labels, so a labelled edge becomes a path through coloured nodes. They come
  /// last in the order of colours, so nauty never needs to branch on one.
  ColouredGraph without_labels(const std::vector<Node>& members) {
    number(members);
    std::vector<uint32_t> colours;
    colours.reserve(members.size());
    for (const Node node : members) colours.push_back(graph_.colours[node]);
    std::vector<Edge> edges;
    for (const Node node : members) {
      for (uint32_t arc = graph_.offsets[node]; arc < graph_.offsets[node + 1]; ++arc) {
        if (graph_.targets[arc] < node) continue;
        Node end = places_[node];
        const auto extend = [&](uint32_t label) {
          edges.emplace_back(end, colours.size());
          end = colours.size();
          colours.push_back(first_label_colour_ + label);
        };
        const uint32_t out = graph_.label(arc);
        const uint32_t in = graph_.reverse_label(node, arc);
        if (out != 0 || in != 0) extend(out);
        if (out != in) extend(in);
        edges.emplace_back(end, places_[graph_.targets[arc]]);
      }
    }
    Graph plain = Graph::from_edges(colours.size(), edges);
    return {std::move(plain), std::move(colours), {}};
  }

  /// Equal for two lists of nodes exactly when matching them place by place is an isomorphism.
  std::vector<uint32_t> form_of(const std::vector<Node>& members) {
    number(members);
    std::vector<uint32_t> form;
    std::vector<Edge> arcs;
    for (const Node node : members) {
      arcs.clear();
      for (uint32_t arc = graph_.offsets[node]; arc < graph_.offsets[node + 1]; ++arc) {
        arcs.emplace_back(places_[graph_.targets[arc]], graph_.label(arc));
      }
      std::sort(arcs.begin(), arcs.end());
      form.insert(form.end(), {graph_.colours[node], graph_.degree(node)});
      for (const auto& [place, label] : arcs) form.insert(form.end(), {place, label});
    }
    return form;
  }

  SearchResult search(const std::vector<Node>& members, bool canonical) {
    const ColouredGraph plain = without_labels(members);
    const uint64_t size = plain.nodes() + plain.targets.size();
    const uint64_t limit = options_.max_tree_nodes != 0
                               ? options_.max_tree_nodes
                               : std::max(kLeastTreeNodes, work_left_ / size);
    SearchResult found = run_nauty(plain, canonical, limit, options_.poll);
    work_left_ -= std::min(work_left_, found.tree_nodes * size);
    result_.complete = result_.complete && found.complete;
    for (Permutation& generator : found.generators) {
      generator.resize(members.size());
      generator.shrink_to_fit();
    }
    return found;
  }

  void add(std::vector<Node> members, bool canonical,
           std::map<std::vector<uint32_t>, size_t>& core_of_form) {
    SearchResult found = search(members, canonical);
    const auto size = static_cast<uint32_t>(members.size());
    if (!found.canonical_order.empty()) {
      found.canonical_order.resize(size);
      members = compose(members, found.canonical_order);
      const auto [entry, is_new] = core_of_form.try_emplace(form_of(members), result_.cores.size());
      if (!is_new) {
        Core& core = result_.cores[entry->second];
        core.layout.insert(core.layout.end(), members.begin(), members.end());
        ++core.copies.count;
        return;
      }
      const Permutation place_of = inverse(found.canonical_order);
      for (Permutation& generator : found.generators) {
        generator = compose(place_of, compose(generator, found.canonical_order));
      }
      for (BaseLevel& level : found.levels) level.point = place_of[level.point];
    }
    result_.cores.push_back({std::move(members), Shuffle{0, size, 1},
                             StabiliserChain(std::move(found.generators), found.levels)});
  }

  const ColouredGraph& graph_;
  const SearchOptions& options_;
  uint32_t first_label_colour_;
  std::vector<Node> places_;
  uint64_t work_left_ = kDefaultWork;
  Cores result_;
};

}  // namespace

Permutation Cores::element(const Chooser& choose) const {
  Permutation images(nodes);
  std::vector<Node> places;
  for (const Core& core : cores) {
    places = core.layout;
    core.copies.apply(places, choose);
    for (size_t start = 0; start < places.size(); start += core.copies.length) {
      core.chain.apply(std::span(places).subspan(start, core.copies.length), choose);
    }
    for (size_t place = 0; place < places.size(); ++place)
      images[core.layout[place]] = places[place];
  }
  return images;
}

Factorisation Cores::factorisation() const {
  Factorisation factorisation;
  for (const Core& core : cores) {
    factorisation.add_shuffle(core.copies, core.layout);
    for (size_t start = 0; start < core.layout.size(); start += core.copies.length)
      core.chain.factorise(std::span(core.layout).subspan(start, core.copies.length),
                           factorisation);
  }
  return factorisation;
}

std::vector<SparsePermutation> Cores::generators() const {
  std::vector<SparsePermutation> all;
  for (const Core& core : cores) {
    // Those of the first copy suffice, because the shuffle carries them to the others.
    for (const Permutation& generator : core.chain.generators()) {
      SparsePermutation& sparse = all.emplace_back();
      for (size_t place = 0; place < generator.size(); ++place) {
        if (generator[place] == place) continue;
        sparse.push_back({core.layout[place], core.layout[generator[place]]});
      }
    }
    core.copies.append_generators(core.layout, all);
  }
  return all;
}

Cores search_cores(const ColouredGraph& graph, const SearchOptions& options) {
  return CoreSearch(graph, options).run();
}

}  // namespace orbitmc::symmetry
