// The sums behind autocorrelations, in a device's memory (see kernels/draws/lags.hpp).
#pragma once

#include "host/recorders/recording.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// What is read off the states for their autocorrelations, besides the invariant.
struct LagObservables {
  /// Unless this is empty, the order parameter is the distance from it, less the offset.
  State pattern;
  double offset = 0;
  /// Unless this is null, each variable is replaced by its average over these orbits of points.
  const symmetry::Orbits* orbits = nullptr;
};

/// The chains must fill whole columns. The first reading is the origin of the first segment.
class LagSums final : public Recorder {
 public:
  LagSums(const MovedChains& chains, const LagObservables& observables);
  static Footprint footprint(const Model& model, double chains);

  void add_jobs(Script& script) const override;
  /// Returns [column][series][sum] over the segments that have ended, and forgets all that was
  /// seen.
  std::vector<double> take();

 private:
  const MovedChains& chains_;
  kernels::Buffer<uint64_t> origins_, pattern_;
  kernels::Buffer<uint32_t> taken_;
  kernels::Buffer<double> readings_, sums_;
  kernels::Buffer<kernels::OrbitPiece> pieces_;
  kernels::LookJob look_;
};

}  // namespace orbitmc
