#include "host/formats/load.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "host/formats/common/evidence.hpp"
#include "host/formats/detect.hpp"
#include "host/formats/factors/factor_readers.hpp"
#include "host/formats/graphs/graph_readers.hpp"
#include "host/formats/mln/mln_network.hpp"
#include "host/model/families.hpp"

namespace orbitmc {
namespace {

struct Format {
  std::string_view name;
  GraphFile (*read)(const Source&, const ModelOptions&);
};

constexpr std::array<Format, 12> kFormats{{{"dimacs", read_dimacs},
                                           {"pace", read_dimacs},
                                           {"metis", read_metis},
                                           {"matrixmarket", read_matrix_market},
                                           {"edgelist", read_edge_list},
                                           {"csv", read_edge_list},
                                           {"matrix", read_adjacency_matrix},
                                           {"adjlist", read_adjacency_list},
                                           {"graph6", read_graph6},
                                           {"sparse6", read_graph6},
                                           {"gml", read_gml},
                                           {"graphml", read_graphml}}};

struct FactorFormat {
  std::string_view name;
  Model (*read)(const Source&, const ModelOptions&);
};

constexpr std::array<FactorFormat, 11> kFactorFormats{{{"cnf", read_cnf},
                                                       {"wcnf", read_cnf},
                                                       {"uai", read_uai},
                                                       {"lg", read_uai},
                                                       {"bif", read_bif},
                                                       {"xmlbif", read_xmlbif},
                                                       {"qubo", read_ising},
                                                       {"qs", read_ising},
                                                       {"gset", read_ising},
                                                       {"coo", read_ising},
                                                       {"mln", read_mln}}};

/// An option that the model's format has no use for would be ignored in silence.
void check_options_apply(const Model& model, const ModelOptions& options) {
  const auto is_read_as = [&](std::initializer_list<std::string_view> formats) {
    return std::ranges::count(formats, model.format) != 0;
  };
  const auto require = [&](bool holds, const char* flag, const char* use) {
    if (!holds)
      reject("{} is for {}, and {} was read as {}; leave it out, or name the --format", flag, use,
             model.name, model.format);
  };
  require(options.columns.empty() || is_read_as({"edgelist", "csv", "coo"}), "--columns",
          "tables of edges");
  require(options.vartype == Vartype::kAuto || is_read_as({"coo", "gset", "qubo", "qs"}),
          "--vartype", "rows of couplings");
  require(!options.vertex_weights || !model.vertex_weights.empty(), "--vertex-weights",
          "graphs whose files weigh their vertices");
}

}  // namespace

Model finish_model(Model model, const ModelOptions& options) {
  if (!(options.fugacity > 0) || std::isinf(options.fugacity)) {
    reject("--lambda is {}; give a finite number above 0", options.fugacity);
  }
  if (!std::isfinite(options.beta)) reject("--beta is {}; give a finite number", options.beta);
  check_options_apply(model, options);
  if (!options.query.empty() && model.format != "mln" && !model.name.starts_with("smokers:")) {
    reject("--query names predicates of a Markov logic network, and {} is none; leave it out",
           model.name);
  }
  if (options.complement && model.factors)
    reject("--complement is for graphs, and {} is a factor model; leave it out", model.name);
  if (options.complement) complement(model);
  if (!options.as.empty()) put_on_graph(model, options.as);
  if (model.factors) {
    if (options.fugacity != 1)
      reject("--lambda is for graphs, and {} is a factor model; --beta scales its log-weights",
             model.name);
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
    for (double& weight : model.vertex_weights)
      weight = weight == 0 ? 0 : std::pow(weight, options.beta);
    if (options.beta != 1 && model.vertex_weights.empty())
      model.warnings.add(Code::kBetaOnGraph,
                         fmt::format("{} is a hard-core model, so --beta only raises λ to that "
                                     "power; for spins on this graph, add --as ising",
                                     model.name));
  }
  const bool has_evidence = !options.evidence.empty() && model.format != "mln";
  if (!model.factors && (has_evidence || !model.vertex_weights.empty())) add_factors(model);
  if (has_evidence) read_evidence(evidence_source(options.evidence, model.warnings), model);
  if (model.factors && model.is_graph()) settle_graph(model);
  return model;
}

std::vector<std::string> format_names() {
  std::vector<std::string> names{"auto"};
  for (const Format& format : kFormats) names.emplace_back(format.name);
  for (const FactorFormat& format : kFactorFormats) names.emplace_back(format.name);
  return names;
}

Model parse_model(const Source& source, const ModelOptions& options) {
  if (trimmed(source.text).empty()) reject("{}:1: the file is empty; give a model", source.name);
  const std::string name =
      options.format == "auto" ? detect_format(source, options) : options.format;
  for (const FactorFormat& format : kFactorFormats) {
    if (format.name != name) continue;
    ModelOptions chosen = options;
    chosen.format = name;
    Model model = format.read(source, chosen);
    model.name = source.name;
    if (model.format.empty()) model.format = name;
    model.warnings.add(std::exchange(model.warnings, source.warnings));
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
