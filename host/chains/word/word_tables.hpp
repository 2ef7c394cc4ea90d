// A group's permutations in the forms that the kernels for one-word states take.
#pragma once

#include "kernels/device/device.hpp"
#include "kernels/word/word_chain.hpp"
#include "symmetry/index_tables.hpp"

namespace orbitmc {

class DeviceOrbitTables {
 public:
  DeviceOrbitTables(kernels::Device& device, const symmetry::IndexTables& tables,
                    uint32_t vertices);

  [[nodiscard]] kernels::OrbitTables view() const;

 private:
  kernels::Buffer<uint32_t> level_sizes_, network_;
  kernels::Buffer<uint8_t> images_, preimages_;
};

/// Lays out kernels::WordJob::slots for so many chains, all alike.
std::vector<uint8_t> replacement_memory(const std::vector<symmetry::Permutation>& slots,
                                        size_t chains);

}  // namespace orbitmc
