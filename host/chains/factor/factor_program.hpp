// Compiles a factor model for the kernels. Log-weights become integers, so that every back end gets
// the same sums, and each variable gets a short program that adds up its factors.
#pragma once

#include "host/chains/replica.hpp"
#include "host/chains/sweep_plan.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/annealing/weights.hpp"
#include "kernels/factor/factor_gibbs.hpp"

namespace orbitmc {

/// A place on a factor model's annealing path, where a state has the weight
/// exp(share × its soft log-weight - penalty × the hard constraints that it breaks).
struct Relaxation {
  double share = 1, penalty = INFINITY;

  bool operator==(const Relaxation&) const = default;
};

/// A factor model in the integers and flat arrays that kernels take.
struct CompiledFactors {
  /// The factors must be conditioned.
  CompiledFactors(const FactorGraph& factors, const Incidence& incidence, SweepPlan order);

  /// From the uniform law at 0 to the model at 1.
  [[nodiscard]] Relaxation relaxation(double position) const;
  [[nodiscard]] kernels::Temperature temperature(Relaxation relaxation) const;
  /// For energies on that scale.
  [[nodiscard]] kernels::StepGain gain(const AnnealStep& step,
                                       const kernels::EnergyScale& energy_scale) const;
  [[nodiscard]] kernels::EnergyScale scale() const { return {constant, unit, hard_offset}; }
  [[nodiscard]] Footprint footprint() const;

  SweepPlan sweep;
  std::vector<kernels::Site> sites, energy_sites;
  std::vector<uint32_t> code;
  std::vector<uint32_t> tabled_soft, tabled_hard;  ///< the scores behind the sites' tables, padded
  std::vector<kernels::EntryPlace> entry_places;
  bool has_hubs = false;

  double unit = 1;          ///< the log-weight of a soft score of 1
  double constant = 0;      ///< the log-weight of a soft score of 0
  int64_t hard_offset = 0;  ///< the hard score of a state that breaks nothing
  double ln_states = 0;     ///< of all assignments of the free variables
  /// By how much rounding can change a log-weight: in one conditional, and in all.
  double local_rounding = 0, total_rounding = 0;
  double widest_factor = 0, widest_conditional = 0;  ///< spans of soft log-weights
  uint64_t hard_factors = 0;
  double terms = 0;  ///< the cost of a sweep, in pairs looked at
};

/// Of the first so many chains.
std::vector<double> log_weights_of(const std::vector<int64_t>& energies,
                                   const kernels::EnergyScale& scale, size_t chains);

struct DeviceFactors {
  DeviceFactors(kernels::Device& device, const CompiledFactors& compiled,
                const FactorGraph& factors);

  DeviceSweepPlan sweep;
  kernels::Buffer<kernels::Site> sites, energy_sites;
  kernels::Buffer<uint32_t> code, first_points, tabled_soft, tabled_hard;
  kernels::Buffer<kernels::EntryPlace> entry_places;
  kernels::Buffer<uint32_t> fixed;  ///< the variables that are not free
  kernels::FactorProgram gibbs, energy;
};

}  // namespace orbitmc
