// The annealing path of `logz`, as JSON, CSV, text and panels of a figure.
#pragma once

#include "host/methods/observables/curve.hpp"
#include "host/report/report.hpp"

namespace orbitmc {

/// The path must outlive the report.
void add_path(Report& report, const Model& model, const std::vector<PathPoint>& path);

}  // namespace orbitmc
