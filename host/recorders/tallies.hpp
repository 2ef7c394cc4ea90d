// The recorder of marginals: each replica's counts of points and events, and its moments of the
// invariant. A replica is a unit of the chains' range.
#pragma once

#include "host/recorders/event_counts.hpp"
#include "host/recorders/point_counts.hpp"
#include "host/recorders/recording.hpp"

namespace orbitmc {

class Tallies final : public Recorder {
 public:
  /// The arguments must outlive this.
  Tallies(const MovedChains& chains, const symmetry::Orbits& classes,
          const Events* events = nullptr);

  void add_jobs(Script& script) const override;
  uint32_t make_room(uint32_t draws) override;
  /// Returns each replica's tally, and starts them again from zero.
  std::vector<Tally> take();
  /// Undoes that.
  void resume(std::span<const Tally> taken);

 private:
  const MovedChains& chains_;
  std::unique_ptr<PointCounts> points_;
  std::optional<EventCounts> events_;
  kernels::Buffer<double> energy_sums_;  ///< A factor model has two for each column.
  std::vector<Tally> totals_;
  uint64_t draws_ = 0;  ///< The device's counts are of so many.
};

}  // namespace orbitmc
