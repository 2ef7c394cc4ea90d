// The counts of events, by replica, in a device's memory (see kernels/draws/events.hpp).
#pragma once

#include "host/chains/script.hpp"
#include "host/recorders/tally.hpp"
#include "host/runtime/runtime.hpp"

namespace orbitmc {

class EventCounts {
 public:
  /// The staged buffer receives the states at each tally.
  EventCounts(kernels::Device& device, const Events& events, const kernels::PackedStates& staged,
              uint32_t replica_chains)
      : settings_(device, events.settings),
        members_(device, events.members),
        rows_(device, events.settings.size() * (staged.chains / kernels::kColumnChains)),
        counts_(device, events.size() * (staged.chains / replica_chains)),
        turning_{staged, settings_.data(), rows_.data(),
                 static_cast<uint32_t>(events.settings.size())},
        counting_{rows_.data(),
                  members_.data(),
                  counts_.data(),
                  static_cast<uint32_t>(events.size()),
                  events.elements,
                  events.width,
                  staged.chains / replica_chains,
                  replica_chains / kernels::kColumnChains} {}

  static Footprint footprint(const Events& events, double chains) {
    const double columns = chains / kernels::kColumnChains;
    const double counts = 8 * static_cast<double>(events.size()) * columns;
    return {counts, counts + 4 * static_cast<double>(events.members.size()) +
                        static_cast<double>(events.settings.size()) * (8 + 4 * columns)};
  }

  void add_jobs(Script& script) const {
    script.add(turning_);
    script.add(counting_);
  }

  /// Moves the counts into the tallies of the replicas.
  void take(std::span<Tally> tallies) {
    const std::vector<double> counts = counts_.to_host();
    for (size_t at = 0; at < counts.size(); ++at)
      tallies[at % tallies.size()].events.push_back(counts[at]);
    counts_.zero();
  }

  /// Undoes that.
  void resume(std::span<Tally> tallies) {
    std::vector<double> counts(counts_.size());
    for (size_t replica = 0; replica < tallies.size(); ++replica) {
      const std::vector<double> own = std::exchange(tallies[replica].events, {});
      Archive::expect(own.size() == counting_.events);
      for (size_t event = 0; event < own.size(); ++event)
        counts[event * tallies.size() + replica] = own[event];
    }
    counts_.upload(counts);
  }

 private:
  kernels::Buffer<kernels::Setting> settings_;
  kernels::Buffer<uint32_t> members_, rows_;
  kernels::Buffer<double> counts_;
  kernels::SettingRowJob turning_;
  kernels::EventCountJob counting_;
};

}  // namespace orbitmc
