#include "host/formats/load.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "host/formats/detect.hpp"
#include "host/formats/factor_readers.hpp"
#include "host/formats/graph_readers.hpp"
#include "host/model/families.hpp"

namespace orbitmc {
namespace {

struct Format {
  std::string_view name;
  GraphFile (*read)(const Source&, const ModelOptions&);
};

constexpr std::array<Format, 10> kFormats{{{"dimacs", read_dimacs},
                                           {"pace", read_dimacs},
                                           {"metis", read_metis},
                                           {"matrixmarket", read_matrix_market},
                                           {"edgelist", read_edge_list},
                                           {"csv", read_edge_list},
                                           {"graph6", read_graph6},
                                           {"sparse6", read_graph6},
                                           {"gml", read_gml},
                                           {"graphml", read_graphml}}};

struct FactorFormat {
  std::string_view name;
  Model (*read)(const Source&, const ModelOptions&);
};

constexpr std::array<FactorFormat, 6> kFactorFormats{{{"cnf", read_cnf},
                                                      {"wcnf", read_cnf},
                                                      {"uai", read_uai},
                                                      {"gset", read_ising},
                                                      {"coo", read_ising},
                                                      {"mln", read_mln}}};

void remove_vertices(Model& model, const std::vector<bool>& removed) {
  std::vector<uint32_t> kept;
  std::vector<std::string> names;
  std::vector<uint32_t> colours;
  for (uint32_t vertex = 0; vertex < removed.size(); ++vertex) {
    if (removed[vertex]) continue;
    kept.push_back(vertex);
    names.push_back(model.labels[vertex]);
    if (!model.colours.empty()) colours.push_back(model.colours[vertex]);
  }
  std::vector<uint32_t> scratch(removed.size(), symmetry::kNoNode);
  model.graph = symmetry::induced_subgraph(model.graph, kept, scratch);
  model.labels = Labels(std::move(names));
  model.colours = std::move(colours);
}

}  // namespace

Model make_graph_model(const Source& source, GraphFile file, const ModelOptions& options) {
  check_graph_size(source.name, file.labels.size(), static_cast<double>(file.edges.size()));
  Model model;
  model.name = source.name;
  model.labels = std::move(file.labels);
  model.colours = std::move(file.colours);
  model.warnings = source.warnings;
  const auto warn = [&](const std::string& text) {
    model.warnings.push_back(fmt::format("{}: {}", source.name, text));
  };
  std::for_each(file.warnings.begin(), file.warnings.end(), warn);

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
    warn(fmt::format("dropped {}; --loops exclude removes their vertices instead",
                     counted(loops, "self-loop")));
  }
  if (file.has_weights) warn("ignored the weights or other values that it gives");
  if (file.directed) warn("ignored the directions of its edges");
  chosen_graph(source, options, file.graphs);
  if (file.graphs > 1 && options.graph_index == 0) {
    warn(fmt::format("read the first of its {} graphs; choose another with --graph-index",
                     file.graphs));
  }
  return model;
}

Model finish_model(Model model, const ModelOptions& options) {
  if (!(options.fugacity > 0) || std::isinf(options.fugacity)) {
    reject("--lambda is {}; give a finite number above 0", options.fugacity);
  }
  if (!std::isfinite(options.beta)) reject("--beta is {}; give a finite number", options.beta);
  if (!options.query.empty() && model.format != "mln" && !model.name.starts_with("smokers:")) {
    reject("--query names predicates of a Markov logic network, and {} is none; leave it out",
           model.name);
  }
  if (model.factors) {
    if (options.fugacity != 1 || options.complement) {
      reject("{} is for graphs, and {} is a factor model; --beta scales its log-weights",
             options.complement ? "--complement" : "--lambda", model.name);
    }
    model.beta = options.beta;
    model.factors->scale(options.beta);
    if (!(model.factors->largest_log_weight() <= kMaxLogWeight)) {
      reject(
          "{} has a log-weight beyond the limit of {:g}; make it a hard constraint, or lower "
          "--beta",
          model.name, kMaxLogWeight);
    }
  } else {
    model.fugacity = std::pow(options.fugacity, options.beta);
    if (!std::isnormal(model.fugacity) && options.beta != 1)
      reject("--lambda to the power --beta is out of range; give values nearer 1");
    if (options.complement) complement(model);
  }
  if (options.evidence.empty() || model.format == "mln") return model;
  if (!model.factors) convert_to_factors(model);
  read_evidence(read_side_file(options.evidence, model.warnings), model);
  return model;
}

uint64_t chosen_graph(const Source& source, const ModelOptions& options, uint64_t graphs) {
  if (graphs == 0) reject("{}: found no graph; check the file and --format", source.name);
  if (options.graph_index > graphs) {
    reject("{} holds {}; give a --graph-index from 1 to {}", source.name, counted(graphs, "graph"),
           graphs);
  }
  return std::max<uint64_t>(options.graph_index, 1) - 1;
}

std::vector<std::string> format_names() {
  std::vector<std::string> names{"auto"};
  for (const Format& format : kFormats) names.emplace_back(format.name);
  for (const FactorFormat& format : kFactorFormats) names.emplace_back(format.name);
  return names;
}

Model parse_model(const Source& source, const ModelOptions& options) {
  if (trimmed(source.text).empty()) reject("{}:1: the file is empty; give a model", source.name);
  const std::string name = options.format == "auto" ? detect_format(source) : options.format;
  for (const FactorFormat& format : kFactorFormats) {
    if (format.name != name) continue;
    ModelOptions chosen = options;
    chosen.format = name;
    Model model = format.read(source, chosen);
    model.name = source.name;
    if (model.format.empty()) model.format = name;
    model.warnings.insert(model.warnings.begin(), source.warnings.begin(), source.warnings.end());
    return finish_model(std::move(model), options);
  }
  const auto* format = std::find_if(kFormats.begin(), kFormats.end(),
                                    [&](const Format& known) { return known.name == name; });
  if (format == kFormats.end()) {
    reject("--format is {}; choose from {}", excerpt(name), fmt::join(format_names(), ", "));
  }
  GraphFile file = format->read(source, options);
  const bool could_be_ising = file.has_weights && name == "edgelist" && options.format == "auto";
  Model model = make_graph_model(source, std::move(file), options);
  if (could_be_ising)
    model.notes.emplace_back(
        "read as a graph; --format coo takes the third column for Ising couplings");
  model.format = name;
  return finish_model(std::move(model), options);
}

Model load_model(const std::string& name, const ModelOptions& options) {
  if (auto model = built_in_model(name)) return finish_model(std::move(*model), options);
  std::error_code error;
  if (name != "-" && !std::filesystem::exists(name, error) && !error) {
    reject("there is no file '{}'; give a path, or one of {}", name, built_in_names());
  }
  return parse_model(read_source(name), options);
}

}  // namespace orbitmc
