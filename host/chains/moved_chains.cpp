#include "host/chains/moved_chains.hpp"

#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

/// The most steps that are written out in one script. More are repetitions of that one.
constexpr uint32_t kScriptSteps = 16;

}  // namespace

MovedChains::MovedChains(const Runtime& given_runtime, const Model& given_model,
                         const Sampler& given_sampler, const MoveSetup& moves,
                         const ChainRange& given_range)
    : DeviceChains(given_runtime, given_model, given_range),
      sampler(given_sampler),
      exact_(sampler.is_exact() ? moves.exact->open(range) : nullptr),
      events_(moves.watch != nullptr ? moves.watch->events : nullptr),
      draw_cursor_(device, 1),
      staged_(device, range.columns() * kernels::kColumnChains * model.layout().words()),
      accepted_(device, sampler.proposes() ? 1 : 0),
      probes_(moves.watch != nullptr ? moves.watch->probes : std::vector<Probe>{}),
      readings_(device, probes_.size() * range.count) {
  for (const Probe& probe : probes_) {
    patterns_.emplace_back(device, probe.pattern);
    masks_.emplace_back(device, probe.mask);
  }
  if (moves.watch != nullptr && !moves.watch->incumbent.empty()) {
    best_states_ = {device, staged_.size()};
    best_states_.fill_with(moves.watch->incumbent);
    best_scores_ = {device, range.columns() * kernels::kColumnChains};
    best_scores_.fill_with(std::array{INT64_MIN});
  }
  if (moves.plan != nullptr && (sampler.proposes() || moves.plan->group->order() != 1))
    mover_.emplace(model, moves, range, runtime);
  if (moves.clusters != nullptr && !moves.clusters->turns.empty())
    clusters_.emplace(*moves.clusters, runtime, range);
}

kernels::Buffer<uint32_t>& MovedChains::step_streams() {
  if (step_streams_.size() == 0) {
    step_streams_ = make_chain_streams(runtime, range, kernels::Purpose::kStep,
                                       range.columns() * kernels::kColumnChains);
  }
  return step_streams_;
}

void MovedChains::start_at(std::span<const uint64_t> states) {
  states.size() == batch_words ? staged_.upload(states) : staged_.fill_with(states);
  device.run(unpacking(packed_in(staged_.data())));
  scored_ = false;
}

void MovedChains::read(std::span<uint64_t> states) {
  if (best_states_.size() != 0) return best_states_.download(states);
  device.run(packing(packed_in(staged_.data())));
  staged_.download(states);
}

// Whole columns, since the chains of a bit-sliced column share their random words.
void MovedChains::transfer_states(Snapshot& snapshot) {
  kernels::PackedStates columns = packed_in(staged_.data());
  columns.chains = range.columns() * kernels::kColumnChains;
  if (!snapshot.loading()) device.run(packing(columns));
  snapshot.transfer("states", staged_, range.columns());
  if (!snapshot.loading()) return;
  device.run(unpacking(columns));
  scored_ = false;
}

void MovedChains::transfer(Snapshot& snapshot) {
  transfer_states(snapshot);
  snapshot.transfer("step_streams", step_streams(), range.columns());
  if (sampler.is_exact()) {
    std::vector steps(range.columns(), exact_steps_);
    snapshot.transfer("exact_steps", steps, range.columns());
    exact_steps_ = steps[0];
  }
  if (order) order->transfer(snapshot);
  if (mover_) mover_->transfer(snapshot);
  if (clusters_) clusters_->transfer(snapshot);
  if (best_states_.size() == 0) return;
  snapshot.transfer("best_states", best_states_, range.columns());
  snapshot.transfer("best_scores", best_scores_, range.columns());
}

Script& MovedChains::script_for(Use use, uint32_t variant,
                                const std::function<void(Script&)>& write) {
  const auto [entry, is_new] = scripts_.try_emplace({use, variant}, device);
  if (is_new) write(entry->second);
  return entry->second;
}

void MovedChains::add_pass(Script& script, Pass pass, uint32_t count) {
  switch (pass) {
    case Pass::kScan:
    case Pass::kDragScan:
      return add_scan(script, count, pass == Pass::kDragScan);
    case Pass::kSweep:
      return add_sweeps(script, count);
    case Pass::kExactDraw:
      if (count == 0) return;
      return script.add_on_host([this, count] { start_at(exact_(exact_steps_ += count)); });
    case Pass::kCluster:
      for (; clusters_ && count != 0; --count) clusters_->add_move(script, packing({}));
      return;
    case Pass::kProposeImage:
      for (const kernels::PackedStates proposed = packed_in(staged_.data()); count != 0; --count) {
        script.add(packing(proposed));
        mover_->add_move(script, proposed);
        add_acceptance(script, proposed, mover_->streams(), accepted_.data());
      }
      return;
  }
}

void MovedChains::add_steps(Script& script, uint32_t count) {
  const uint32_t at_once = sampler.passes.size() == 1 ? count : 1;
  for (uint32_t done = 0; done < count; done += at_once) {
    for (const Pass pass : sampler.passes) add_pass(script, pass, at_once);
  }
  if (mover_ && count != 0) mover_->add_steps(script, count);
}

void MovedChains::take_steps(uint32_t steps) {
  scored_ = false;
  if (sampler.passes.size() == 1 &&
      !sampler.passes.has(Pass::kSweep)) {  // The kernel itself loops.
    Script script(device);
    add_steps(script, steps);
    return script.run();
  }
  for (const uint32_t each : {kScriptSteps, 1U}) {
    script_for(Use::kSteps, each, [&](Script& script) {
      add_steps(script, each);
    }).repeat(steps / each);
    steps %= each;
  }
}

void MovedChains::repeat_after_steps(Use use, uint32_t draws, uint32_t thin,
                                     const std::function<void(Script&, uint32_t)>& write) {
  const uint32_t written = thin <= kScriptSteps ? thin : 0;
  Script& script = script_for(use, written, [&](Script& fresh) { write(fresh, written); });
  if (written == thin) return script.repeat(draws);
  for (; draws != 0; --draws) {
    take_steps(thin);
    script.repeat(1);
  }
}

void MovedChains::advance(uint32_t steps) {
  enter_model();
  take_steps(steps);
  finish();
}

void MovedChains::keep(uint32_t first, uint32_t draws, uint32_t thin) {
  enter_model();
  scored_ = false;
  if (first == 0) draw_cursor_.zero();
  repeat_after_steps(Use::kKeeping, draws, thin, [this](Script& script, uint32_t steps) {
    const kernels::PackedStates states = packed_in(kept.data(), draw_cursor_.data());
    add_steps(script, steps);
    if (sums.size() != 0) add_invariant_sums(script);
    script.add(packing(states));
    if (mover_ && sampler.moves_draws()) {
      mover_->add_move(script, states);
      script.add(unpacking(states));
    }
    script.add(kernels::TickJob{draw_cursor_.data()});
  });
}

void MovedChains::download_counters_later() {
  accepted_.download_later({&accepted_so_far_, accepted_.size()});
}

uint64_t MovedChains::take_accepted_moves() {
  return static_cast<uint64_t>(accepted_so_far_ - std::exchange(accepted_taken_, accepted_so_far_));
}

void MovedChains::keep_scores() {
  if (std::exchange(scored_, true)) return;
  Script script(device);
  add_scoring(script);
  script.run();
}

void MovedChains::begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) {
  tallies_ = make_tallies(classes, replica_chains);
  if (events_ != nullptr)
    event_counts_.emplace(device, *events_, packed_in(staged_.data()), replica_chains);
  forget_addresses();
}

std::vector<Tally> MovedChains::take_tallies() {
  std::vector<Tally> taken = tallies_->take();
  if (event_counts_) event_counts_->take(taken);
  return taken;
}

void MovedChains::resume_tallies(std::vector<Tally> tallies) {
  if (event_counts_) event_counts_->resume(tallies);
  tallies_->resume(std::move(tallies));
}

void MovedChains::tally(uint32_t draws, uint32_t thin) {
  enter_model();
  keep_scores();
  for (uint32_t count = 0; draws != 0; draws -= count) {
    count = tallies_->make_room(draws);
    repeat_after_steps(Use::kTallying, count, thin, [this](Script& script, uint32_t steps) {
      add_scored_steps(script, steps);
      tallies_->add_jobs(script);
      if (!event_counts_) return;
      script.add(packing(packed_in(staged_.data())));
      event_counts_->add_jobs(script);
    });
  }
  scored_ = true;
  finish();
}

void MovedChains::begin_looks(const Gauge& gauge) {
  if (!lag_sums_)
    lag_sums_ =
        std::make_unique<LagSums>(device, model, gauge, packed_in(staged_.data()), scores());
  lag_sums_->restart();
  look(1, 0);
}

void MovedChains::look(uint32_t looks, uint32_t thin) {
  enter_model();
  repeat_after_steps(Use::kLooking, looks, thin, [this](Script& script, uint32_t steps) {
    if (steps != 0) add_steps(script, steps);
    add_scoring(script);
    script.add(packing(packed_in(staged_.data())));
    lag_sums_->add_jobs(script);
  });
  scored_ = true;
  finish();
}

void MovedChains::begin_annealing(std::span<const Replica> replicas) {
  replicas_.emplace(device, replicas, probes_.size());
  forget_addresses();
}

void MovedChains::add_weighing(Script& script, kernels::WeighJob weighing) {
  const kernels::PackedStates states = packed_in(staged_.data());
  const bool probes = weighing.is_waypoint && !probes_.empty();
  const bool keeps_best = weighing.is_waypoint && best_states_.size() != 0;
  if (probes || keeps_best) script.add(packing(states));
  for (size_t at = 0; probes && at < probes_.size(); ++at)
    script.add(kernels::ProbeJob{states, patterns_[at].data(), masks_[at].data(),
                                 probes_[at].offset, probes_[at].scale,
                                 readings_.data() + at * range.count});
  if (keeps_best)
    script.add(kernels::KeepBestJob{states, weighing.energies, weighing.scale.hard_offset,
                                    best_states_.data(), best_scores_.data()});
  weighing.readings = readings_.data();
  script.add(weighing);
}

std::vector<double> MovedChains::anneal(std::span<const AnnealStep> steps) {
  keep_scores();
  std::vector<kernels::StepGain> gains = enter_path(steps, replicas_->most_steps());
  for (size_t step = 0; step < steps.size(); ++step) {
    if (steps[step].measures) gains[step] = {.measures = true};
  }
  replicas_->begin_call(gains);
  const bool with_clusters = clusters_ && clusters_->anneals();
  if (with_clusters) clusters_->enter_path(steps, replicas_->most_steps());
  const auto kind_of = [](const AnnealStep& step) {
    return (step.is_waypoint ? 1U : 0U) + (step.moves_clusters ? 0U : 2U);
  };
  for (auto first = steps.begin(), last = first; first != steps.end(); first = last) {
    const bool at_waypoints = first->is_waypoint;
    last = std::find_if(first, steps.end(),
                        [&](const AnnealStep& step) { return kind_of(step) != kind_of(*first); });
    script_for(Use::kAnnealing, kind_of(*first), [&](Script& script) {
      kernels::WeighJob weighing = replicas_->job();
      weighing.is_waypoint = at_waypoints;
      if (with_clusters && first->moves_clusters) {
        clusters_->add_annealing_move(script, packing({}), replicas_->cursor());
        add_scoring(script);
      }
      add_annealing_step(script, weighing);
      script.add(kernels::TickJob{replicas_->cursor()});
    }).repeat(last - first);
  }
  return replicas_->end_call(steps.size());
}

}  // namespace orbitmc
