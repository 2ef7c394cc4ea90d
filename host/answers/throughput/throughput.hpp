// Times chains. Each figure is the median of several short runs, whose length is found by doubling
// while the machine warms up. The textbook loop is timed between them, so that it meets the same
// load.
#pragma once

#include "host/target/target.hpp"

namespace orbitmc {

/// These are updates a second.
struct Rates {
  std::vector<double> runs;

  [[nodiscard]] double quantile(double share) const;
  [[nodiscard]] double median() const { return quantile(0.5); }
  /// The distance between the quartiles, as a share of the median.
  [[nodiscard]] double spread() const { return (quantile(0.75) - quantile(0.25)) / median(); }
};

/// Some work whose amount can be chosen, and its rate.
class Timing {
 public:
  /// The function returns the updates that it has made. A run is to last about `seconds`.
  Timing(std::function<double(uint64_t)> work, double seconds);
  void run(Rates& rates);

 private:
  std::function<double(uint64_t)> work_;
  uint64_t amount_ = 1;
};

struct Workload {
  RuntimeOptions machine;
  Sampler sampler;
  uint64_t chains = 0;  ///< With 0, they are those that fill the machine.
  /// A draw is kept after every so many steps, or else after each run.
  std::optional<uint64_t> thin;
};

struct Throughput {
  Sampler sampler;
  std::string backend, device;
  uint64_t chains = 0;
  unsigned threads = 0;
  Rates rates = {};
  std::optional<bool> matches_cpu = {};  ///< This says whether a GPU's draws are the processor's.
};

struct ThroughputResult {
  std::vector<Throughput> rows;
  Rates textbook;
  uint64_t updates = 0;
  Notices warnings;
};

/// Workloads of one machine should follow each other. All are timed in about `seconds`.
ThroughputResult measure_throughput(const Model& model, const SymmetryOptions& symmetry,
                                    std::span<const Workload> workloads, uint64_t seed,
                                    double seconds, Monitor& monitor);

/// Whether this process can open a GPU.
bool has_gpu();

}  // namespace orbitmc
