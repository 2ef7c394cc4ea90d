// The sums behind autocorrelations, in a device's memory (see kernels/draws/lags.hpp).
#pragma once

#include "host/recorders/probe_reader.hpp"
#include "host/recorders/recording.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

/// The chains must fill whole columns. The first reading is the origin of the first segment.
class LagSums final : public Recorder {
 public:
  /// Unless `orbits` is null, each variable is replaced by its average over those orbits of points.
  LagSums(const MovedChains& chains, std::span<const Probe> probes, const symmetry::Orbits* orbits);
  static Footprint footprint(const Model& model, size_t probes, double chains);

  void add_jobs(Script& script) const override;
  /// Returns [column][series][sum] over the segments that have ended, and forgets all that was
  /// seen.
  std::vector<double> take();

 private:
  const MovedChains& chains_;
  ProbeReader probes_;
  kernels::Buffer<uint64_t> origins_;
  kernels::Buffer<uint32_t> taken_;
  kernels::Buffer<double> readings_, sums_;
  kernels::Buffer<kernels::OrbitPiece> pieces_;
  kernels::LookJob look_;
};

}  // namespace orbitmc
