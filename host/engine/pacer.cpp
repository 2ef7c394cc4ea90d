#include "host/engine/pacer.hpp"

#include <algorithm>

namespace orbitmc {

void Pacer::Pace::adapt(uint64_t done, double seconds) {
  constexpr double kCallSeconds = 0.05;
  constexpr double kMostAtOnce = 1 << 24;
  constexpr double kFastestGrowth = 4;
  const double growth = std::min(kFastestGrowth, kCallSeconds / std::max(seconds, 1e-9));
  const auto fitting =
      static_cast<uint64_t>(std::clamp(growth * static_cast<double>(done), 1.0, kMostAtOnce));
  // A call that was short because little was asked of it says nothing against the pace.
  amount = growth < 1 ? fitting : std::max(amount, fitting);
}

Pacer::Pacer(Engine& engine, Chains& chains, Sampler sampler, uint64_t count, Phase& phase)
    : engine_(engine),
      chains_(chains),
      count_(count),
      updates_per_step_(sampler.updates_per_step(engine.model())),
      metropolis_(sampler.metropolis),
      phase_(phase) {}

void Pacer::record(uint64_t steps) {
  engine_.updates += steps * count_ * updates_per_step_;
  if (metropolis_) engine_.proposed_moves += steps * count_;
  engine_.accepted_moves += chains_.take_accepted_moves();
  phase_.add(static_cast<double>(steps * count_));
}

uint64_t Pacer::advance(uint64_t steps) {
  uint64_t done = 0;
  while (done < steps && !phase_.out_of_time()) {
    const uint64_t piece = std::min(steps - done, steps_.amount);
    const Stopwatch watch;
    chains_.advance(piece);
    steps_.adapt(piece, watch.seconds());
    done += piece;
    record(piece);
  }
  return done;
}

uint64_t Pacer::keep(uint64_t draws, uint64_t thin, const Keep& keep) {
  uint64_t done = 0;
  while (done < draws && !phase_.out_of_time()) {
    // A draw that is too long for one call has its first steps taken apart.
    const uint64_t last_steps = std::min(thin, kept_steps_.amount);
    if (advance(thin - last_steps) < thin - last_steps) break;
    const auto piece = std::min<uint64_t>(
        {draws - done, chains_.max_draws(), std::max<uint64_t>(1, kept_steps_.amount / thin)});
    const Stopwatch watch;
    keep(piece, last_steps);
    kept_steps_.adapt(piece * last_steps, watch.seconds());
    done += piece;
    record(piece * last_steps);
  }
  return done;
}

}  // namespace orbitmc
