// From what a file says to the hard-core model of a simple graph.
#include "host/formats/graphs/graph_readers.hpp"

#include <algorithm>

namespace orbitmc {
namespace {

void remove_vertices(Model& model, const std::vector<bool>& removed) {
  std::vector<uint32_t> kept;
  std::vector<std::string> names;
  std::vector<std::string> aliases;
  std::vector<uint32_t> colours;
  std::vector<double> weights;
  for (uint32_t vertex = 0; vertex < removed.size(); ++vertex) {
    if (removed[vertex]) continue;
    kept.push_back(vertex);
    names.push_back(model.labels[vertex]);
    if (model.aliases.size() != 0) aliases.push_back(model.aliases[vertex]);
    if (!model.colours.empty()) colours.push_back(model.colours[vertex]);
    if (!model.vertex_weights.empty()) weights.push_back(model.vertex_weights[vertex]);
  }
  std::vector<uint32_t> scratch(removed.size(), symmetry::kNoNode);
  model.graph = symmetry::induced_subgraph(model.graph, kept, scratch);
  model.labels = Labels(std::move(names));
  model.aliases = Labels(std::move(aliases));
  model.colours = std::move(colours);
  model.vertex_weights = std::move(weights);
}

}  // namespace

Model make_graph_model(const Source& source, GraphFile file, const ModelOptions& options) {
  check_graph_size(source.name, file.labels.size(), static_cast<double>(file.edges.size()));
  Model model;
  model.name = source.name;
  model.labels = std::move(file.labels);
  model.aliases = std::move(file.aliases);
  model.colours = std::move(file.colours);
  model.notes = std::move(file.notes);
  if (options.vertex_weights) {
    if (file.vertex_weights.empty()) {
      reject(
          "{} gives its vertices no weights; leave out {}, or give them in DIMACS "
          "'n' lines, in METIS, or as the attribute 'weight'",
          source.name, options.heaviest ? "--heaviest" : "--vertex-weights");
    }
    model.vertex_weights = std::move(file.vertex_weights);
    model.vertex_weights.resize(model.variables(), 1);
  }
  const auto warn = [&](Code code, const std::string& text) {
    model.warnings.add(code, source.name + ": " + text);
  };
  warn_of_other_graphs(source, file, options);
  model.warnings.add(file.warnings, source.name + ": ");

  std::vector<bool> looped(model.variables());
  const size_t loops = std::erase_if(file.edges, [&](Edge edge) {
    if (edge.first == edge.second) looped[edge.first] = true;
    return edge.first == edge.second;
  });
  model.graph = Graph::from_edges(model.variables(), file.edges);
  if (options.exclude_looped && loops != 0) remove_vertices(model, looped);
  if (model.variables() == 0) {
    reject("{}: the graph has no vertices{}", source.name,
           loops != 0 ? " without a loop; use --loops drop" : "; check that the file is complete");
  }

  if (loops != 0 && !options.exclude_looped) {
    warn(Code::kLoopsDropped,
         fmt::format("dropped {}; --loops exclude removes their vertices instead",
                     counted(loops, "self-loop")));
  }
  if (file.has_weights)
    warn(Code::kEdgeWeightsIgnored,
         "ignored the weights or other values that it gives; --vartype reads weights as couplings");
  if (file.has_vertex_weights)
    warn(Code::kVertexWeightsIgnored,
         "ignored the weights of its vertices; --vertex-weights reads them");
  if (file.directed) warn(Code::kDirectionsIgnored, "ignored the directions of its edges");
  return model;
}

void warn_of_other_graphs(const Source& source, GraphFile& file, const ModelOptions& options) {
  chosen_graph(source, options, file.graphs);
  if (file.graphs > 1 && options.graph_index == 0)
    file.warnings.add(
        Code::kFirstGraphOnly,
        fmt::format("read the first of its {} graphs; choose another with --graph-index",
                    file.graphs));
}

void GraphFile::weigh_edge(std::optional<std::string_view> weight, const ModelOptions& options,
                           const std::function<std::string()>& place) {
  if (!options.has_couplings || (!weight && values.empty())) return;
  values.resize(edges.size(), 1);
  if (!weight) return;
  values.back() = parse_real(trimmed(*weight)).value_or(NAN);
  if (!std::isfinite(values.back()))
    reject("{}: an edge has the weight {}; give a finite number", place(), excerpt(*weight));
}

void GraphFile::name(Labels ids, const NodeTable& names) {
  const bool is_named = names.ids().size() == ids.size() && !names.find("");
  if (!is_named && !names.ids().empty())
    warnings.add(Code::kNamedById,
                 "named the vertices by id, since labels are missing or repeated");
  labels = is_named ? Labels(names.ids()) : ids;
  if (is_named) aliases = std::move(ids);
}

void GraphFile::weigh(uint32_t vertex, std::string_view weight, const ModelOptions& options,
                      const std::function<std::string()>& place) {
  has_vertex_weights = !options.vertex_weights;
  if (!options.vertex_weights) return;
  const double value = parse_real(trimmed(weight)).value_or(NAN);
  if (!(value >= 0) || std::isinf(value))
    reject("{}: a vertex has the weight {}; give a finite number of 0 or more", place(),
           excerpt(weight));
  vertex_weights.resize(std::max<size_t>(vertex_weights.size(), size_t{vertex} + 1), 1);
  vertex_weights[vertex] = value;
}

uint64_t chosen_graph(const Source& source, const ModelOptions& options, uint64_t graphs) {
  if (graphs == 0) reject("{}: found no graph; check the file and --format", source.name);
  if (options.graph_index > graphs) {
    reject("{} holds {}; give a --graph-index from 1 to {}", source.name, counted(graphs, "graph"),
           graphs);
  }
  return std::max<uint64_t>(options.graph_index, 1) - 1;
}

}  // namespace orbitmc
