// A study has the rows of all its points in one table, from which its text and its figure follow.
#pragma once

#include "host/commands/commands.hpp"

namespace orbitmc {

/// What stands for a point that gave no result. `place` has its model and its parameter.
std::string refusal_json(Json place, const std::string& message);

/// Takes the JSON of each point. Throws InputError if all were refused.
Report study_report(const Command& command, const std::vector<std::string>& results);

/// The key that measures the models of these rows: their side, if all have one.
const char* size_of(const Json& rows);

Figure study_figure(const Command& command, const Result& study);

}  // namespace orbitmc
