// The path of `logz`, as its field, its text and the panels of a figure.
#pragma once

#include "host/methods/observables/curve.hpp"
#include "host/report/report.hpp"

namespace orbitmc {

void add_path(Report& report, const Model& model, const std::vector<PathPoint>& path);

/// One for ln Z and for each quantity of the field `path`.
std::vector<Panel> path_panels(const Json& path);

}  // namespace orbitmc
