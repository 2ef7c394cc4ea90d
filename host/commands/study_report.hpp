// The one table, text and plot of a study, made from the JSON of its points.
#pragma once

#include "host/commands/commands.hpp"

namespace orbitmc {

/// What stands for a point that gave no result. `place` has its model and its parameter.
std::string refusal_json(Json place, const std::string& message);

/// Throws InputError if all the points were refused.
Report study_report(const Command& command, const std::vector<std::string>& results);

/// Rows as a table for a terminal, where a value and its error share a cell.
std::string with_errors(Json rows);

/// Returns those of the keys that the object has, with their values.
Json picked(const Json& object, std::initializer_list<const char*> keys);

/// A mark for ln Z and each quantity of a path that the row has. Those that grow with the model are
/// drawn for each variable, so that sizes compare.
std::vector<Mark> quantity_marks(const Json& row);

/// The rows of a result with marginals, each with the fields in `common` first.
Json marginal_rows(const Json& result, const Json& common);

}  // namespace orbitmc
