// One table serves the terminal and CSV, and users' text stays text in both.
#pragma once

#include <variant>
#include <vector>

#include "host/report/output.hpp"

namespace orbitmc {

using Cell = std::variant<std::string, double, uint64_t>;

/// Rows are made on demand, so that a million of them take no memory.
struct Table {
  std::vector<std::string> columns;
  size_t rows = 0;
  std::function<std::vector<Cell>(size_t)> row;
};

/// Quotes the text where needed. Text that a spreadsheet would take for a formula gets an
/// apostrophe first.
std::string csv_field(std::string_view text);
void write_csv(Writer& out, const Table& table);

/// Aligns the columns for a terminal. A long table shows its first rows, and says how to get the
/// rest.
std::string aligned(const Table& table);

/// The value, to the digits that its error justifies, and the error.
std::string with_error(double value, double error);

}  // namespace orbitmc
