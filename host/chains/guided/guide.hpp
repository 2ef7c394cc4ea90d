// A guide is the program that guided particles follow: the variables in the order of drawing, and
// the tables that each is drawn from. Its path, from 0 to 1, is the share of the weighed sites that
// are drawn.
#pragma once

#include <cmath>

#include "host/runtime/runtime.hpp"
#include "kernels/guided/guide.hpp"

namespace orbitmc {

struct Guide {
  /// The sites that change the weights come first. The rest are drawn only where states are wanted.
  std::vector<kernels::GuideSite> sites;
  uint32_t weighed = 0;
  std::vector<uint32_t> code, last_uses;
  std::vector<uint32_t> variables;  ///< Each site has its variable here.
  bool looks_ahead = false;
  /// Every particle begins with this log-weight, which therefore bounds ln Z.
  double ln_upper = 0;
  double ln_rest = 0;  ///< This part of the bound comes from variables that are not weighed.
  double work = 0;     ///< One particle's weighed sites cost this many bit-sliced updates.

  [[nodiscard]] uint32_t site_at(double position) const { return std::lround(position * weighed); }
  [[nodiscard]] Footprint footprint(double chains, bool tallied) const;
};

struct DeviceGuide {
  DeviceGuide(kernels::Device& device, const Guide& guide)
      : sites(device, guide.sites), code(device, guide.code), last_uses(device, guide.last_uses) {}

  kernels::Buffer<kernels::GuideSite> sites;
  kernels::Buffer<uint32_t> code, last_uses;
};

}  // namespace orbitmc
