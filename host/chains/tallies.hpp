// The sums behind marginals. They are counted on the device, in integers that are fetched only when
// they are asked for or could overflow.
#pragma once

#include "host/chains/chains.hpp"
#include "host/chains/script.hpp"

namespace orbitmc {

class Tallies {
 public:
  virtual ~Tallies() = default;

  /// Adds the jobs that tally the current states once.
  void add_jobs(Script& script) const;
  /// Makes the invariant a factor model's log-weight, from the energies of that job.
  void follow_energies(kernels::Device& device, const kernels::EnergyMomentJob& moments);

  /// Returns how many of the draws may be added next, which is at least one.
  uint32_t make_room(uint32_t draws) {
    if (draws_ == safe_draws_) drain(std::exchange(draws_, 0));
    const auto count = static_cast<uint32_t>(std::min<uint64_t>(draws, safe_draws_ - draws_));
    draws_ += count;
    return count;
  }

  std::vector<Tally> take();
  void resume(std::vector<Tally> taken);

 protected:
  Tallies(uint32_t replicas, uint64_t safe_draws) : totals(replicas), safe_draws_(safe_draws) {}

  virtual void add_counting(Script& script) const = 0;
  [[nodiscard]] bool follows_energies() const { return energy_sums_.size() != 0; }
  /// Moves the device's counts, of so many draws, into the totals.
  virtual void drain(uint64_t draws) = 0;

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

  std::vector<Tally> totals;  ///< Each replica has one.

 private:
  uint64_t safe_draws_, draws_ = 0;
  kernels::EnergyMomentJob energy_moments_;
  kernels::Buffer<double> energy_sums_;
};

}  // namespace orbitmc
