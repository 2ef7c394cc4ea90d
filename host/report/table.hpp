// A table is a list of rows, and a row is a JSON object of numbers, texts and nulls. These write
// one as CSV or for a terminal, and users' text stays text in both.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "host/report/output.hpp"

namespace orbitmc {

using Json = nlohmann::ordered_json;

/// Its items are made on demand, so that a million of them take no memory.
struct List {
  size_t size = 0;
  std::function<Json(size_t)> item;
};

List list_of(Json items);

/// The values of those keys, with null for any that the object lacks.
Json picked(const Json& object, std::initializer_list<const char*> keys);

/// Gives each row the keys of all the others.
Json with_all_columns(const Json& rows);

/// Quotes the text where needed. Text that a spreadsheet would take for a formula gets an
/// apostrophe first.
std::string csv_field(std::string_view text);

/// The first row is preceded by its keys, which all later ones must have too.
void write_csv_row(Writer& out, const Json& row, bool is_first);

/// Aligns rows that are arrays of cells. A long table shows its first rows, and says how to get the
/// rest.
std::string aligned(const std::vector<std::string>& headings, const List& rows);

/// Aligns rows under their keys. A value shares its cell with its standard error.
std::string aligned(const Json& rows);

/// The value, to the digits that its error justifies, and the error.
std::string with_error(double value, double error);

}  // namespace orbitmc
