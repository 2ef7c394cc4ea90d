// Variables that share no factor can be redrawn at the same time. So a sweep colours them such that
// neighbours differ, and takes one colour after another: the chromatic Gibbs sampler.
#pragma once

#include <functional>
#include "host/model/model.hpp"
#include "kernels/core/sweep_order.hpp"
#include "kernels/device/device.hpp"

namespace orbitmc {

/// Gives each variable in turn the least colour that none of its neighbours has.
std::vector<uint32_t> greedy_colours(const Graph& graph);
/// The factors must be conditioned.
std::vector<uint32_t> greedy_colours(const FactorGraph& factors, const Incidence& incidence);

/// The order of a sweep: colour classes, ascending within each, cut into blocks.
struct SweepPlan {
  std::vector<uint32_t> colours;  ///< Each variable has its colour, or kNoNode if it is not free.
  std::vector<uint32_t> vertices, block_starts{0}, class_starts{0};
  uint32_t widest_class = 0;

  explicit SweepPlan(std::vector<uint32_t> given_colours);

  [[nodiscard]] uint32_t blocks() const { return block_starts.size() - 1; }
};

/// In random scan, a warp shares the reads of a variable that has so many. They must be enough to
/// go round, and rare enough that most lanes would otherwise wait.
inline uint32_t hub_size(uint32_t mean_reads) { return std::max(32U, 4 * mean_reads); }

struct DeviceSweepPlan {
  /// The function estimates the words that the update at a place of the order reads.
  DeviceSweepPlan(kernels::Device& device, const SweepPlan& plan,
                  const std::function<size_t(uint32_t)>& reads);

  kernels::Buffer<uint32_t> vertices, block_starts, class_starts;
  kernels::SweepOrder order;
};

}  // namespace orbitmc
