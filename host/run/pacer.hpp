// Kernels cannot be interrupted, so a long run is made of short calls. How it is cut changes no
// result.
#pragma once

#include <functional>

#include "host/target/path.hpp"

namespace orbitmc {

/// Cuts the steps of some chains into calls of about a twentieth of a second, so that progress
/// shows, Ctrl-C works and no launch outlasts a display driver's patience. It stops early, between
/// calls, when time is up. Steps are counted from the chains' start, so asking again for what has
/// been done does nothing.
class Pacer {
 public:
  using Keep = std::function<void(uint32_t draws, uint32_t thin)>;

  /// `refresh` is called before a checkpoint is written.
  Pacer(Path& path, std::unique_ptr<Chains> chains, const Sampler& sampler, Progress& progress,
        std::function<void()> refresh);

  [[nodiscard]] Chains& chains() const { return *chains_; }
  [[nodiscard]] uint64_t step() const { return step_; }

  /// Both functions return whether the chains got there.
  bool advance_to(uint64_t step);
  /// Has `keep` take the draws at `step`, `step - thin` and so on that still lie ahead.
  bool keep_to(uint64_t step, uint64_t thin, const Keep& keep);
  /// From now on these steps are those of other chains too, or with null no longer. `keep` must
  /// take the draws of both.
  void take_along(Pacer* partner) { partner_ = partner; }

  /// The most steps along a path that the next call may take.
  [[nodiscard]] size_t most_path_steps() const;
  /// `call` takes them, and returns the place on the path that they reach.
  void follow(std::span<const PathStep> steps, const std::function<uint64_t()>& call);

  void transfer(Archive& archive) {
    archive("step", step_);
    chains_->transfer(archive);
  }

 private:
  /// How much one kind of call does at a time.
  struct Pace {
    explicit Pace(uint64_t sure) : least(sure), amount(sure) {}
    uint64_t least, amount;
  };

  /// Times a call that does so much, by the slowest rank's clock.
  void time(Pace& pace, uint64_t done, const std::function<void()>& call);
  void run(Pace& pace, uint64_t steps, uint64_t draws, const std::function<void()>& call);
  void count(uint64_t steps, uint64_t draws);

  Path& path_;
  std::unique_ptr<Chains> chains_;
  Sampler sampler_;
  Progress& progress_;
  std::function<void()> refresh_;
  Pace steps_, kept_steps_, path_steps_;
  uint64_t step_ = 0;
  Pacer* partner_ = nullptr;
};

}  // namespace orbitmc
