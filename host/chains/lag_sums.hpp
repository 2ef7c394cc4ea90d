// The sums behind autocorrelations, in a device's memory (see kernels/draws/lags.hpp).
#pragma once

#include "host/chains/chains.hpp"
#include "host/chains/script.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

class LagSums {
 public:
  /// The staged buffer receives the states at each look. `energies` must be kept current, and is
  /// null for a graph.
  LagSums(kernels::Device& device, const Model& model, const Gauge& gauge,
          const kernels::PackedStates& staged, const int64_t* energies);

  static Footprint footprint(const Model& model, double chains);

  /// Adds one look at the staged states.
  void add_jobs(Script& script) const;
  /// Forgets all that was seen.
  void restart();
  [[nodiscard]] std::vector<double> sums() const { return sums_.to_host(); }

 private:
  kernels::Buffer<uint64_t> origins_, pattern_;
  kernels::Buffer<uint32_t> taken_;
  kernels::Buffer<double> readings_, sums_;
  kernels::Buffer<kernels::OrbitPiece> pieces_;
  kernels::LookJob look_;
};

}  // namespace orbitmc
