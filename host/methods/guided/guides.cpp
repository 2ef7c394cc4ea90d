#include "host/methods/guided/guides.hpp"

#include "host/methods/guided/guide_writer.hpp"
#include "host/methods/guided/mini_buckets.hpp"

namespace orbitmc {

double Guides::guide_bytes() const {
  // With more, the offsets of its tables would not fit 32 bits.
  constexpr double kMostBytes = 8e9;
  // Half the memory is left for the particles.
  return std::min(kMostBytes, target_.context.runtime.capacity({}, {2, 0.5}));
}

Particles* Guides::make(double work, bool looks_ahead) {
  constexpr double kOrderingShare = 0.3;
  const std::function<void()> poll = target_.context.monitor.poller();
  const std::string name = next_name();
  tables_.core.find_orders(kOrderingShare * work, poll);
  ++asked_;
  CoreOrder recipe{.order = tables_.core.order(states_),
                   .ln_rest = states_ ? tables_.peeled.core.constant : tables_.core.ln_z(),
                   .open = tables_.peeled.core.open};
  target_.context.settle(name + "/order", recipe);
  const VertexOrder& order = recipe.order;
  uint64_t limit = table_limit(tables_.peeled.core, order, work, guide_bytes());
  target_.context.settle(name + "/table_limit", limit);
  target_.context.settle(name + "/looks_ahead", looks_ahead);
  if (!made_.empty() && limit <= made_.back().table_limit &&
      looks_ahead == made_.back().guide.looks_ahead)
    return nullptr;
  Guide guide = make_guide({tables_.peeled.core, order, recipe.ln_rest, limit, looks_ahead,
                            states_ ? &tables_.peeled.conditionals : nullptr},
                           poll);
  if (guide.sites.empty()) {  // Nothing is left to draw, but particles need a state.
    guide.sites.push_back({2});
    guide.last_uses.push_back(0);
  }
  return &made_.emplace_back(std::move(guide), limit, target_.context);
}

std::vector<uint32_t> Guides::sites_of(const Guide& guide) const {
  std::vector<uint32_t> sites(tables_.simplified.model.domains.size());
  for (uint32_t site = 0; site < guide.variables.size(); ++site)
    sites[guide.variables[site]] = site;
  return sites;
}

std::vector<double> Guides::lifted_chances(const Particles& particles,
                                           std::span<const double> chances) const {
  const std::vector<uint32_t> sites = sites_of(particles.guide);
  return tables_.chances([&](uint32_t variable, uint32_t value) {
    return chances[particles.sites.factors->point(sites[variable], value)];
  });
}

State Guides::lifted_states(const Particles& particles, const State& states) const {
  const std::vector<uint32_t> sites = sites_of(particles.guide);
  const StateLayout from = particles.sites.layout();
  const StateLayout to = target_.model.layout();
  State lifted(states.size() / from.words() * to.words());
  for (size_t index = 0; index * from.words() < states.size(); ++index) {
    const auto value_of = [&](uint32_t variable) {
      return from.get(&states[index * from.words()], sites[variable]);
    };
    tables_.simplified.lift(value_of, to, &lifted[index * to.words()]);
    // Only a population that has died out leaves such a state.
    if (!tables_.converted && target_.model.log_weight(&lifted[index * to.words()]) == kImpossible)
      std::ranges::copy(target_.feasible_state(), &lifted[index * to.words()]);
  }
  return lifted;
}

}  // namespace orbitmc
