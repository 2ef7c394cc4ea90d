// Compiles a factor model for the kernels. Log-weights become integers, so that every back end gets
// the same sums, and each variable gets a short program that adds up its factors.
#pragma once

#include "host/chains/law.hpp"
#include "host/chains/sweep_plan.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/annealing/weights.hpp"
#include "kernels/factor/factor_gibbs.hpp"

namespace orbitmc {

/// A factor model in the integers and flat arrays that kernels take.
struct CompiledFactors {
  /// The factors must be conditioned.
  CompiledFactors(const FactorGraph& factors, const Incidence& incidence, SweepPlan order);

  /// The path goes from the uniform law at 0 to the model at 1.
  [[nodiscard]] Law law_at(double position) const;
  [[nodiscard]] kernels::Temperature temperature(Law law) const;
  /// The gain is for energies on that scale.
  [[nodiscard]] kernels::StepGain gain(const PathStep& step,
                                       const kernels::EnergyScale& energy_scale) const;
  [[nodiscard]] kernels::EnergyScale scale() const { return {constant, unit, hard_offset}; }
  [[nodiscard]] Footprint footprint() const;
  /// Whether rounding changes some log-odds by enough for a run's draws to show it.
  [[nodiscard]] bool is_coarse() const { return local_rounding > 1e-4; }

  SweepPlan sweep;
  std::vector<kernels::Site> sites, energy_sites;
  std::vector<uint32_t> code;
  /// These are the scores behind the sites' tables, padded.
  std::vector<uint32_t> tabled_soft, tabled_hard;
  std::vector<kernels::EntryPlace> entry_places;
  bool has_hubs = false;

  double unit = 1;          ///< This is the log-weight of a soft score of 1.
  double constant = 0;      ///< This is the log-weight of a soft score of 0.
  int64_t hard_offset = 0;  ///< This is the hard score of a state that breaks nothing.
  /// This is the logarithm of the number of assignments of the free variables.
  double ln_states = 0;
  /// Rounding can change a log-weight by this much, in one conditional and in all.
  double local_rounding = 0, total_rounding = 0;
  double widest_factor = 0, widest_conditional = 0;  ///< These are spans of soft log-weights.
  uint64_t hard_factors = 0;
  double terms = 0;  ///< A sweep looks at this many pairs, which is its cost.
};

struct DeviceFactors {
  DeviceFactors(kernels::Device& device, const CompiledFactors& compiled,
                const FactorGraph& factors);

  DeviceSweepPlan sweep;
  kernels::Buffer<kernels::Site> sites, energy_sites;
  kernels::Buffer<uint32_t> code, first_points, tabled_soft, tabled_hard;
  kernels::Buffer<kernels::EntryPlace> entry_places;
  kernels::Buffer<uint32_t> fixed;  ///< These are the variables that are not free.
  kernels::FactorProgram gibbs, energy;
};

}  // namespace orbitmc
