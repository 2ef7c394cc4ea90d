// A shared order of sites on a device: each group's clock and generators, and for a GPU the
// conflicts between sites. A group is one tile of chains.
#pragma once

#include "host/chains/chain_range.hpp"
#include "host/chains/snapshot.hpp"
#include "host/runtime/runtime.hpp"
#include "host/samplers/sampler.hpp"
#include "kernels/core/shared_scan.hpp"

namespace orbitmc {

/// With fewer independent groups, an error is itself too uncertain.
inline constexpr uint32_t kFewestGroups = 16;

/// Up to a word of variables, own orders are about as fast, and their chains are independent.
inline bool shared_order_pays(const Model& model) { return model.variables() > 64; }

/// How a site rule lays out a group.
struct GroupShape {
  uint32_t lanes, most_slots;

  template <class Rule>
  static GroupShape of() {
    return {Rule::kLanes, Rule::kMostSlots};
  }
  [[nodiscard]] uint32_t chains() const {
    return lanes == kernels::kRowWords ? kernels::kTileChains : lanes;
  }
  /// The steps that a GPU takes at once. This is part of what a seed means.
  [[nodiscard]] uint32_t slots(const Model& model, const Sampler& sampler) const;
};

class SiteOrder {
 public:
  /// The sites are the free variables, in the order of the sweep. The range must begin with a
  /// group.
  SiteOrder(const Runtime& runtime, const Model& model, const Sampler& sampler,
            const ChainRange& range, GroupShape shape, std::span<const uint32_t> sites);

  static Footprint footprint(const Model& model, GroupShape shape, double chains);

  [[nodiscard]] const kernels::SharedOrder& view() const { return view_; }
  void transfer(Snapshot& snapshot);

 private:
  void list_conflicts(kernels::Device& device, const Model& model, const Sampler& sampler,
                      std::span<const uint32_t> sites);

  size_t columns_, group_columns_;
  kernels::Buffer<uint64_t> clocks_;
  kernels::Buffer<uint32_t> streams_, key_starts_, keys_;
  kernels::SharedOrder view_;
};

}  // namespace orbitmc
