#pragma once

#include "host/engine/engine.hpp"

namespace orbitmc {

/// Cuts a run into calls of about a twentieth of a second, so that progress shows, Ctrl-C works and
/// no launch outlasts a display driver's patience. Stops early, between calls, when time is up.
class Pacer {
 public:
  using Keep = std::function<void(uint32_t draws, uint32_t thin)>;

  /// Each step of each of the `count` chains is one unit of `phase`.
  Pacer(Engine& engine, Chains& chains, Sampler sampler, uint64_t count, Phase& phase);

  /// Returns the steps taken.
  uint64_t advance(uint64_t steps);
  /// Has `keep` take `draws` draws, `thin` steps apart. Returns how many it took.
  uint64_t keep(uint64_t draws, uint64_t thin, const Keep& keep);

 private:
  /// How much one kind of call does at a time.
  struct Pace {
    uint64_t amount = 1;

    void adapt(uint64_t done, double seconds);
  };

  void record(uint64_t steps);

  Engine& engine_;
  Chains& chains_;
  uint64_t count_, updates_per_step_;
  bool metropolis_;
  Phase& phase_;
  Pace steps_, kept_steps_;
};

}  // namespace orbitmc
