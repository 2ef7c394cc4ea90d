// A Markov logic network as its files state it.
#pragma once

#include <map>
#include <unordered_map>

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/node_table.hpp"
#include "host/formats/common/source.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

struct MlnType {
  std::vector<uint32_t> constants;
  std::unordered_map<uint32_t, uint32_t> place_of;

  void add(uint32_t constant) {
    if (place_of.try_emplace(constant, constants.size()).second) constants.push_back(constant);
  }
};

enum class Truth : uint8_t { kFalse, kTrue, kUnknown };

struct MlnPredicate {
  std::string place;
  std::vector<uint32_t> types;
  /// An argument is exclusive if, given the others, exactly one of its values is true.
  std::vector<bool> exclusive;
  bool marked_closed = false, queried = false;
  size_t weighed_atoms = 0;  ///< Only soft evidence has put this many atoms in `evidence`.
  std::map<std::vector<uint32_t>, Truth> evidence;  ///< The keys are the constants of an atom.
};

struct MlnTerm {
  bool is_variable;
  uint32_t index;  ///< This numbers a constant, or a variable of the rule.
};

struct MlnFormula {
  enum class Kind { kAtom, kEqual, kNot, kAnd, kOr, kXor, kExists, kForAll };

  Kind kind;
  std::vector<MlnFormula> children;
  /// These are the arguments of an atom or an equality, or the quantified variables.
  std::vector<MlnTerm> terms;
  uint32_t predicate = 0;
  uint32_t star = 0;  ///< An atom that stands for both its signs has a number from 1.
};

struct MlnRule {
  std::string place;
  MlnFormula formula;
  Outcomes outcomes;
  std::vector<uint32_t> variable_types;
  std::vector<uint32_t> free_variables;
  std::vector<std::string> variable_names;
  uint32_t stars = 0;
};

struct MlnNetwork {
  NodeTable type_names, predicate_names, constants;
  std::vector<MlnType> types;
  std::vector<MlnPredicate> predicates;
  std::vector<MlnRule> rules;
  std::string contradiction;  ///< This becomes Model::contradiction.
  std::string soft_evidence;  ///< This is a list of points, each on the line that it came from.
  std::vector<std::string> notes;
  std::vector<std::string> files;  ///< This becomes Model::files.
};

/// Reads Alchemy's and Tuffy's syntax. It also reads the evidence, which decides what the variables
/// are.
Model read_mln(const Source& source, const ModelOptions& options);

void parse_mln(const Source& source, MlnNetwork& network);
void parse_mln_evidence(const Source& source, MlnNetwork& network);
/// Names of predicates, with or without arguments.
void parse_mln_query(const Source& source, MlnNetwork& network);

/// A variable for each atom that is not closed-world, and one factor for each ground formula.
Model ground(const MlnNetwork& network);

}  // namespace orbitmc
