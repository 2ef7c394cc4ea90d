#include "host/target/sizing.hpp"

#include "host/chains/stream_banks.hpp"
#include "host/chains/word/word_chains.hpp"

namespace orbitmc {
namespace {

double step_work(Target& target, const Sampler& sampler) {
  constexpr double kWordStep = 8;
  const Model& model = target.model;
  if (fits_word_chains(model, sampler, nullptr)) return kWordStep;
  return target.pass_work(sampler) / static_cast<double>(sampler.steps_per_pass(model));
}

double draw_work(Target& target, const Sampler& sampler) {
  // Counting or storing a state; and for each point, packing it or moving it through some letters.
  constexpr double kAnyDraw = 40, kPacking = 2, kMoving = 50;
  if (fits_word_chains(target.model, sampler, nullptr)) return kAnyDraw;
  return kAnyDraw + (sampler.moves_draws() ? kMoving : kPacking) * target.model.points();
}

}  // namespace

double Target::sweep_work() {
  constexpr double kPerChain = 100;  // the host's share: weights, sums and copies
  if (!model.is_graph()) return kPerChain + compiled().terms;
  return kPerChain + 0.8 * model.variables() + 0.1 * static_cast<double>(model.graph.edges());
}

double Target::pass_work(const Sampler& sampler) {
  if (sampler.is_exact() && exact_draws) return exact_draws->work;
  if (!sampler.shares_order && !sampler.bounded) return sweep_work() * sampler.pass_cost(model);
  // A step in a shared order costs little more than an update of a sweep. Spins in bits take an
  // eighth of the time that the sweep's work allows for cells, and their bounds draw their own
  // digits.
  constexpr double kOverSweep = 1.25, kSlicedSpins = 0.125, kBoundedSpins = 3.5;
  if (model.is_graph() || !is_sliced(sampler)) return kOverSweep * sweep_work();
  return kOverSweep * sweep_work() * kSlicedSpins * (sampler.bounded ? kBoundedSpins : 1);
}

double Target::work_of(const Load& load) {
  return load.chains * (load.steps * step_work(*this, load.sampler) +
                        load.draws * draw_work(*this, load.sampler));
}

uint64_t Target::chains_for(const Load& load, uint64_t threads) {
  if (load.thread_each) return threads;
  if (load.sampler.shares_order) {
    const GroupShape shape = group_shape(load.sampler);
    const uint64_t each =
        kernels::kMostGroupThreads / shape.most_slots * shape.slots(model, load.sampler);
    return shape.chains() * ((threads + each - 1) / each);
  }
  // A sweep has a thread for each block of a class, and each chain, column or four columns.
  const auto to_sweep = [&](uint64_t columns_each) {
    const uint64_t each = !is_sliced(load.sampler)
                              ? 1
                              : (model.is_graph() ? columns_each : 1) * kernels::kColumnChains;
    const uint64_t blocks = std::max(1U, sweep_plan().widest_class);
    return each * ((threads + blocks - 1) / blocks);
  };
  const uint64_t to_anneal = load.anneals ? to_sweep(1) : 0;
  if (load.anneals && load.draws == 0) return to_anneal;
  return std::max(to_anneal, load.sampler.updates_all() ? to_sweep(4) : threads);
}

uint64_t filling_chains(Target& target, const Load& load) {
  // So many make the usual 64 replicas, with none to round off.
  constexpr uint64_t kReplicasUnit = uint64_t{64} * kernels::kColumnChains;
  target.context.runtime.expect(INFINITY);
  while (target.context.runtime.add_gpu()) {
  }
  const uint64_t batch_unit = target.batch_unit(load.sampler);
  const uint64_t unit =
      load.anneals ? std::max(kReplicasUnit, target.fewest_chains(load.sampler)) : batch_unit;
  const uint64_t fitting = target.context.batch_size(
      round_up(target.busy_chains(load), unit), batch_unit, [&](double chains) {
        return load.anneals ? target.population_footprint(load.sampler, chains, 0)
                            : target.chains_footprint(load.sampler, chains);
      });
  return std::max(unit, fitting / unit * unit);
}

uint64_t Target::sure_steps(const Sampler& sampler, uint64_t chains, bool kept) {
  // Cautious figures: a fifth of a thread's share of a multiprocessor's instructions, a launch or a
  // barrier, and a unit of one chain's work that waits for memory at every read.
  constexpr double kWorkPerThreadSecond = 2e6, kLaunchSeconds = 1e-5, kSerialSeconds = 1e-7;
  constexpr double kSureSeconds = 0.25;
  const Runtime& runtime = context.runtime;
  if (!runtime.on_gpus() || sampler.is_exact()) return 1;
  double work = step_work(*this, sampler) + (kept ? draw_work(*this, sampler) : 0);
  double latency = kLaunchSeconds;
  if (sampler.proposes()) work = draw_work(*this, kOrbitalSweep) + 2 * sweep_work();
  if (const OrbitPlan* plan = symmetries.plan_for(sampler);
      plan != nullptr && !fits_word_chains(model, sampler, plan)) {
    if (!plan->slots.empty()) work += draw_work(*this, sampler);
    if (kept || sampler.proposes())
      latency += kLaunchSeconds * static_cast<double>(plan->group->radices().size());
  }
  if (sampler.updates_all()) {
    const SweepPlan& order = sweep_plan();
    const double per_block = sweep_work() / std::max(1U, order.blocks());
    latency += static_cast<double>(order.class_starts.size()) *
               (kLaunchSeconds + kSerialSeconds * per_block);
  }
  const double busy = work * static_cast<double>(chains) / kWorkPerThreadSecond /
                      static_cast<double>(runtime.all_threads());
  return std::max<uint64_t>(1, static_cast<uint64_t>(kSureSeconds / (latency + busy)));
}

}  // namespace orbitmc
