#include "host/engine/engine.hpp"

#include <cmath>

#include "host/chains/cluster/cluster_mover.hpp"
#include "host/chains/factor/factor_chains.hpp"
#include "host/chains/guided/guided_chains.hpp"
#include "host/chains/sliced/slice_tallies.hpp"
#include "host/chains/sliced/sliced_chains.hpp"
#include "host/chains/spins/spin_chains.hpp"
#include "host/chains/split_chains.hpp"
#include "host/chains/word/word_chains.hpp"
#include "host/engine/cluster_pilot.hpp"
#include "host/engine/pinned.hpp"
#include "host/engine/sizing.hpp"
#include "host/formats/start.hpp"
#include "host/model/error.hpp"
#include "host/model/feasibility.hpp"
#include "host/model/rewrites.hpp"

namespace orbitmc {

struct Engine::DeviceTables {
  std::optional<DeviceGraph> graph;
  std::optional<DeviceFactors> factors;
  std::optional<DeviceGuide> guide;
  std::optional<DeviceSpins> spins;
  std::map<const OrbitPlan*, DeviceSpelling> spellings;
};

Engine::Engine(const Model& model, Runtime& runtime, SymmetryOptions symmetry, uint64_t seed)
    : model_(model), runtime_(runtime), symmetry_(std::move(symmetry)), seed_(seed) {}

Engine::Engine(const Model& model, Engine& parent, std::string name, const Guide* guide)
    : model_(model),
      runtime_(parent.runtime_),
      seed_(parent.seed_),
      root_(parent.root_),
      prefix_('/' + std::move(name) + '/'),
      guide_(guide) {}

Engine::~Engine() = default;

const symmetry::Group& Engine::group() {
  if (!group_) {
    monitor().begin("finding the symmetries");
    const Stopwatch watch;
    group_ = std::make_unique<symmetry::Group>(
        find_group(model_, symmetry_.group, monitor().poller(), warnings));
    group_is_whole_ = !symmetry_.group.generators && symmetry_.group.kind != SymmetryKind::kNone &&
                      group_->complete();
    if (auto stored = other_pinned_group(checkpoint(), *group_, monitor().poller())) {
      *group_ = std::move(*stored);
      group_is_whole_ = false;
    }
    symmetry_seconds_ += watch.seconds();
  }
  return *group_;
}

const OrbitPlan* Engine::plan_for(const Sampler& sampler) {
  if (!sampler.uses_group()) return nullptr;
  std::unique_ptr<OrbitPlan>& plan = sampler.proposes() ? proposal_plan_ : orbit_plan_;
  if (plan) return plan.get();
  const auto& given = symmetry_.group.generators;
  const symmetry::Group* moves = sampler.proposes() && given ? nullptr : &group();
  const Stopwatch watch;
  if (moves == nullptr) {
    proposal_group_ =
        std::make_unique<symmetry::Group>(generated_group(model_, *given, monitor().poller()));
    moves = proposal_group_.get();
  }
  monitor().begin("making tables of the group");
  const OrbitDraw draw = pinned_orbit_draw(
      checkpoint(), sampler.proposes() ? "/proposal-draw" : "/orbit-draw",
      symmetry_.draw == OrbitDraw::kAuto ? usual_orbit_draw(*moves) : symmetry_.draw);
  plan = std::make_unique<OrbitPlan>(plan_orbit_draw(*moves, draw, seed_));
  if (symmetry_.draw == OrbitDraw::kAuto && fits_word_chains(model_, sampler, plan.get()))
    plan->lists = list_orbits(model_.graph, *moves);

  symmetry_seconds_ += watch.seconds();
  return plan.get();
}

const ClusterPlan& Engine::cluster_plan() {
  // No other run has this round.
  constexpr uint32_t kPilotRound = 0xFFFF;
  if (cluster_plan_) return *cluster_plan_;
  group();
  sweep_plan();
  monitor().begin("choosing cluster moves");
  const Stopwatch watch;
  ClusterCompiler compiler = is_sliced(kCluster)
                                 ? ClusterCompiler(model_, spins_ ? &*spins_ : nullptr)
                                 : ClusterCompiler(model_);
  cluster_plan_ = std::make_unique<ClusterPlan>(
      plan_cluster_moves(*this, compiler, [this](const Sampler& sampler, const ClusterPlan* tried) {
        return make_moved_chains(sampler, {{seed_, kPilotRound}, 0, kernels::kColumnChains}, tried);
      }));
  if (model_.is_graph() || compiled().hard_factors == 0)
    cluster_plan_->share_at = [this](double position) {
      return model_.is_graph() ? 1 : compiled().relaxation(position).share;
    };
  symmetry_seconds_ += watch.seconds();
  return *cluster_plan_;
}

SweepPlan Engine::pinned_order(std::vector<uint32_t> colours) const {
  return SweepPlan(pinned_array(checkpoint(), prefix_ + "sweep-order", std::move(colours)));
}

const SweepPlan& Engine::sweep_plan() {
  if (!model_.is_graph()) return compiled().sweep;
  if (sweep_plan_) return *sweep_plan_;
  std::vector<uint32_t> colours = greedy_colours(model_.graph);
  if (model_.factors) feasible_state();
  for (uint32_t vertex = 0; model_.factors && vertex < model_.variables(); ++vertex) {
    if (!model_.factors->is_free(vertex)) colours[vertex] = symmetry::kNoNode;
  }
  sweep_plan_ = std::make_unique<SweepPlan>(pinned_order(std::move(colours)));
  return *sweep_plan_;
}

std::optional<State> Engine::solve(const State& wished, std::span<const uint32_t> fixed) {
  return find_feasible(*model_.factors, wished, fixed, [this] {
    monitor().poll();
    if (monitor().past_limit())
      throw std::runtime_error(
          "--max-seconds passed before the SAT solver found a state that meets the hard "
          "constraints; allow more");
  });
}

const State& Engine::feasible_state() {
  if (!feasible_.empty()) return feasible_;
  const State least = model_.empty_state();
  if (!model_.is_graph()) {
    feasible_ = solve(least, {}).value_or(State{});
  } else if (model_.log_weight(least.data()) != kImpossible) {
    feasible_ = least;
  }
  if (feasible_.empty()) reject_unsatisfiable(model_);
  return feasible_;
}

const CompiledFactors& Engine::compiled() {
  // No run has draws enough to see a change this small in a log-odds.
  constexpr double kHarmlessRounding = 1e-4;
  if (compiled_) return *compiled_;
  monitor().begin("compiling the factors");
  feasible_state();
  const FactorGraph free = conditioned(*model_.factors);
  may_lock_ = orbitmc::may_lock(free);
  const Incidence incidence(free);
  compiled_ = std::make_unique<CompiledFactors>(free, incidence,
                                                pinned_order(greedy_colours(free, incidence)));
  spins_ = as_spins(free);
  if (spins_) spin_tables_ = SpinTables::compile(*spins_, compiled_->sweep);
  if (compiled_->local_rounding > kHarmlessRounding) {
    // Warning: Small log-weights are rounded beside very large ones.
    // Remedy: Make the largest hard constraints.
    warnings.push_back(
        fmt::format("the log-weights span too wide a range for the samplers' 31 bits: rounding may "
                    "change the log-odds of a variable by {:.2g}; "
                    "make the largest weights hard constraints",
                    compiled_->local_rounding));
  }
  return *compiled_;
}

bool Engine::is_sliced(const Sampler& sampler) {
  if (model_.is_graph() || guide_ != nullptr || !fits_spin_chains(sampler))
    return model_.is_graph();
  compiled();
  return spin_tables_.has_value();
}

bool Engine::watch_order() {
  if (!model_.is_graph()) compiled();
  order_ = order_parameter(model_, spins_ ? &*spins_ : nullptr);
  return order_.has_value();
}

void Engine::keep_best_states() {
  incumbent_ = model_.factors ? feasible_state() : model_.empty_state();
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
  return pinned_array(checkpoint(), prefix_ + "start", *found);
}

void Engine::transfer(Archive& archive) {
  archive("updates", updates, "proposed_moves", proposed_moves, "accepted_moves", accepted_moves);
  // What this process has noticed so far stays, whether or not the stored run did.
  for (const auto& [name, lines] : {std::pair("warnings", &warnings), std::pair("notes", &notes)}) {
    const std::vector<std::string> noticed = *lines;
    archive(name, *lines);
    add_distinct(*lines, noticed);
  }
}

bool Engine::may_lock() {
  if (!model_.is_graph()) compiled();
  return may_lock_;
}

double Engine::sweep_work() {
  constexpr double kPerChain = 100;  // the host's share: weights, sums and copies
  if (!model_.is_graph()) return kPerChain + compiled().terms;
  return kPerChain + 0.8 * model_.variables() + 0.1 * static_cast<double>(model_.graph.edges());
}

void Engine::check_sampler(const Sampler& sampler) {
  if (sampler.needs.exact_draws && symmetry_.draw == OrbitDraw::kProductReplacement)
    reject("{} needs exactly uniform proposals; use --orbit-draw auto", sampler.key);
  const GroupOptions& group = symmetry_.group;
  if (group.generators && !sampler.proposes() && (sampler.moves_draws() || !group.approximate))
    require_symmetries(model_, *group.generators);
  require_suitable(sampler, model_);
  if (sampler.proposes()) proposer_ = sampler.key;
  if (sampler.moves_clusters() && cluster_plan().turns.empty())
    add_distinct(
        notes,
        {fmt::format("no involution of the group takes a state out of its orbit, so {} only sweeps",
                     sampler.key)});
}

double Engine::path_work(size_t steps) {
  constexpr double kWeighing = 400;  // with the logarithm that guided particles take
  return guide_ != nullptr ? guide_->work + kWeighing * static_cast<double>(steps)
                           : sweep_work() * static_cast<double>(steps);
}

void Engine::count_annealing(uint64_t chains, double from, double to, size_t steps) {
  root_->updates += chains * (guide_ != nullptr ? guide_->site_at(to) - guide_->site_at(from)
                                                : steps * model_.free_variables());
}

void Engine::expect(Load load) {
  load.is_guided = guide_ != nullptr;
  const double work = work_of(*this, load);
  runtime_.expect(work);
  if (work < root_->main_work_) return;
  root_->main_work_ = work;
  root_->main_load_ = load;
}

// A processor's threads do better with the group's own structure.
bool Engine::spells(const OrbitPlan* plan) {
  if (plan == nullptr || !plan->slots.empty() || plan->group->order() == 1) return false;
  if (!runtime_.on_gpus() && runtime_.backend() != "reference") return false;
  // As much again is left for the chains.
  const Footprint tables = DeviceSpelling::footprint(*plan);
  if (runtime_.capacity({}, tables) >= 2) return true;
  add_distinct(
      remarks,
      {fmt::format("the group's tables would take {} of the device's memory, so the host makes the "
                   "orbit moves, and the device waits for each",
                   byte_size(tables.device))});
  return false;
}

std::unique_ptr<Population> Engine::make_moved_chains(const Sampler& sampler,
                                                      const ChainRange& range) {
  return make_moved_chains(sampler, range, sampler.moves_clusters() ? &cluster_plan() : nullptr);
}

std::unique_ptr<Population> Engine::make_moved_chains(const Sampler& sampler,
                                                      const ChainRange& range,
                                                      const ClusterPlan* clusters) {
  const OrbitPlan* plan = plan_for(sampler);
  kernels::Device& device = runtime_.device(range.device);
  std::unique_ptr<DeviceTables>& owned = device_tables_[&device];
  if (!owned) owned = std::make_unique<DeviceTables>();
  DeviceTables& tables = *owned;
  const MoveSetup moves{
      plan,
      spells(plan) ? &tables.spellings.try_emplace(plan, device, *plan).first->second : nullptr,
      clusters, order_ ? &*order_ : nullptr, incumbent_ ? &*incumbent_ : nullptr};
  if (model_.is_graph()) {
    if (!tables.graph) tables.graph.emplace(device, model_, sweep_plan());
    return make_sliced_chains(runtime_, model_, *tables.graph, sampler, moves, range);
  }
  if (guide_ != nullptr) {
    if (!tables.guide) tables.guide.emplace(device, *guide_);
    return make_guided_chains(runtime_, model_, *guide_, *tables.guide, range);
  }
  if (is_sliced(sampler) && spin_tables_) {
    if (!tables.spins) tables.spins.emplace(device, *spin_tables_, sweep_plan());
    return make_spin_chains(runtime_, model_, compiled(), *spin_tables_, *tables.spins, sampler,
                            moves, range);
  }
  if (!tables.factors) tables.factors.emplace(device, compiled(), *model_.factors);
  return make_factor_chains(runtime_, model_, compiled(), *tables.factors, sampler, moves, range);
}

Footprint Engine::moved_chains_footprint(const Sampler& sampler, double chains, double classes) {
  if (guide_ != nullptr) return guide_->footprint(chains, classes != 0);
  const OrbitPlan* plan = plan_for(sampler);
  const Footprint moves =
      (plan != nullptr ? OrbitMover::footprint(runtime_, *plan, chains) : Footprint{}) +
      (spells(plan) ? DeviceSpelling::footprint(*plan) : Footprint{}) +
      (sampler.moves_clusters() ? ClusterMover::footprint(runtime_, cluster_plan(), chains)
                                : Footprint{});
  if (!is_sliced(sampler)) {
    return moves + compiled().footprint() +
           factor_chains_footprint(model_, sweep_plan(), chains, sampler.proposes(), classes != 0);
  }
  const Footprint tallies = classes == 0
                                ? Footprint{}
                                : SliceTallies::footprint(model_.variables(), classes,
                                                          std::ceil(chains / kernels::kTileChains));
  if (spin_tables_)
    return moves + tallies + spin_chains_footprint(model_, *spin_tables_, sweep_plan(), chains);
  return moves + DeviceGraph::footprint(model_) + tallies +
         sliced_chains_footprint(model_, sweep_plan(), chains, sampler.proposes());
}

Footprint Engine::shared_out(double chains,
                             const std::function<Footprint(double)>& footprint) const {
  return {footprint(chains).host,
          footprint(std::ceil(chains / static_cast<double>(runtime_.all_devices()))).device};
}

std::unique_ptr<Chains> Engine::make_chains(const Sampler& sampler, const ChainRange& range) {
  const OrbitPlan* plan = plan_for(sampler);
  const MakeChains make = [&](const ChainRange& part) -> std::unique_ptr<Chains> {
    if (fits_word_chains(model_, sampler, plan))
      return make_word_chains(runtime_, model_, sampler, plan, part);
    return make_moved_chains(sampler, part);
  };
  return runtime_.all_devices() == 1
             ? make(range)
             : make_split_chains(runtime_, range, model_.layout().words(), make);
}

Footprint Engine::chains_footprint(const Sampler& sampler, double chains) {
  const OrbitPlan* plan = plan_for(sampler);
  return shared_out(chains, [&](double count) {
    return DeviceChains::footprint(runtime_, model_, count) +
           (fits_word_chains(model_, sampler, plan) ? word_chains_footprint(plan, count)
                                                    : moved_chains_footprint(sampler, count, 0));
  });
}

std::unique_ptr<Population> Engine::make_population(const Sampler& sampler,
                                                    const ChainRange& range) {
  const auto make = [&](const ChainRange& part) {
    return make_moved_chains(sampler.plain(), part);
  };
  return runtime_.all_devices() == 1
             ? make(range)
             : make_split_chains(runtime_, range, model_.layout().words(), make);
}

Footprint Engine::population_footprint(const Sampler& sampler, double chains, double classes) {
  // A replica is never divided, so one device may get them all.
  return moved_chains_footprint(sampler.plain(), chains, classes) +
         DeviceReplicas::footprint(chains);
}

uint64_t Engine::batch_size(uint64_t chains, uint64_t granule,
                            const std::function<Footprint(double)>& footprint) const {
  // Beyond these a larger batch is no faster, and one step of it is too long a piece of work.
  const auto devices = static_cast<double>(runtime_.all_devices());
  const double most_chains = std::min((runtime_.on_gpus() ? 0x1p25 : 0x1p20) * devices, 0x1p30);
  const double ample_bytes = runtime_.on_gpus() ? 8e9 : 400e6;
  const uint64_t least = std::min(chains, granule);
  runtime_.require(footprint(static_cast<double>(least)),
                   fmt::format("the smallest batch, of {},", counted(least, "chain")),
                   "use fewer --chains, a smaller model or more memory");
  const Footprint fixed = footprint(0);
  const Footprint one = footprint(static_cast<double>(granule)) + fixed * -1;
  const double fitting = std::min({runtime_.capacity(fixed, one),
                                   std::max(devices, std::floor(ample_bytes / one.device)),
                                   most_chains / static_cast<double>(granule)});
  return std::min(chains, granule * std::max<uint64_t>(1, static_cast<uint64_t>(fitting)));
}

}  // namespace orbitmc
