#include "host/recorders/tallies.hpp"

namespace orbitmc {

Tallies::Tallies(const MovedChains& chains, const symmetry::Orbits& classes, const Events* events)
    : chains_(chains),
      energy_sums_(chains.device,
                   chains.scores().energies == nullptr ? 0 : 2 * chains.range.columns()),
      totals_(chains.range.count / chains.range.unit) {
  const kernels::Job packing = chains.packing({});
  const auto* const sliced = std::get_if<kernels::PackSlicesJob>(&packing);
  points_ = sliced != nullptr
                ? count_slices(chains, sliced->slices, classes)
                : count_cells(chains, std::get<kernels::PackCellsJob>(packing).cells, classes);
  if (events != nullptr)
    events_.emplace(chains.device, *events, chains.staged(), chains.range.unit);
}

void Tallies::add_jobs(Script& script) const {
  points_->add_jobs(script);
  if (energy_sums_.size() != 0)
    script.add(kernels::EnergyMomentJob{.energies = chains_.scores().energies,
                                        .scale = chains_.scores().scale,
                                        .sums = energy_sums_.data(),
                                        .tiles = static_cast<uint32_t>(chains_.range.columns())});
  if (!events_) return;
  script.add(chains_.packing(chains_.staged()));
  events_->add_jobs(script);
}

uint32_t Tallies::make_room(uint32_t draws) {
  if (draws_ == points_->safe_draws()) points_->drain(std::exchange(draws_, 0), totals_);
  const auto count =
      static_cast<uint32_t>(std::min<uint64_t>(draws, points_->safe_draws() - draws_));
  draws_ += count;
  return count;
}

std::vector<Tally> Tallies::take() {
  std::vector<double> sums(energy_sums_.size());
  energy_sums_.download_later(sums);
  points_->drain(std::exchange(draws_, 0), totals_);
  std::vector<Tally> taken = std::exchange(totals_, std::vector<Tally>(totals_.size()));
  energy_sums_.zero();
  for (size_t at = 0; at < sums.size(); at += 2) {
    Tally& total = taken[at * taken.size() / sums.size()];
    total.invariant += sums[at];
    total.invariant_squared += sums[at + 1];
    total.by_tile.insert(total.by_tile.end(), {sums[at], sums[at + 1]});
  }
  if (events_) events_->take(taken);
  return taken;
}

// The device goes on from its own sums, so that a save changes no rounding.
void Tallies::resume(std::span<const Tally> taken) {
  totals_.assign(taken.begin(), taken.end());
  if (events_) events_->resume(totals_);
  std::vector<double> sums;
  for (Tally& total : totals_) {
    total.by_tile.resize(energy_sums_.size() / totals_.size());
    sums.insert(sums.end(), total.by_tile.begin(), total.by_tile.end());
    if (!sums.empty()) total = {std::move(total.occupied)};
  }
  energy_sums_.upload(sums);
}

}  // namespace orbitmc
