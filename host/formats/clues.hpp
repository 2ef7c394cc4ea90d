// What a file's content shows of its format. The table in formats.cpp tries these tests in order,
// so each need only tell its format from those below it.
#pragma once

#include "host/formats/factors/couplings.hpp"

namespace orbitmc {

struct Clues {
  Clues(const Source& file, const ModelOptions& given);

  /// Whether the first line begins with this text, which is in lower case.
  [[nodiscard]] bool opens(std::string_view text) const { return first_line.starts_with(text); }
  [[nodiscard]] bool has_vartype() const {
    return options.vartype != Vartype::kAuto || heading.vartype != Vartype::kAuto;
  }
  /// Whether neither the user nor the file has said that its rows are edges or couplings.
  [[nodiscard]] bool is_open_table() const;

  const Source& source;
  const ModelOptions& options;
  std::string first_line;
  std::string root;         ///< This is the outermost element of an XML file.
  std::string problem;      ///< This is the second word of a header in the manner of DIMACS.
  CouplingHeading heading;  ///< It is read only once no format has been declared.
};

bool is_pajek(const Clues& clues);
bool is_hugin(const Clues& clues);
bool is_uai(const Clues& clues);
bool is_bif(const Clues& clues);
bool is_mln(const Clues& clues);
bool is_wcnf(const Clues& clues);
bool is_headless_wcnf(const Clues& clues);
bool is_graph6(const Clues& clues);
bool has_only_edge_lines(const Clues& clues);
bool is_gml(const Clues& clues);
bool is_metis(const Clues& clues);
bool is_matrix(const Clues& clues);
bool is_or_library(const Clues& clues);
bool is_qubist(const Clues& clues);
bool is_gset(const Clues& clues);
bool is_coo(const Clues& clues);

}  // namespace orbitmc
