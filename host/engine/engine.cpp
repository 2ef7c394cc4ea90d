#include "host/engine/engine.hpp"

#include <cmath>

#include "host/engine/factor_chains.hpp"
#include "host/engine/slice_tallies.hpp"
#include "host/engine/word_chains.hpp"
#include "host/formats/start.hpp"
#include "host/model/error.hpp"
#include "host/model/feasibility.hpp"
#include "host/model/rewrites.hpp"

namespace orbitmc {

Engine::Engine(const Model& model, const Runtime& runtime, SymmetryOptions symmetry, uint64_t seed)
    : model_(model), runtime_(runtime), symmetry_(std::move(symmetry)), seed_(seed) {}

const symmetry::Group& Engine::group() {
  if (!group_) {
    const Stopwatch watch;
    group_ = std::make_unique<symmetry::Group>(
        find_group(model_, symmetry_.group, monitor().poller(), warnings));
    symmetry_seconds_ += watch.seconds();
  }
  return *group_;
}

const OrbitPlan* Engine::plan_for(Sampler sampler) {
  if (!sampler.orbital) return nullptr;
  std::unique_ptr<OrbitPlan>& plan = sampler.metropolis ? proposal_plan_ : orbit_plan_;
  if (plan) return plan.get();
  const auto& given = symmetry_.group.generators;
  const symmetry::Group* moves = sampler.metropolis && given ? nullptr : &group();
  const Stopwatch watch;
  if (moves == nullptr) {
    proposal_group_ =
        std::make_unique<symmetry::Group>(generated_group(model_, *given, monitor().poller()));
    moves = proposal_group_.get();
  }
  plan = std::make_unique<OrbitPlan>(plan_orbit_draw(*moves, symmetry_.draw, seed_));
  plan->metropolis = sampler.metropolis;
  symmetry_seconds_ += watch.seconds();
  return plan.get();
}

const SweepPlan& Engine::sweep_plan() {
  if (model_.factors) return compiled().sweep;
  if (!sweep_plan_) sweep_plan_ = std::make_unique<SweepPlan>(model_.graph);
  return *sweep_plan_;
}

const DeviceGraph& Engine::device_graph() {
  if (!device_graph_) {
    device_graph_ = std::make_unique<DeviceGraph>(runtime_.device(), model_.graph, sweep_plan());
  }
  return *device_graph_;
}

std::optional<State> Engine::solve(const State& wished, std::span<const uint32_t> fixed) {
  return find_feasible(*model_.factors, wished, fixed, [this] {
    monitor().poll();
    if (monitor().out_of_time())
      throw std::runtime_error(
          "--max-seconds passed before the SAT solver found a state that meets the hard "
          "constraints; allow more");
  });
}

const State& Engine::feasible_state() {
  if (feasible_.empty()) feasible_ = solve(model_.empty_state(), {}).value_or(State{});
  if (feasible_.empty()) reject_unsatisfiable(model_);
  return feasible_;
}

const CompiledFactors& Engine::compiled() {
  constexpr double kHarmlessRounding = 1e-4;
  if (compiled_) return *compiled_;
  feasible_state();
  const FactorGraph free = conditioned(*model_.factors);
  may_lock_ = orbitmc::may_lock(free);
  compiled_ = std::make_unique<CompiledFactors>(free, Incidence(free));
  if (compiled_->local_rounding > kHarmlessRounding) {
    warnings.push_back(
        fmt::format("the log-weights span too wide a range for the samplers' 31 bits: rounding may "
                    "change the log-odds of a variable by {:.2g}; "
                    "make the largest weights hard constraints",
                    compiled_->local_rounding));
  }
  return *compiled_;
}

State Engine::start_state(const std::string& text) {
  const GivenStart start = parse_start(text, model_);
  if (!model_.factors) return start.state;
  const State& feasible = feasible_state();
  const std::optional<State> found =
      start.given.empty() ? feasible : solve(start.state, start.given);
  if (!found)
    reject(
        "--start breaks a hard constraint, whatever the other variables are; give fewer points, or "
        "other ones");
  if (found != start.state)
    notes.emplace_back(
        "the start broke a hard constraint, so a SAT solver chose the values that were not given");
  return *found;
}

bool Engine::may_lock() {
  if (model_.factors) compiled();
  return may_lock_;
}

double Engine::sweep_work() {
  constexpr double kPerChain = 100;  // the host's share: weights, sums and copies
  if (model_.factors) return kPerChain + compiled().terms;
  return kPerChain + 0.8 * model_.variables() + 0.1 * static_cast<double>(model_.graph.edges());
}

void Engine::check_sampler(Sampler sampler) const {
  if (sampler.metropolis && symmetry_.draw == OrbitDraw::kProductReplacement) {
    reject("lifted-mh needs exactly uniform proposals; use --orbit-draw auto");
  }
  const GroupOptions& group = symmetry_.group;
  if (group.generators && !sampler.metropolis && (sampler.orbital || !group.approximate))
    require_symmetries(model_, *group.generators);
  if (model_.factors && sampler.step == Step::kDrag) {
    reject("{} is for graphs, and {} is a factor model; use gibbs, sweep, orbital or orbital-sweep",
           sampler.name(), model_.name);
  }
}

std::unique_ptr<Population> Engine::make_moved_chains(Step step, const OrbitPlan* plan,
                                                      const ChainRange& range) {
  if (!model_.factors)
    return make_sliced_chains(runtime_, model_, device_graph(), step, plan, range);
  if (!device_factors_)
    device_factors_ =
        std::make_unique<DeviceFactors>(runtime_.device(), compiled(), *model_.factors);
  return make_factor_chains(runtime_, model_, {compiled(), *device_factors_, feasible_}, step, plan,
                            range);
}

Footprint Engine::moved_chains_footprint(const OrbitPlan* plan, double chains, double classes) {
  if (model_.factors)
    return compiled().footprint() +
           factor_chains_footprint(model_, sweep_plan(), plan, chains, classes != 0);
  const Footprint tallies = classes == 0
                                ? Footprint{}
                                : SliceTallies::footprint(model_.variables(), classes,
                                                          std::ceil(chains / kernels::kTileChains));
  return DeviceGraph::footprint(model_.graph) + tallies +
         sliced_chains_footprint(model_, sweep_plan(), plan, chains);
}

std::unique_ptr<Chains> Engine::make_chains(Sampler sampler, const ChainRange& range) {
  const OrbitPlan* plan = plan_for(sampler);
  if (fits_word_chains(model_, sampler.step, plan))
    return make_word_chains(runtime_, model_, sampler.step, plan, range);
  return make_moved_chains(sampler.step, plan, range);
}

Footprint Engine::chains_footprint(Sampler sampler, double chains) {
  const OrbitPlan* plan = plan_for(sampler);
  return fits_word_chains(model_, sampler.step, plan) ? word_chains_footprint(plan, chains)
                                                      : moved_chains_footprint(plan, chains, 0);
}

std::unique_ptr<Population> Engine::make_population(Sampler sampler, const ChainRange& range) {
  return make_moved_chains(sampler.step, sampler.metropolis ? plan_for(sampler) : nullptr, range);
}

Footprint Engine::population_footprint(double chains, double classes) {
  return moved_chains_footprint(nullptr, chains, classes);
}

uint64_t Engine::batch_size(uint64_t chains, uint64_t granule,
                            const std::function<Footprint(double)>& footprint) const {
  // Beyond these a larger batch is no faster, and one step of it is too long a piece of work.
  constexpr uint64_t kMostChains = 1 << 20;
  constexpr double kAmpleBytes = 400e6;
  const uint64_t least = std::min(chains, granule);
  runtime_.require(footprint(static_cast<double>(least)),
                   fmt::format("the smallest batch, of {},", counted(least, "chain")),
                   "use fewer --chains, a smaller model or more memory");
  const Footprint fixed = footprint(0);
  const Footprint one = footprint(static_cast<double>(granule)) + fixed * -1;
  const double fitting =
      std::min({runtime_.capacity(fixed, one), std::floor(kAmpleBytes / one.device),
                static_cast<double>(kMostChains) / static_cast<double>(granule)});
  return std::min(chains, granule * std::max<uint64_t>(1, static_cast<uint64_t>(fitting)));
}

}  // namespace orbitmc
