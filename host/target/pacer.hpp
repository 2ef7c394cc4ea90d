// Kernels cannot be interrupted, so a long run is made of short calls. How it is cut changes no
// result.
#pragma once

#include <functional>

#include "host/target/path.hpp"

namespace orbitmc {

/// How much one kind of call does at a time.
class Pace {
 public:
  explicit Pace(uint64_t least) : least_(least), amount_(least) {}

  [[nodiscard]] uint64_t amount() const { return amount_; }
  /// Times a call that does so much, by the slowest rank's clock.
  void run(Team& team, uint64_t done, const std::function<void()>& call);

 private:
  uint64_t least_, amount_;
};

/// Cuts a run into calls of about a twentieth of a second, so that progress shows, Ctrl-C works and
/// no launch outlasts a display driver's patience. Stops early, between calls, when time is up.
/// Steps are counted from the chains' start, so asking again for what has been done does nothing.
class Pacer {
 public:
  using Keep = std::function<void(uint32_t draws, uint32_t thin)>;

  /// Each step of each of the `count` chains is one unit of `phase`.
  Pacer(Path& path, Chains& chains, const Sampler& sampler, uint64_t count, Phase& phase);

  /// Both functions return whether the chains got there.
  bool advance_to(uint64_t step);
  /// Has `keep` take the draws at `step`, `step - thin` and so on that still lie ahead.
  bool keep_to(uint64_t step, uint64_t thin, const Keep& keep);

  /// From now on these steps are those of other chains too, or with null no longer. Both must be at
  /// the same step, and `keep` must take the draws of both.
  void take_along(Pacer* partner) { partner_ = partner; }

  [[nodiscard]] uint64_t step() const { return step_; }
  void transfer(Archive& archive) { archive("step", step_); }

 private:
  void run(Pace& pace, uint64_t steps, uint64_t draws, const std::function<void()>& call);
  void count(uint64_t steps, uint64_t draws);

  Path& path_;
  Chains& chains_;
  uint64_t count_, updates_per_step_;
  bool proposes_, is_exact_;
  Phase& phase_;
  Pace steps_, kept_steps_;
  uint64_t step_ = 0;
  Pacer* partner_ = nullptr;
};

}  // namespace orbitmc
