#include "host/engine/engine.hpp"

#include <cmath>

#include "host/engine/slice_tallies.hpp"
#include "host/engine/word_chains.hpp"
#include "host/model/error.hpp"
#include "host/model/model_group.hpp"

namespace orbitmc {

Engine::Engine(const Model& model, const Runtime& runtime, SymmetryOptions symmetry, uint64_t seed)
    : model_(model), runtime_(runtime), symmetry_(symmetry), seed_(seed) {}

const symmetry::Group& Engine::group() {
  if (!group_) {
    const Stopwatch watch;
    group_ = std::make_unique<symmetry::Group>(
        symmetry_.enabled
            ? find_group(model_, {symmetry_.search_nodes, monitor().poller()}, warnings)
            : symmetry::Group(model_.variables()));
    symmetry_seconds_ += watch.seconds();
  }
  return *group_;
}

const OrbitPlan& Engine::orbit_plan() {
  if (!orbit_plan_) {
    const symmetry::Group& found = group();
    const Stopwatch watch;
    orbit_plan_ = std::make_unique<OrbitPlan>(plan_orbit_draw(found, symmetry_.draw, seed_));
    symmetry_seconds_ += watch.seconds();
  }
  return *orbit_plan_;
}

const SweepPlan& Engine::sweep_plan() {
  if (!sweep_plan_) sweep_plan_ = std::make_unique<SweepPlan>(model_.graph);
  return *sweep_plan_;
}

const DeviceGraph& Engine::device_graph() {
  if (!device_graph_) {
    device_graph_ = std::make_unique<DeviceGraph>(runtime_.device(), model_.graph, sweep_plan());
  }
  return *device_graph_;
}

std::unique_ptr<Chains> Engine::make_chains(Sampler sampler, const ChainRange& range) {
  const OrbitPlan* plan = plan_for(sampler);
  if (fits_word_chains(model_, sampler.step, plan)) {
    return make_word_chains(runtime_, model_, sampler.step, plan, range);
  }
  return make_sliced_chains(runtime_, model_, device_graph(), sampler.step, plan, range);
}

Footprint Engine::chains_footprint(Sampler sampler, double chains) {
  const OrbitPlan* plan = plan_for(sampler);
  if (fits_word_chains(model_, sampler.step, plan)) return word_chains_footprint(plan, chains);
  return DeviceGraph::footprint(model_.graph) +
         sliced_chains_footprint(model_, sweep_plan(), plan, chains);
}

std::unique_ptr<Population> Engine::make_population(Step step, const ChainRange& range) {
  return make_sliced_chains(runtime_, model_, device_graph(), step, nullptr, range);
}

Footprint Engine::population_footprint(double chains, double classes) {
  const Footprint tallies = classes == 0
                                ? Footprint{}
                                : SliceTallies::footprint(model_.variables(), classes,
                                                          std::ceil(chains / kernels::kTileChains));
  return DeviceGraph::footprint(model_.graph) + tallies +
         sliced_chains_footprint(model_, sweep_plan(), nullptr, chains);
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
