// Compiles spins whose couplings have one strength, and whose fields few, for kernels/spins.
#pragma once

#include "host/chains/sweep_plan.hpp"
#include "host/model/spins.hpp"
#include "kernels/factor/energy.hpp"
#include "kernels/spins/spin_energy.hpp"
#include "kernels/spins/spin_rule.hpp"

namespace orbitmc {

struct SpinTables {
  /// Nothing if the spins are not of that kind.
  static std::optional<SpinTables> compile(const SpinModel& spins, const SweepPlan& order);

  uint32_t degree = 0;  ///< No spin has more neighbours.
  bool folds = false;
  uint32_t row_length = 0, levels = 0;  ///< The levels include level 0.
  std::vector<kernels::SpinNeighbour> neighbours;
  std::vector<uint32_t> coin_of;
  std::vector<double> log_odds;
  std::vector<kernels::SpinTerm> terms;
  std::vector<kernels::SpinTermGroup> groups;
  kernels::EnergyScale scale;
};

/// Holds the same tables in a device's memory, shared by every batch of a run.
struct DeviceSpins {
  DeviceSpins(kernels::Device& device, const SpinTables& tables, const SweepPlan& order);

  DeviceSweepPlan sweep;
  kernels::Buffer<kernels::SpinNeighbour> neighbours;
  kernels::Buffer<uint32_t> coin_of;
  kernels::Buffer<double> log_odds;
  kernels::Buffer<kernels::SpinTerm> terms;
  kernels::Buffer<kernels::SpinTermGroup> groups;
};

}  // namespace orbitmc
