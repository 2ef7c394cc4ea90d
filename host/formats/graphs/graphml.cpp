#include <algorithm>

#include "host/formats/common/node_table.hpp"
#include "host/formats/common/xml.hpp"
#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

constexpr auto is = XmlFile::is;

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

/// Finds the keys of an attribute. NetworkX writes one for whole weights and another for the rest.
std::vector<pugi::xml_node> keys_of(const pugi::xml_node& root, std::string_view kind,
                                    std::string_view attribute) {
  std::vector<pugi::xml_node> keys = XmlFile::children(root, "key");
  std::erase_if(keys, [&](const pugi::xml_node& key) {
    const std::string_view owner = key.attribute("for").as_string("all");
    return (owner != kind && owner != "all") ||
           lower_case(key.attribute("attr.name").as_string(key.attribute("id").value())) !=
               attribute;
  });
  return keys;
}

/// The node's own `data`, or else a key's `default`; null if there is neither.
pugi::xml_node value_of(const pugi::xml_node& node, std::span<const pugi::xml_node> keys) {
  pugi::xml_node usual;
  for (const pugi::xml_node& key : keys) {
    for (const pugi::xml_node& data : XmlFile::children(node, "data")) {
      if (std::string_view(data.attribute("key").value()) == key.attribute("id").value())
        return data;
    }
    for (const pugi::xml_node& given : XmlFile::children(key, "default")) usual = given;
  }
  return usual;
}

}  // namespace

GraphFile read_graphml(const Source& source, const ModelOptions& options) {
  const XmlFile xml(source);
  const pugi::xml_node root = xml.root();
  if (!is(root, "graphml"))
    xml.fail(root, "expected <graphml>, found {}; export as GraphML", excerpt(root.name()));
  const std::vector<pugi::xml_node> graphs = XmlFile::children(root, "graph");
  pugi::xml_node graph = graphs[chosen_graph(source, options, graphs.size())];
  Collector found;
  graph.traverse(found);
  if (!found.hyperedges.empty()) {
    xml.fail(found.hyperedges[0], "a hyperedge has no meaning here; replace it by edges");
  }

  GraphFile file;
  file.graphs = graphs.size();
  NodeTable nodes;
  NodeTable names;
  bool has_made_up_ids = true;  // igraph numbers them n0, n1 and so on.
  const std::vector<pugi::xml_node> weight_keys = keys_of(root, "node", "weight");
  const std::vector<pugi::xml_node> name_keys = keys_of(root, "node", "name");
  const std::vector<pugi::xml_node> coupling_keys = keys_of(root, "edge", "weight");
  for (const pugi::xml_node& node : found.nodes) {
    const std::string id = node.attribute("id").value();
    if (id.empty() || !nodes.declare(id)) {
      xml.fail(node, "the id {} is empty or taken; give the node its own", excerpt(id));
    }
    has_made_up_ids &= id == fmt::format("n{}", nodes.ids().size() - 1);
    if (const pugi::xml_node name = value_of(node, name_keys))
      names.declare(std::string(trimmed(name.text().get())));
    if (const pugi::xml_node weight = value_of(node, weight_keys)) {
      file.weigh(nodes.ids().size() - 1, weight.text().get(), options,
                 [&] { return fmt::format("{}:{}", source.name, xml.line_of(weight)); });
    }
  }
  const bool directed = std::string_view(graph.attribute("edgedefault").value()) == "directed";
  for (const pugi::xml_node& edge : found.edges) {
    const auto end = [&](const char* attribute) {
      const auto index = nodes.find(edge.attribute(attribute).value());
      if (!index) {
        xml.fail(edge, "no node has the id {}, this edge's {}; declare it",
                 excerpt(edge.attribute(attribute).value()), attribute);
      }
      return *index;
    };
    file.edges.emplace_back(end("source"), end("target"));
    const pugi::xml_node weight = value_of(edge, coupling_keys);
    file.weigh_edge(
        weight.empty() ? std::nullopt : std::optional<std::string_view>(weight.text().get()),
        options, [&] { return fmt::format("{}:{}", source.name, xml.line_of(edge)); });
    file.directed = file.directed || edge.attribute("directed").as_bool(directed);
    file.has_weights =
        file.has_weights ||
        std::any_of(edge.begin(), edge.end(), [](const auto& child) { return is(child, "data"); });
  }
  if (found.nested) file.warnings.add(Code::kGraphsMerged, "merged its nested graphs into one");
  file.name(Labels(nodes.ids()), has_made_up_ids ? names : NodeTable{});
  if (file.aliases.size() != 0) file.notes.emplace_back(kNamedByName);
  return file;
}

}  // namespace orbitmc
