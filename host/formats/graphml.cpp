#include <algorithm>
#include <pugixml.hpp>

#include "host/formats/graph_readers.hpp"
#include "host/formats/node_table.hpp"

namespace orbitmc {
namespace {

/// Whether it is this element, under any namespace prefix.
bool is(const pugi::xml_node& element, std::string_view name) {
  const std::string_view full = element.name();
  return full.substr(full.find(':') + 1) == name;
}

/// Finds the nodes and edges of a graph, those of nested graphs included.
struct Collector : pugi::xml_tree_walker {
  std::vector<pugi::xml_node> nodes, edges, hyperedges;
  bool nested = false;

  bool for_each(pugi::xml_node& element) override {
    if (!is(element.parent(), "graph")) {
      nested = nested || is(element, "graph");
    } else if (is(element, "node")) {
      nodes.push_back(element);
    } else if (is(element, "edge")) {
      edges.push_back(element);
    } else if (is(element, "hyperedge")) {
      hyperedges.push_back(element);
    }
    return true;
  }
};

}  // namespace

GraphFile read_graphml(const Source& source, const ModelOptions& options) {
  const auto line_at = [&](ptrdiff_t offset) -> size_t {
    const std::string_view before =
        std::string_view(source.text).substr(0, std::max<ptrdiff_t>(offset, 0));
    return 1 + std::count(before.begin(), before.end(), '\n');
  };
  pugi::xml_document document;
  const auto parsed = document.load_buffer(source.text.data(), source.text.size(),
                                           pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    reject_at(source, line_at(parsed.offset), "the XML is broken ({}); it may be cut short",
              lower_case(parsed.description()));
  }
  const pugi::xml_node root = document.document_element();
  if (!is(root, "graphml")) {
    reject_at(source, line_at(root.offset_debug()),
              "expected <graphml>, found {}; export as GraphML", excerpt(root.name()));
  }
  std::vector<pugi::xml_node> graphs;
  std::copy_if(root.begin(), root.end(), std::back_inserter(graphs),
               [](const pugi::xml_node& child) { return is(child, "graph"); });
  pugi::xml_node graph = graphs[chosen_graph(source, options, graphs.size())];
  Collector found;
  graph.traverse(found);
  if (!found.hyperedges.empty()) {
    reject_at(source, line_at(found.hyperedges[0].offset_debug()),
              "a hyperedge has no meaning here; replace it by edges");
  }

  GraphFile file;
  file.graphs = graphs.size();
  NodeTable nodes;
  for (const pugi::xml_node& node : found.nodes) {
    const std::string id = node.attribute("id").value();
    if (id.empty() || !nodes.declare(id)) {
      reject_at(source, line_at(node.offset_debug()),
                "the id {} is empty or taken; give the node its own", excerpt(id));
    }
  }
  const bool directed = std::string_view(graph.attribute("edgedefault").value()) == "directed";
  for (const pugi::xml_node& edge : found.edges) {
    const auto end = [&](const char* attribute) {
      const auto index = nodes.find(edge.attribute(attribute).value());
      if (!index) {
        reject_at(source, line_at(edge.offset_debug()),
                  "no node has the id {}, this edge's {}; declare it",
                  excerpt(edge.attribute(attribute).value()), attribute);
      }
      return *index;
    };
    file.edges.emplace_back(end("source"), end("target"));
    file.directed = file.directed || edge.attribute("directed").as_bool(directed);
    file.has_weights =
        file.has_weights ||
        std::any_of(edge.begin(), edge.end(), [](const auto& child) { return is(child, "data"); });
  }
  if (found.nested) file.warnings.emplace_back("merged its nested graphs into one");
  file.labels = Labels(nodes.ids());
  return file;
}

}  // namespace orbitmc
