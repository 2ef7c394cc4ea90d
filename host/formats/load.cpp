#include "host/formats/load.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "host/formats/common/evidence.hpp"
#include "host/formats/formats.hpp"
#include "host/model/families.hpp"

namespace orbitmc {
namespace {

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
  require(options.vertices == 0 || is_read_as({"edgelist", "csv", "coo", "adjlist"}), "--vertices",
          "lists of edges");
  require(options.vartype == Vartype::kAuto ||
              (model.has_energy && model.has_spins == (options.vartype == Vartype::kSpin)),
          "--vartype", "couplings");
  require(!options.maximise || model.has_energy, "--maximise", "couplings, which --vartype reads");
  require(options.symmetric == Symmetric::kAuto || (model.has_energy && model.side == 0),
          "--symmetric", "couplings, which --vartype reads");
  require(options.table_order == TableOrder::kAuto || is_read_as({"uai", "lg", "xdsl"}),
          "--table-order", "UAI and XDSL");
  require(!options.vertex_weights || !model.vertex_weights.empty(),
          options.heaviest ? "--heaviest" : "--vertex-weights",
          "graphs whose files weigh their vertices");
}

/// A set's weight is a product, whose logarithm is the sum that is sought.
void exponentiate_weights(Model& model, const ModelOptions& options) {
  if (options.fugacity != 1 || options.beta != 1)
    reject("--heaviest takes the weights as they are; leave out --lambda and --beta");
  model.summed_weights = model.vertex_weights;
  const double largest = std::ranges::max(model.summed_weights);
  for (double& weight : model.vertex_weights) weight = weight == 0 ? 1 : std::exp(weight / largest);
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
  if (options.heaviest) exponentiate_weights(model, options);
  if (model.factors) {
    if (options.fugacity != 1)
      reject("--lambda is for graphs, and {} is a factor model; --beta scales its log-weights",
             model.name);
    model.beta = options.beta;
    model.is_maximised |= options.maximise;
    model.factors->scale(model.is_maximised ? -options.beta : options.beta);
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
  if (has_evidence) {
    const size_t own = model.factors->factors().size();
    read_evidence(evidence_source(options.evidence, model.warnings), model);
    model.has_soft_evidence = !model.is_graph() && model.factors->factors().size() != own;
  }
  if (model.factors && model.is_graph()) settle_graph(model);
  return model;
}

Model parse_model(const Source& source, const ModelOptions& options) {
  if (trimmed(source.text).empty()) reject("{}:1: the file is empty; give a model", source.name);
  const Format& format = format_of(source, options);
  ModelOptions chosen = options;
  chosen.format = format.name;
  chosen.is_guessed = options.format == "auto";
  chosen.has_couplings = format.couplings || options.vartype != Vartype::kAuto ||
                         (chosen.is_guessed && format.name == "matrix" &&
                          read_coupling_heading(source).vartype != Vartype::kAuto);
  Model model = format.read_model != nullptr ? format.read_model(source, chosen)
                : chosen.has_couplings
                    ? make_coupling_model(source, format.read_pairs(source, chosen),
                                          format.couplings.value_or(CouplingConvention{}), chosen)
                    : make_graph_model(source, format.read_pairs(source, chosen), chosen);
  model.name = source.name;
  if (model.format.empty()) model.format = format.name;
  model.warnings.add(std::exchange(model.warnings, source.warnings));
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
