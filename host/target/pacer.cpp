#include "host/target/pacer.hpp"

#include <algorithm>

namespace orbitmc {

void Pace::run(Team& team, uint64_t done, const std::function<void()>& call) {
  // Long beside a launch, and short beside a person's patience or a display's watchdog.
  constexpr double kCallSeconds = 0.05;
  // Kernels count steps, and steps times colours, in 32 bits.
  constexpr double kMostAtOnce = 1 << 24;
  // A short call is mostly overhead, so its time says little about a much longer one.
  constexpr double kFastestGrowth = 4;
  const Stopwatch watch;
  call();
  const double seconds = team.largest(watch.seconds());
  const double growth = std::min(kFastestGrowth, kCallSeconds / std::max(seconds, 1e-9));
  const auto fitting =
      static_cast<uint64_t>(std::clamp(growth * static_cast<double>(done), 1.0, kMostAtOnce));
  // A call that was short because little was asked of it says nothing against the pace.
  amount_ = std::max(growth < 1 ? least_ : amount_, fitting);
}

Pacer::Pacer(Path& path, Chains& chains, const Sampler& sampler, uint64_t count, Phase& phase)
    : path_(path),
      chains_(chains),
      count_(count),
      updates_per_step_(sampler.updates_per_step(path.model)),
      proposes_(sampler.proposes()),
      is_exact_(sampler.is_exact()),
      phase_(phase),
      steps_(path.sure_steps(sampler, count, false)),
      kept_steps_(path.sure_steps(sampler, count, true)) {}

void Pacer::count(uint64_t steps, uint64_t draws) {
  path_.context.checkpoint.set_step(step_ += steps);
  // A perfect draw depends on no step before it, so one that is not kept may not have been made.
  path_.context.updates += (is_exact_ ? draws : steps) * count_ * updates_per_step_;
  if (proposes_) {
    path_.context.proposed_moves += steps * count_;
    path_.context.accepted_moves += chains_.take_accepted_moves();
  }
}

void Pacer::run(Pace& pace, uint64_t steps, uint64_t draws, const std::function<void()>& call) {
  pace.run(path_.context.monitor.team(), steps, call);
  count(steps, draws);
  if (partner_ != nullptr) partner_->count(steps, draws);
  phase_.add(static_cast<double>(steps * count_ * (partner_ != nullptr ? 2 : 1)));
}

bool Pacer::advance_to(uint64_t step) {
  while (step_ < step && !phase_.out_of_time()) {
    const uint64_t piece = std::min(step - step_, steps_.amount());
    run(steps_, piece, 0, [&] {
      chains_.advance(piece);
      if (partner_ != nullptr) partner_->chains_.advance(piece);
    });
  }
  return step_ >= step;
}

bool Pacer::keep_to(uint64_t step, uint64_t thin, const Keep& keep) {
  while (step_ < step && !phase_.out_of_time()) {
    // A draw that is too long for one call has its first steps taken apart.
    const uint64_t next_draw = step_ + (step - step_ - 1) % thin + 1;
    const uint64_t last_steps = std::min(next_draw - step_, kept_steps_.amount());
    if (!advance_to(next_draw - last_steps)) break;
    const uint64_t draws = last_steps < thin
                               ? 1
                               : std::min<uint64_t>({(step - step_) / thin, chains_.max_draws(),
                                                     kept_steps_.amount() / thin});
    run(kept_steps_, draws * last_steps, draws, [&] { keep(draws, last_steps); });
  }
  return step_ >= step;
}

}  // namespace orbitmc
