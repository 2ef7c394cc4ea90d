// Chains that do not all fit in memory run in batches, one after another, with the same result.
#pragma once

#include "host/target/path.hpp"

namespace orbitmc {

/// Chains that run a batch at a time.
struct Batches {
  ChainRange all;  ///< The range's `count` is ignored.
  uint64_t chains;
  uint64_t batch_unit;  ///< Each batch has a multiple of this many chains.
  std::function<Footprint(double chains)> footprint;
};

/// Calls `visit` on each batch in turn until it returns false, and says whether it never did. The
/// place reached is part of the checkpoint.
inline bool for_each_batch(Context& context, const Batches& batches, Phase& phase,
                           const std::function<bool(const ChainRange&)>& visit) {
  ChainRange range = batches.all;
  range.count = 0;
  const auto frame = phase.frame(
      "batch", [&](Archive& archive) { archive("first", range.first, "count", range.count); });
  const uint64_t size = context.batch_size(batches.chains, batches.batch_unit, batches.footprint);
  if (range.count > size) {
    context.runtime.require(batches.footprint(range.count), "the batch in the checkpoint",
                            "resume with as much memory as it was saved with");
  }
  for (; range.first < batches.chains; range.first += std::exchange(range.count, 0)) {
    if (range.count == 0)
      range.count = static_cast<uint32_t>(std::min(size, batches.chains - range.first));
    if (!visit(range)) return false;
  }
  return true;
}

}  // namespace orbitmc
