#pragma once

#include "host/analysis/replica_statistics.hpp"
#include "host/analysis/run_options.hpp"

namespace orbitmc {

struct LogzOptions {
  std::optional<uint64_t> chains, steps;  ///< steps along the path, one sweep each
  std::optional<double> error;            ///< run until the standard error is at most this
};

struct PathPoint {
  double fugacity;
  Estimate ln_z, density;
};

struct LogzResult {
  uint64_t chains, replicas, steps;
  std::vector<PathPoint> path;  ///< the last is the model itself
};

LogzResult estimate_logz(Engine& engine, const LogzOptions& options);

}  // namespace orbitmc
