// How often each class of points was occupied. The counts are integers on the device, which are
// fetched only when they are asked for or could overflow.
#pragma once

#include "host/chains/moved_chains.hpp"
#include "host/recorders/tally.hpp"
#include "symmetry/orbits.hpp"

namespace orbitmc {

class PointCounts {
 public:
  virtual ~PointCounts() = default;
  virtual void add_jobs(Script& script) const = 0;
  /// No count can overflow within so many draws.
  [[nodiscard]] virtual uint64_t safe_draws() const = 0;
  /// Moves the device's counts, of so many draws, into the tallies of the replicas.
  virtual void drain(uint64_t draws, std::span<Tally> totals) = 0;

 protected:
  /// Calls `visit(tile, its counts)` for each, and clears them. They come a few megabytes at a
  /// time.
  template <class Visit>
  static void drain_tiles(kernels::Buffer<uint32_t>& counts, size_t each, const Visit& visit) {
    const size_t most = std::max<size_t>(1, (size_t{1} << 20) / each) * each;
    std::vector<uint32_t> piece;
    for (size_t first = 0; first < counts.size(); first += most) {
      piece.resize(std::min(most, counts.size() - first));
      counts.download(piece, first);
      for (size_t at = 0; at < piece.size(); at += each) visit((first + at) / each, &piece[at]);
    }
    counts.zero();
  }
};

/// Each layout has its own. The arguments must outlive them.
std::unique_ptr<PointCounts> count_slices(const MovedChains& chains, kernels::Slices slices,
                                          const symmetry::Orbits& classes);
std::unique_ptr<PointCounts> count_cells(const MovedChains& chains, kernels::Cells cells,
                                         const symmetry::Orbits& classes);
Footprint slice_counts_footprint(double variables, double classes, double tiles);

}  // namespace orbitmc
