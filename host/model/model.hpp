// Every command works on one Model, whatever file or family it came from.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/model/factor_graph.hpp"
#include "host/model/labels.hpp"
#include "host/notices/notices.hpp"
#include "symmetry/graph.hpp"

namespace orbitmc {

using symmetry::Edge;
using symmetry::Graph;

inline constexpr uint32_t kMaxVertices = 20'000'000;
inline constexpr uint64_t kMaxEdges = 100'000'000;

/// Either a factor model, or the hard-core model of a graph: its independent sets X, each of weight
/// fugacity^|X|.
///
/// A graph with weights or evidence is both. Its factors say what it is, for symmetries and exact
/// sums, and its chains are a graph's.
///
/// Symmetries permute points. Those of a factor model are its (variable, value) pairs, and those
/// of a graph its vertices, each standing for "is in X".
struct Model {
  std::string name;                ///< This is the name as the user gave it.
  std::string format;              ///< This says how the model was read.
  std::vector<std::string> files;  ///< Reading it took these files, besides those of the options.
  uint32_t side = 0;               ///< This is the longest of a built-in lattice, and otherwise 0.
  Labels labels;
  Labels aliases;  ///< These are the ids of a file that also has names. Points may use either.
  /// Each variable has a list, unless all values are numbers.
  std::vector<std::vector<std::string>> value_names;

  Graph graph;
  double fugacity = 1;
  /// Each multiplies its vertex's fugacity. The list may be empty.
  std::vector<double> vertex_weights;
  std::vector<double> summed_weights;  ///< These are the file's own, where their sum is sought.
  double heaviest_weight = 1;     ///< This is the largest weight of a vertex that is not observed.
  std::vector<uint32_t> colours;  ///< Symmetries must keep these. The list may be empty.

  std::optional<FactorGraph> factors;
  double beta = 1;                 ///< The factors have already been scaled by this.
  bool has_soft_evidence = false;  ///< Its tables came after that, and are no part of the energy.
  bool has_spins = false;          ///< Value 0 is spin -1, and value 1 is spin +1.
  bool has_energy = false;         ///< A log-weight is -β times the energy that its file defines.
  bool is_maximised = false;       ///< The energy is the negative of the file's objective.
  uint32_t helpers = 0;       ///< So many of the last variables only stand in for a large table.
  std::string contradiction;  ///< This says where the evidence contradicts itself, if it does.

  Notices warnings;                ///< These say what reading dropped or had to guess.
  std::vector<std::string> notes;  ///< These say how the model was read, where that follows a rule.

  [[nodiscard]] uint32_t variables() const { return labels.size(); }
  /// Whether its chains are a graph's.
  [[nodiscard]] bool is_graph() const { return graph.nodes() != 0; }
  [[nodiscard]] double vertex_weight(uint32_t vertex) const {
    return vertex_weights.empty() ? 1 : vertex_weights[vertex];
  }
  [[nodiscard]] std::string value_name(uint32_t variable, uint32_t value) const {
    return value_names.empty() ? std::to_string(value) : value_names[variable][value];
  }
  [[nodiscard]] uint32_t domain(uint32_t variable) const {
    return factors ? factors->domain(variable) : 2;
  }
  [[nodiscard]] uint32_t free_variables() const;
  [[nodiscard]] StateLayout layout() const {
    return factors ? factors->layout() : StateLayout{variables(), 1};
  }
  /// Every variable at its first value, or at the observed one.
  [[nodiscard]] State empty_state() const;

  [[nodiscard]] uint32_t points() const { return factors ? factors->points() : variables(); }
  /// A plain graph has one point for both values of a vertex.
  [[nodiscard]] uint32_t point(uint32_t variable, uint32_t value) const {
    return factors ? factors->point(variable, value) : variable;
  }
  [[nodiscard]] uint32_t variable_of(uint32_t point) const {
    return factors ? factors->variable_of(point) : point;
  }
  [[nodiscard]] uint32_t value_of(uint32_t point) const {
    return factors ? point - factors->point(variable_of(point), 0) : 1;
  }
  /// Returns `label`, or for a factor model `label=value`.
  [[nodiscard]] std::string point_name(uint32_t point) const;
  /// Replaces a state by its image under a permutation of the points.
  void permute(std::span<uint64_t> state, std::span<const uint32_t> images) const;
  /// Replaces a state by its image under the inverse of that permutation.
  void unpermute(std::span<uint64_t> state, std::span<const uint32_t> images) const;

  /// Returns kImpossible for a state that breaks a hard constraint or the evidence.
  [[nodiscard]] double log_weight(const uint64_t* state) const;
  /// A statistic that no symmetry changes: |X|, or for a factor model the log-weight.
  [[nodiscard]] double invariant(const uint64_t* state) const;
  [[nodiscard]] const char* invariant_name() const { return is_graph() ? "|X|" : "log-weight"; }
};

/// Writes the clause or formula in Markov logic's syntax, or the table's scope, for messages and
/// lists.
std::string factor_name(const Model& model, uint32_t index);

uint32_t largest_degree(const Graph& graph);

/// Writes a graph's hard-core model as factors too, which can take evidence.
void add_factors(Model& model);

/// Completes a graph with factors, once all evidence is in. One with no vertex left to draw ceases
/// to be a graph.
void settle_graph(Model& model);

/// The error of a command that needs a state of positive weight, where there is none.
[[noreturn]] void reject_unsatisfiable(const Model& model);

/// Returns "the evidence contradicts ..." or "the model is unsatisfiable ..."
std::string why_unsatisfiable(const Model& model);

/// Throws InputError past the limits above. `what` names the model or the place in its file.
void check_graph_size(const std::string& what, double vertices, double edges);

/// Joins exactly the pairs that were not joined.
void complement(Model& model);

}  // namespace orbitmc
