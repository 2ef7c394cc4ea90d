// Counts how often several variables have given values at once. The states are first turned into a
// row of bits for each value that matters, so that one word settles an event for 32 chains. Each
// event is counted at its images under some elements of the group too, which all have its chance.
#pragma once

#include "kernels/core/cursor.hpp"
#include "kernels/core/plain_jobs.hpp"

namespace orbitmc::kernels {

/// A variable, and one of its values.
struct Setting {
  uint32_t variable, value;
};

/// A turn makes one word of one row. The chains must fill whole columns.
struct SettingRowJob {
  static constexpr uint32_t kChains = 32;

  PackedStates states;
  const Setting* settings = nullptr;
  uint32_t* rows = nullptr;  ///< These are [setting][column].
  uint32_t setting_count = 0;

  [[nodiscard]] ORBITMC_INLINE size_t columns() const { return states.chains / kChains; }
  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {setting_count * columns(), kChains}; }
  ORBITMC_INLINE void run(size_t index) const {
    const size_t column = index / setting_count;
    const Setting setting = settings[index % setting_count];
    uint32_t word = 0;
    for (uint32_t chain = 0; chain < kChains; ++chain)
      word |= (states.value(states.of(column * kChains + chain), setting.variable) == setting.value
                   ? 1U
                   : 0U)
              << chain;
    rows[index % setting_count * columns() + column] = word;
  }
};

/// A turn adds to the count of one event in one replica.
struct EventCountJob {
  const uint32_t* rows = nullptr;
  /// These are [event][element][member], and each names a row.
  const uint32_t* members = nullptr;
  double* counts = nullptr;  ///< These are [event][replica].
  uint32_t events = 0, elements = 0, width = 0, replicas = 0, replica_columns = 0;

  [[nodiscard]] ORBITMC_INLINE Turns items() const {
    return {size_t{events} * replicas, size_t{elements} * replica_columns};
  }
  ORBITMC_INLINE void run(size_t index) const {
    const uint32_t* const own = rows + index % replicas * replica_columns;
    const size_t stride = size_t{replicas} * replica_columns;
    const uint32_t* image = members + index / replicas * elements * width;
    uint64_t count = 0;
    for (uint32_t element = 0; element < elements; ++element, image += width) {
      for (uint32_t column = 0; column < replica_columns; ++column) {
        uint32_t all = own[image[0] * stride + column] & own[image[1] * stride + column];
        for (uint32_t member = 2; member < width; ++member)
          all &= own[image[member] * stride + column];
        count += member_count(uint64_t{all});
      }
    }
    counts[index] += static_cast<double>(count);
  }
};

}  // namespace orbitmc::kernels
