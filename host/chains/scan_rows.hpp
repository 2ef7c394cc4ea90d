// The padded rows that speed up a processor's random scan (see kernels/core/padded_rows.hpp).
#pragma once

#include <functional>

#include "kernels/core/padded_rows.hpp"
#include "kernels/device/device.hpp"

namespace orbitmc {

class ScanRows {
 public:
  /// A site's row has `heading` items of its own, and then its neighbours. There are no rows if
  /// some site has too many, or the device is a GPU.
  ScanRows(kernels::Device& device, uint32_t variables, uint32_t sites, uint32_t heading,
           const std::function<std::vector<uint32_t>(uint32_t)>& row_of) {
    if (device.full_threads() != 0) return;
    for (uint32_t site = 0; site < sites; ++site) {
      const size_t neighbours = row_of(site).size() - heading;
      if (neighbours > kernels::kLongRow) return;
      if (neighbours > kernels::kShortRow) length_ = kernels::kLongRow;
    }
    std::vector<uint32_t> items(size_t{sites} * (heading + length_), variables);
    for (uint32_t site = 0; site < sites; ++site)
      std::ranges::copy(row_of(site), &items[size_t{site} * (heading + length_)]);
    items_ = {device, items};
  }

  [[nodiscard]] kernels::PaddedRows view() const { return {items_.data(), length_}; }

 private:
  kernels::Buffer<uint32_t> items_;
  uint32_t length_ = kernels::kShortRow;
};

}  // namespace orbitmc
