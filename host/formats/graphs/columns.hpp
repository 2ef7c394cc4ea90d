// A table of edges has no specification, so this tells which rows stand above the edges, and which
// columns hold their ends. What it has to guess, it says.
#pragma once

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/rows.hpp"

namespace orbitmc {

struct Columns {
  size_t leading_rows = 0;  ///< These rows are titles and the header.
  size_t source = 0, target = 1;
  /// That of a coupling, where one column alone can be it.
  std::optional<size_t> value = 2;
  size_t index = 0;         ///< This many columns at the left only number the rows.
  size_t width = 3;         ///< A row with a coupling has this many columns.
  bool is_certain = false;  ///< The user or the header has named the two ends.
  Notices warnings;
  std::vector<std::string> notes;
};

Columns choose_columns(const RowReader& start, const ModelOptions& options);

/// Whether a header has the usual names of an edge's ends, such as `source` and `target`.
bool names_ends(const std::vector<std::string>& header);

}  // namespace orbitmc
