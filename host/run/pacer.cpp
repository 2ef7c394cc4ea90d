#include "host/run/pacer.hpp"

#include "host/recorders/path_recorders.hpp"

namespace orbitmc {

Pacer::Pacer(Path& path, std::unique_ptr<Chains> chains, const Sampler& sampler, Progress& progress,
             std::function<void()> refresh)
    : path_(path),
      chains_(std::move(chains)),
      sampler_(sampler),
      progress_(progress),
      refresh_(std::move(refresh)),
      steps_(path.sure_steps(sampler, chains_->range.count, false)),
      kept_steps_(path.sure_steps(sampler, chains_->range.count, true)),
      path_steps_(steps_) {}

void Pacer::time(Pace& pace, uint64_t done, const std::function<void()>& call) {
  // Long beside a launch, and short beside a person's patience or a display's watchdog.
  constexpr double kCallSeconds = 0.05;
  // Kernels count steps, and steps times colours, in 32 bits.
  constexpr double kMostAtOnce = 1 << 24;
  // A short call is mostly overhead, so its time says little about a much longer one.
  constexpr double kFastestGrowth = 4;
  const Stopwatch watch;
  call();
  const double seconds = path_.context.monitor.world().largest(watch.seconds());
  const double growth = std::min(kFastestGrowth, kCallSeconds / std::max(seconds, 1e-9));
  const auto fitting =
      static_cast<uint64_t>(std::clamp(growth * static_cast<double>(done), 1.0, kMostAtOnce));
  // A call that was short because little was asked of it says nothing against the pace.
  pace.amount = std::max(growth < 1 ? pace.least : pace.amount, fitting);
}

void Pacer::count(uint64_t steps, uint64_t draws) {
  Counts& counts = path_.context.counts;
  const uint64_t chains = chains_->range.count;
  step_ += steps;
  path_.context.checkpoint.set_step(step_);
  // A perfect draw depends on no step before it, so one that is not kept may not have been made.
  counts.updates +=
      (sampler_.is_exact() ? draws : steps) * chains * sampler_.updates_per_step(path_.model);
  if (!sampler_.proposes()) return;
  counts.proposed_moves += steps * chains;
  counts.accepted_moves += chains_->take_accepted_moves();
}

void Pacer::run(Pace& pace, uint64_t steps, uint64_t draws, const std::function<void()>& call) {
  time(pace, steps, call);
  count(steps, draws);
  if (partner_ != nullptr) partner_->count(steps, draws);
  progress_.add(static_cast<double>(steps * chains_->range.count * (partner_ != nullptr ? 2 : 1)),
                refresh_);
}

size_t Pacer::most_path_steps() const {
  const ChainRange& range = chains_->range;
  return std::min(path_steps_.amount, most_call_steps(range.count / range.unit));
}

void Pacer::follow(std::span<const PathStep> steps, const std::function<uint64_t()>& call) {
  const uint64_t chains = chains_->range.count;
  time(path_steps_, steps.size(), [&] { path_.context.checkpoint.set_step(call()); });
  path_.context.counts.updates +=
      chains * path_.updates_between(steps.front().from, steps.back().to, steps.size());
  progress_.add(static_cast<double>(steps.size() * chains), refresh_);
}

bool Pacer::advance_to(uint64_t step) {
  while (step_ < step && !progress_.out_of_time()) {
    const uint64_t piece = std::min(step - step_, steps_.amount);
    run(steps_, piece, 0, [&] {
      chains_->advance(piece);
      if (partner_ != nullptr) partner_->chains_->advance(piece);
    });
  }
  return step_ >= step;
}

bool Pacer::keep_to(uint64_t step, uint64_t thin, const Keep& keep) {
  if (partner_ != nullptr && !partner_->advance_to(step_)) return false;
  while (step_ < step && !progress_.out_of_time()) {
    // A draw that is too long for one call has its first steps taken apart.
    const uint64_t next_draw = step_ + (step - step_ - 1) % thin + 1;
    const uint64_t last_steps = std::min(next_draw - step_, kept_steps_.amount);
    if (!advance_to(next_draw - last_steps)) break;
    const uint64_t draws = last_steps < thin
                               ? 1
                               : std::min<uint64_t>({(step - step_) / thin, chains_->max_draws(),
                                                     kept_steps_.amount / thin});
    run(kept_steps_, draws * last_steps, draws, [&] { keep(draws, last_steps); });
  }
  return step_ >= step;
}

}  // namespace orbitmc
