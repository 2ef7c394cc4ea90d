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
      draw_cursor_(device, 1),
      path_cursor_(device, 1),
      staged_(device, range.columns() * kernels::kColumnChains * model.layout().words()),
      accepted_(device, sampler.proposes() ? 1 : 0) {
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
  device.run(unpacking(staged()));
  scored_ = false;
}

State MovedChains::read() {
  State states(batch_words);
  device.run(packing(staged()));
  staged_.download(states);
  return states;
}

std::vector<double> MovedChains::invariants() {
  std::vector<double> found(range.count);
  const kernels::Scores own = scores();
  if (own.energies == nullptr) {
    const State states = read();
    const size_t words = model.layout().words();
    for (size_t chain = 0; chain < found.size(); ++chain)
      found[chain] = static_cast<double>(member_count({&states[chain * words], words}));
    return found;
  }
  keep_scores();
  std::vector<int64_t> energies(2 * found.size());
  device.download_later(energies.data(), own.energies, energies.size() * sizeof(int64_t));
  device.wait();
  for (size_t chain = 0; chain < found.size(); ++chain)
    found[chain] = own.scale.log_weight(energies[2 * chain]);
  return found;
}

// Whole columns, since the chains of a bit-sliced column share their random words.
void MovedChains::transfer_states(Snapshot& snapshot) {
  kernels::PackedStates columns = staged();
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
}

void MovedChains::add_scan(Script& /*script*/, uint32_t /*count*/, bool /*drag*/) {
  refuse_sampler(sampler, "on this kind of chain");
}

void MovedChains::add_acceptance(Script& /*script*/, const kernels::PackedStates& /*proposed*/,
                                 uint32_t* /*streams*/, double* /*accepted*/) {
  refuse_sampler(sampler, "on this kind of chain");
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
      for (const kernels::PackedStates proposed = staged(); count != 0; --count) {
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
    stepping_.find(device, each, [&](Script& script) { add_steps(script, each); })
        .repeat(steps / each);
    steps %= each;
  }
}

void MovedChains::repeat_after_steps(Scripts& scripts, uint32_t draws, uint32_t thin,
                                     const std::function<void(Script&, uint32_t)>& write) {
  const uint32_t written = thin <= kScriptSteps ? thin : 0;
  Script& script = scripts.find(device, written, [&](Script& fresh) { write(fresh, written); });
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
  repeat_after_steps(keeping_, draws, thin, [this](Script& script, uint32_t steps) {
    const kernels::PackedStates states = packed_in(kept.data(), draw_cursor_.data());
    add_steps(script, steps);
    if (sums.size() != 0 && !model.is_graph()) {
      add_scoring(script);
      script.add(
          kernels::EnergySumJob{scores().energies, scores().scale, sums.data(), range.count});
    }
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

void MovedChains::record(Recorder& recorder, uint32_t readings, uint32_t thin) {
  enter_model();
  keep_scores();
  for (uint32_t count = 0; readings != 0; readings -= count) {
    count = recorder.make_room(readings);
    repeat_after_steps(recorder.scripts, count, thin, [&](Script& script, uint32_t steps) {
      steps == 0 ? add_scoring(script) : add_scored_steps(script, steps);
      recorder.add_jobs(script);
    });
  }
  scored_ = true;
  finish();
}

void MovedChains::follow(PathRecorder& recorder, std::span<const PathStep> steps) {
  keep_scores();
  recorder.expect(enter_path(steps));
  path_cursor_.zero();
  if (clusters_) {
    // A graph's bonds do not depend on λ.
    std::vector<double> shares;
    for (const PathStep& step : steps) shares.push_back(model.is_graph() ? 1 : step.from.strength);
    clusters_->enter_path(shares);
  }
  const auto kind_of = [this](const PathStep& step) {
    // A cluster move takes hard constraints as absolute, so it cannot serve a softened law.
    const bool moves = clusters_ && step.moves_clusters && step.from.penalty == INFINITY;
    return (step.is_waypoint ? 1U : 0U) | (moves ? 2U : 0U);
  };
  for (auto first = steps.begin(), last = first; first != steps.end(); first = last) {
    const uint32_t kind = kind_of(*first);
    last = std::find_if(first, steps.end(),
                        [&](const PathStep& step) { return kind_of(step) != kind; });
    const auto write = [&](Script& script) {
      if ((kind & 2) != 0) {
        clusters_->add_annealing_move(script, packing({}), path_cursor());
        add_scoring(script);
      }
      add_path_sweep(script, first->is_waypoint);
      recorder.add_jobs(script, first->is_waypoint);
      script.add(kernels::TickJob{path_cursor_.data()});
    };
    recorder.scripts.find(device, kind, write).repeat(last - first);
  }
}

}  // namespace orbitmc
