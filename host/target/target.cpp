#include "host/target/target.hpp"

#include <cmath>

#include "host/chains/cluster/cluster_mover.hpp"
#include "host/chains/factor/factor_chains.hpp"
#include "host/chains/sliced/sliced_chains.hpp"
#include "host/chains/spins/spin_chains.hpp"
#include "host/chains/stream_banks.hpp"
#include "host/chains/word/word_chains.hpp"
#include "host/formats/start.hpp"
#include "host/model/error.hpp"
#include "host/model/feasibility.hpp"
#include "host/model/hardening.hpp"
#include "host/model/rewrites.hpp"
#include "host/recorders/point_counts.hpp"
#include "host/target/cluster_pilot.hpp"
#include "host/target/pinned.hpp"

namespace orbitmc {

struct Target::DeviceTables {
  std::optional<DeviceGraph> graph;
  std::optional<DeviceFactors> factors;
  std::optional<DeviceSpins> spins;
  std::map<const OrbitPlan*, DeviceFactorisation> factorisations;
};

Target::Target(const Model& given_model, Context& given_context, SymmetryOptions symmetry,
               const std::string& name)
    : Path(given_context, given_model),
      symmetries(model, context, std::move(symmetry), name.empty() ? "" : name + '/'),
      prefix_(name.empty() ? "" : name + '/') {}

Target::~Target() = default;

const ClusterPlan& Target::cluster_plan() {
  // No other run has this round.
  constexpr uint32_t kPilotRound = 0xFFFF;
  if (cluster_plan_) return *cluster_plan_;
  symmetries.group();
  sweep_plan();
  context.monitor.begin("choosing cluster moves");
  const Stopwatch timer;
  ClusterCompiler compiler = is_sliced(kCluster)
                                 ? ClusterCompiler(model, spins_ ? &*spins_ : nullptr)
                                 : ClusterCompiler(model);
  cluster_plan_ = std::make_unique<ClusterPlan>(
      plan_cluster_moves(*this, compiler, [this](const Sampler& sampler, const ClusterPlan* tried) {
        return make_part(sampler, {{context.seed, kPilotRound}, 0, kernels::kColumnChains}, tried);
      }));
  symmetries.seconds += timer.seconds();
  return *cluster_plan_;
}

SweepPlan Target::pinned_order(std::vector<uint32_t> colours) const {
  return SweepPlan(pinned_array(context.checkpoint, prefix_ + "sweep-order", std::move(colours)));
}

const SweepPlan& Target::sweep_plan() {
  if (!model.is_graph()) return compiled().sweep;
  if (sweep_plan_) return *sweep_plan_;
  std::vector<uint32_t> colours = greedy_colours(model.graph);
  if (model.factors) feasible_state();
  for (uint32_t vertex = 0; model.factors && vertex < model.variables(); ++vertex) {
    if (!model.factors->is_free(vertex)) colours[vertex] = symmetry::kNoNode;
  }
  sweep_plan_ = std::make_unique<SweepPlan>(pinned_order(std::move(colours)));
  return *sweep_plan_;
}

std::optional<State> Target::solve(const State& wished, std::span<const uint32_t> fixed) {
  context.monitor.begin("seeking a state with the SAT solver");
  return find_feasible(hardened_ ? *hardened_ : *model.factors, wished, fixed,
                       context.monitor.poller());
}

const State& Target::feasible_state() {
  if (!feasible_.empty()) return feasible_;
  const State least = model.empty_state();
  if (!model.is_graph()) {
    feasible_ = solve(least, {}).value_or(State{});
  } else if (model.log_weight(least.data()) != kImpossible) {
    feasible_ = least;
  }
  if (feasible_.empty()) reject_unsatisfiable(model);
  return feasible_;
}

void Target::compile(const FactorGraph& free) {
  context.monitor.begin("compiling the factors");
  may_lock_ = orbitmc::may_lock(free);
  const Incidence incidence(free);
  context.monitor.poll();
  SweepPlan order = compiled_ ? compiled_->sweep : pinned_order(greedy_colours(free, incidence));
  compiled_ = std::make_unique<CompiledFactors>(free, incidence, std::move(order));
  context.monitor.poll();
}

// Scores have 31 bits, so a huge weight rounds the others away. As a hard constraint it has a score
// of its own, and the law stays the same.
void Target::harden(FactorGraph& free) {
  // The solver takes some seconds for these.
  constexpr int kMostConflicts = 100'000;
  bool hardens = true;
  context.settle(prefix_ + "hardens", hardens);
  while (hardens && compiled_->is_coarse()) {
    std::optional<FactorGraph> harder = with_costliest_forbidden(free);
    if (!harder) return;
    const auto state =
        find_feasible(*harder, feasible_, {}, context.monitor.poller(), kMostConflicts);
    if (!state) return;
    feasible_ = *state;
    free = std::move(*harder);
    hardened_ = free;
    compile(free);
    if (prefix_.empty())
      add_distinct(context.notes, {"the largest weights outweigh all the rest, so chains take them "
                                   "for hard constraints, which leaves the law as it is"});
  }
}

const CompiledFactors& Target::compiled() {
  if (compiled_) return *compiled_;
  feasible_state();
  FactorGraph free = conditioned(*model.factors);
  compile(free);
  if (compiled_->is_coarse()) harden(free);
  spins_ = as_spins(free);
  if (spins_) spin_tables_ = SpinTables::compile(*spins_, compiled_->sweep);
  if (compiled_->is_coarse() && prefix_.empty()) {
    context.warnings.add(
        Code::kWeightsRounded,
        fmt::format("the log-weights span too wide a range for the samplers' 31 bits: rounding may "
                    "change the log-odds of a variable by {:.2g}; make the largest weights hard "
                    "constraints",
                    compiled_->local_rounding));
  }
  return *compiled_;
}

bool Target::is_sliced(const Sampler& sampler) {
  if (model.is_graph() || !fits_spin_chains(sampler)) return model.is_graph();
  compiled();
  return spin_tables_.has_value();
}

GroupShape Target::group_shape(const Sampler& sampler) {
  if (model.is_graph()) return graph_group_shape(sampler);
  return is_sliced(sampler) ? GroupShape::of<kernels::SpinRule<false>>()
                            : GroupShape::of<kernels::CellRule>();
}

uint32_t Target::group_chains(const Sampler& sampler) {
  return sampler.shares_order ? group_shape(sampler).chains() : 1;
}

uint64_t Target::whole_groups(const Sampler& sampler, uint64_t chains) {
  return std::max(fewest_chains(sampler), round_up(chains, group_chains(sampler)));
}

std::optional<Sampler> Target::with_bounds(const Sampler& sampler) {
  Sampler bounded = sampler.plain().in_order(true);
  bounded.bounded = true;
  const bool has_rule = bounded.is_random_scan() || bounded.passes.only(Pass::kSweep);
  return has_rule && is_sliced(bounded) ? std::optional(bounded) : std::nullopt;
}

std::optional<OrderParameter> Target::order() { return order_parameter(model, spins()); }

const SpinModel* Target::spins() {
  if (!model.is_graph()) compiled();
  return spins_ ? &*spins_ : nullptr;
}

Law Target::law_at(double position) {
  if (model.is_graph()) return {.strength = fugacity_at(model, position)};
  return compiled().law_at(position);
}

Place Target::place_at(double position) {
  const Law law = law_at(position);
  if (model.is_graph()) return {.parameter = law.strength, .slope = std::log(law.strength)};
  return {.parameter = law.strength * model.beta, .slope = law.strength, .penalty = law.penalty};
}

double Target::position_of(double parameter) {
  if (parameter == place_at(1).parameter) return 1;
  double low = 0;
  double high = 1;
  for (int halving = 0; halving < std::numeric_limits<double>::digits; ++halving) {
    const double middle = (low + high) / 2;
    (std::abs(place_at(middle).parameter) < std::abs(parameter) ? low : high) = middle;
  }
  return high;
}

State Target::start_state(const std::string& text, bool may_differ) {
  if (!start_.empty() && text == start_text_) return start_;
  const GivenStart start = parse_start(text, model);
  context.warnings.add(start.warnings);
  if (start.state.size() != model.layout().words() && !may_differ)
    reject("--start has a state for each chain, which only sample takes; give one state");
  if (!model.factors || start.is_whole) return start.state;
  if (!model.is_graph()) compiled();  // That settles which constraints are hard.
  const State& feasible = feasible_state();
  const std::optional<State> found =
      start.given.empty() ? feasible : solve(start.state, start.given);
  if (!found)
    reject("--start breaks {}, whatever the other variables are; give fewer points, or other ones",
           hardened_ ? "a hard constraint or an overwhelming weight" : "a hard constraint");
  if (found != start.state)
    context.notes.emplace_back(
        "the start broke a hard constraint, so a SAT solver chose the values that were not given");
  start_text_ = text;
  return start_ = pinned_array(context.checkpoint, prefix_ + "start", *found);
}

bool Target::anneals_with_clusters() { return is_soft() && !cluster_plan().turns.empty(); }

bool Target::may_lock() {
  if (!model.is_graph()) compiled();
  return may_lock_;
}

void Target::check_sampler(const Sampler& sampler) {
  symmetries.check(sampler);
  require_suitable(sampler, model);
  if (sampler.is_exact() && !exact_draws) refuse_sampler(sampler, "in this command");
  if (sampler.proposes()) context.proposer = sampler.key;
  if (sampler.moves_clusters() && cluster_plan().turns.empty())
    add_distinct(
        context.notes,
        {fmt::format("no involution of the group takes a state out of its orbit, so {} only sweeps",
                     sampler.key)});
}

std::string Target::activity(const Load& load) const {
  return fmt::format("annealing {} in {} steps",
                     counted(static_cast<uint64_t>(load.chains), "chain"), load.steps);
}

// The chains of an extinct replica all break a constraint, and could not go on from there.
void Target::arrive(Chains& population, std::span<const Replica> replicas) {
  if (std::ranges::none_of(replicas, &Replica::extinct)) return;
  const State& feasible = feasible_state();
  const size_t each = replicas[0].families.size();
  State states = population.read();
  for (size_t chain = 0; chain < replicas.size() * each; ++chain) {
    if (replicas[chain / each].extinct)
      std::ranges::copy(feasible, &states[chain * feasible.size()]);
  }
  population.start_at(states);
}

// A processor's threads do better with the group's own structure.
bool Target::draws_on_device(const OrbitPlan* plan) {
  if (plan == nullptr || !plan->slots.empty() || plan->group->order() == 1) return false;
  if (!context.runtime.on_gpus() && context.runtime.backend() != "reference") return false;
  // As much again is left for the chains.
  const Footprint tables = DeviceFactorisation::footprint(*plan);
  if (context.runtime.capacity({}, tables) >= 2) return true;
  add_distinct(
      context.remarks,
      {fmt::format("the group's tables would take {} of the device's memory, so the host makes the "
                   "orbit moves, and the device waits for each",
                   byte_size(tables.device))});
  return false;
}

std::unique_ptr<MovedChains> Target::make_part(const Sampler& sampler, const ChainRange& range) {
  return make_part(sampler, range, sampler.moves_clusters() ? &cluster_plan() : nullptr);
}

std::unique_ptr<MovedChains> Target::make_part(const Sampler& sampler, const ChainRange& range,
                                               const ClusterPlan* clusters) {
  const OrbitPlan* plan = symmetries.plan_for(sampler);
  kernels::Device& device = context.runtime.device(range.device);
  std::unique_ptr<DeviceTables>& owned = device_tables_[&device];
  if (!owned) owned = std::make_unique<DeviceTables>();
  DeviceTables& tables = *owned;
  const MoveSetup moves{plan,
                        draws_on_device(plan)
                            ? &tables.factorisations.try_emplace(plan, device, *plan).first->second
                            : nullptr,
                        clusters, exact_draws.get()};
  if (model.is_graph()) {
    if (!tables.graph) tables.graph.emplace(device, model, sweep_plan());
    return make_sliced_chains(context.runtime, model, *tables.graph, sampler, moves, range);
  }
  if (is_sliced(sampler) && spin_tables_) {
    if (!tables.spins) tables.spins.emplace(device, *spin_tables_, sweep_plan());
    return make_spin_chains(context.runtime, model, compiled(), *spin_tables_, *tables.spins,
                            sampler, moves, range);
  }
  if (!tables.factors) tables.factors.emplace(device, compiled(), *model.factors);
  return make_factor_chains(context.runtime, model, compiled(), *tables.factors, sampler, moves,
                            range);
}

Footprint Target::part_footprint(const Sampler& sampler, double chains, double classes) {
  const OrbitPlan* plan = symmetries.plan_for(sampler);
  const Footprint moves =
      (plan != nullptr ? OrbitMover::footprint(context.runtime, *plan, chains) : Footprint{}) +
      (draws_on_device(plan) ? DeviceFactorisation::footprint(*plan) : Footprint{}) +
      (sampler.moves_clusters() ? ClusterMover::footprint(context.runtime, cluster_plan(), chains)
                                : Footprint{}) +
      (sampler.shares_order ? SiteOrder::footprint(model, group_shape(sampler), chains)
                            : Footprint{}) +
      (sampler.is_exact() ? exact_footprint(chains) : Footprint{});
  if (!is_sliced(sampler)) {
    return moves + compiled().footprint() +
           factor_chains_footprint(model, sweep_plan(), chains, sampler.proposes(), classes != 0);
  }
  const Footprint bounds{
      0, sampler.bounded ? model.variables() / 4.0 * (chains + kernels::kTileChains) : 0};
  const Footprint tallies = classes == 0
                                ? Footprint{}
                                : slice_counts_footprint(model.variables(), classes,
                                                         std::ceil(chains / kernels::kTileChains));
  if (spin_tables_)
    return moves + bounds + tallies +
           spin_chains_footprint(model, *spin_tables_, sweep_plan(), chains);
  return moves + bounds + DeviceGraph::footprint(model) + tallies +
         sliced_chains_footprint(model, sweep_plan(), chains, sampler.proposes());
}

Footprint Target::exact_footprint(double chains) {
  // A few draws of each chain may wait for those of the slowest.
  const Footprint states{64 * static_cast<double>(model.layout().words()) * chains, 0};
  const std::optional<Sampler> bounded =
      exact_draws->runs_chains ? with_bounds(kSweep) : std::nullopt;
  return bounded ? states + part_footprint(*bounded, chains, 0) : states;
}

std::unique_ptr<Chains> Target::make_chains(const Sampler& sampler, const ChainRange& range) {
  const OrbitPlan* plan = symmetries.plan_for(sampler);
  const auto make = [&](const ChainRange& part) -> std::unique_ptr<DeviceChains> {
    if (fits_word_chains(model, sampler, plan))
      return make_word_chains(context.runtime, model, sampler, plan, part);
    return make_part(sampler, part);
  };
  return divided(sampler, range, make);
}

Footprint Target::chains_footprint(const Sampler& sampler, double chains) {
  const OrbitPlan* plan = symmetries.plan_for(sampler);
  const auto of = [&](double count) {
    return DeviceChains::footprint(context.runtime, model, count) +
           (fits_word_chains(model, sampler, plan) ? word_chains_footprint(plan, count)
                                                   : part_footprint(sampler, count, 0));
  };
  // A device holds its own share of the chains, and the host all of them.
  return {of(chains).host,
          of(std::ceil(chains / static_cast<double>(context.runtime.all_devices()))).device};
}

}  // namespace orbitmc
