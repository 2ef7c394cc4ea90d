// Means over the chains of each replica, after a sweep along a path. A thread team takes a replica.
//
// Each chain's own arithmetic is in doubles. Whatever is summed over chains is first made an
// integer, so that the size of the thread team changes no bit.
#pragma once

#include "kernels/annealing/step_record.hpp"
#include "kernels/core/cursor.hpp"
#include "kernels/factor/energy.hpp"
#include "kernels/sliced/slices.hpp"

namespace orbitmc::kernels {

/// Where a sweep leaves what it has found of each chain.
struct Scores {
  /// A graph has per-chain counters of its unblocked vertices, and at waypoints of its members.
  uint32_t *free_visits = nullptr, *sizes = nullptr;
  int64_t* energies = nullptr;  ///< A factor model has these, which are copied with their chains.
  EnergyScale scale = {};
  double* gains = nullptr;  ///< Guided particles work out their own gains in log-weight.

  /// A factor model's log-weight, or else the counter, which is then cleared.
  ORBITMC_INLINE double read(uint32_t* counters, uint32_t chain) const {
    if (energies != nullptr) return scale.log_weight(energies[size_t{2} * chain]);
    const uint32_t count = counters[counter_offset(chain)];
    counters[counter_offset(chain)] = 0;
    return count;
  }
};

/// The least and the greatest of some numbers.
struct Extent {
  double low = kInfinity, high = -kInfinity;

  ORBITMC_INLINE void add(double value) { *this = *this + Extent{value, value}; }
  friend ORBITMC_INLINE Extent operator+(Extent a, Extent b) {
    return {a.low < b.low ? a.low : b.low, a.high > b.high ? a.high : b.high};
  }
  /// The factor that stretches it to a width, or 0 if it has none to speak of.
  [[nodiscard]] ORBITMC_INLINE double stretch_to(double width) const {
    return high - low > 1e-140 ? width / (high - low) : 0;
  }
};

struct ReplicaMeans {
  Scores scores;
  uint32_t replicas = 0, population = 0;
  const uint32_t* cursor = nullptr;
  bool is_waypoint = false;
  double* records = nullptr;  ///< [step][replica][field]
  uint32_t record_size = 0;
  // By chain.
  double* scratch = nullptr;
  int64_t* weights = nullptr;
  const double* readings = nullptr;  ///< [probe][chain], at waypoints
  uint32_t probes = 0;

  [[nodiscard]] ORBITMC_INLINE Turns teams() const { return {replicas, population}; }

 protected:
  /// The first of the thread team alone writes it.
  [[nodiscard]] ORBITMC_INLINE double* record_of(size_t replica) const {
    return records + (size_t{*cursor} * replicas + replica) * record_size;
  }

  /// The integer weight of the heaviest chain: the digits of a double, if a replica's sum fits.
  [[nodiscard]] ORBITMC_INLINE double heaviest() const {
    const int64_t digits = (bits_of(static_cast<double>(population)) >> 52) - 1022;
    return two_to_the(digits > 10 ? 62 - digits : 52);
  }

  template <class ThreadTeam>
  ORBITMC_INLINE void take_means(uint32_t first, int64_t total, double* moments,
                                 ThreadTeam team) const {
    // Each moment is made from the one before, which `scratch` holds.
    double mean = 0;
    ORBITMC_ROLLED
    for (uint32_t field = kInvariant; field < kFirstProbe + kProbeMoments * probes; ++field) {
      const double centre = field == kInvariantVariance ? mean : 0;
      const uint32_t moment = field - kFirstProbe;
      const bool reads_probe = field >= kFirstProbe && moment % kProbeMoments == 0;
      for (uint32_t chain = first + team.rank(); chain < first + population;
           chain += ThreadTeam::kSize)
        scratch[chain] =
            field == kInvariant ? scores.read(scores.sizes, chain)
            : reads_probe
                ? __builtin_fabs(readings[moment / kProbeMoments * replicas * population + chain])
                : times(scratch[chain] - centre, scratch[chain] - centre);
      mean = mean_of_scratch(first, total, team);
      if (team.rank() == 0) moments[field] = mean;
    }
  }

  template <class ThreadTeam>
  ORBITMC_INLINE double mean_of_scratch(uint32_t first, int64_t total, ThreadTeam team) const {
    Extent extent;
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize)
      extent.add(scratch[chain]);
    extent = team.reduce(extent, Plus{});
    const double stretch = extent.stretch_to(1);
    int64_t sum = 0;
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize) {
      const double height = times(scratch[chain] - extent.low, stretch);
      sum += static_cast<int64_t>(times(static_cast<double>(weights[chain]), height));
    }
    const double mean = static_cast<double>(team.reduce(sum, Plus{})) / static_cast<double>(total);
    return extent.low + times(mean, extent.high - extent.low);
  }
};

/// The mean score of equally weighted chains, which is the slope of ln Z.
struct MeasureJob : ReplicaMeans {
  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t replica, ThreadTeam team) const {
    const auto first = static_cast<uint32_t>(replica * population);
    const auto each = static_cast<int64_t>(heaviest());
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize) {
      scratch[chain] = scores.read(scores.free_visits, chain);
      weights[chain] = each;
    }
    double* const record = record_of(replica);
    const double score = mean_of_scratch(first, each * population, team);
    if (team.rank() == 0) record[kMeanScore] = score;
    if (is_waypoint) take_means(first, each * population, record + kMeasuredMoments, team);
  }
};

}  // namespace orbitmc::kernels
