#include "host/runtime/dealing.hpp"

#include <map>

namespace orbitmc {

double share_of(std::span<const Sighting> sightings, unsigned rank) {
  std::map<kernels::DeviceIdentity, double> users;
  for (const Sighting& seen : sightings) ++users[seen.identity];
  double share = 0;
  for (const Sighting& seen : sightings) share += seen.rank == rank ? 1 / users[seen.identity] : 0;
  return share;
}

std::vector<unsigned> dealt_to(std::span<const Sighting> sightings, unsigned rank) {
  std::map<kernels::DeviceIdentity, std::vector<size_t>> of_device;
  std::map<uint64_t, std::vector<size_t>> of_rank;
  for (size_t at = 0; at < sightings.size(); ++at) {
    of_device[sightings[at].identity].push_back(at);
    of_rank[sightings[at].rank].push_back(at);
  }
  std::map<kernels::DeviceIdentity, unsigned> users;
  std::map<uint64_t, unsigned> held;
  std::vector<unsigned> places;
  const auto deal = [&](size_t at) {
    ++users[sightings[at].identity];
    ++held[sightings[at].rank];
    if (sightings[at].rank == rank)
      places.push_back(std::ranges::find(of_rank[rank], at) - of_rank[rank].begin());
  };
  for (const auto& [identity, seen] : of_device)
    deal(std::ranges::min(seen, {}, [&](size_t at) { return held[sightings[at].rank]; }));
  for (const auto& [other, seen] : of_rank) {
    if (held[other] == 0)
      deal(std::ranges::min(seen, {}, [&](size_t at) { return users[sightings[at].identity]; }));
  }
  std::ranges::sort(places);
  return places;
}

}  // namespace orbitmc
