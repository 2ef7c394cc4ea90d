#include "host/answers/mixing/transitions.hpp"

namespace orbitmc {
namespace {

using Entries = std::vector<Eigen::Triplet<double>>;

/// Entries are (to, from, chance), and repeated ones add up.
Transitions::Sparse matrix_of(const Entries& entries, size_t to, size_t from) {
  Transitions::Sparse matrix(static_cast<Eigen::Index>(to), static_cast<Eigen::Index>(from));
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

class MoveLister {
 public:
  MoveLister(const Model& model, const StateSpace& space)
      : model_(model), space_(space), layout_(model.layout()) {}

  /// Calls `visit(state, chance)` for each state that updating the variable can give.
  template <class Visit>
  void update(uint32_t from, uint32_t variable, bool drag, const Visit& visit) {
    state_.assign(space_.state(from).begin(), space_.state(from).end());
    options_.clear();
    double largest = kImpossible;
    for (uint32_t value = 0; value < model_.domain(variable); ++value) {
      layout_.set(state_.data(), variable, value);
      if (const auto to = space_.find(state_.data()))
        largest = std::max(largest, space_.log_weight(options_.emplace_back(*to)));
    }
    if (const auto swapped =
            drag && options_.size() == 1 ? without_lone_neighbour(variable) : std::nullopt) {
      const double chance = drag_chance(model_, variable);
      visit(*swapped, chance);
      return visit(from, 1 - chance);
    }
    double total = 0;
    for (const uint32_t to : options_) total += std::exp(space_.log_weight(to) - largest);
    for (const uint32_t to : options_) visit(to, std::exp(space_.log_weight(to) - largest) / total);
  }

 private:
  /// `state_` holds the vertex. Without one of its neighbours it is a state only if that was alone.
  std::optional<uint32_t> without_lone_neighbour(uint32_t vertex) {
    for (const uint32_t other : model_.graph.neighbours(vertex)) {
      if (!contains(state_.data(), other)) continue;
      layout_.set(state_.data(), other, 0);
      return space_.find(state_.data());
    }
    return std::nullopt;
  }

  const Model& model_;
  const StateSpace& space_;
  StateLayout layout_;
  State state_;
  std::vector<uint32_t> options_;
};

/// Between classes, from the least state of each.
Transitions::Sparse scan_matrix(Target& target, const StateSpace& space,
                                const symmetry::Orbits& classes, bool drag) {
  const std::vector<uint32_t>& variables = target.sweep_plan().vertices;
  MoveLister lister(target.model, space);
  Entries entries;
  for (const uint32_t from : classes.representatives()) {
    const uint32_t own = classes.orbit_of[from];
    double stays = variables.empty() ? 1 : 0;
    for (const uint32_t variable : variables) {
      lister.update(from, variable, drag, [&](uint32_t to, double chance) {
        chance /= static_cast<double>(variables.size());
        if (classes.orbit_of[to] == own) {
          stays += chance;
        } else {
          entries.emplace_back(classes.orbit_of[to], own, chance);
        }
      });
    }
    entries.emplace_back(own, own, stays);
    target.context.monitor.poll();
  }
  return matrix_of(entries, classes.count(), classes.count());
}

void add_sweep(Target& target, const StateSpace& space, Transitions& result) {
  MoveLister lister(target.model, space);
  for (const uint32_t variable : target.sweep_plan().vertices) {
    Entries entries;
    for (uint32_t from = 0; from < space.size(); ++from) {
      lister.update(from, variable, false,
                    [&](uint32_t to, double chance) { entries.emplace_back(to, from, chance); });
    }
    result.stages.push_back(matrix_of(entries, space.size(), space.size()));
  }
}

void add_orbit_move(const symmetry::Orbits& orbits, Transitions& result) {
  Entries gather;
  Entries spread;
  for (uint32_t state = 0; state < orbits.orbit_of.size(); ++state) {
    const uint32_t orbit = orbits.orbit_of[state];
    gather.emplace_back(orbit, state, 1);
    spread.emplace_back(state, orbit, 1.0 / orbits.sizes[orbit]);
  }
  result.stages.push_back(matrix_of(gather, orbits.count(), orbits.orbit_of.size()));
  result.stages.push_back(matrix_of(spread, orbits.orbit_of.size(), orbits.count()));
}

Transitions::Sparse metropolis_matrix(const Model& model, const StateSpace& space,
                                      const symmetry::Group& group) {
  const symmetry::IndexTables elements = symmetry::compile_tables(group, group.order().get_ui());
  Entries entries;
  State image;
  for (uint32_t from = 0; from < space.size(); ++from) {
    double stays = 1;
    for (size_t row = 0; row < elements.rows(); ++row) {
      image.assign(space.state(from).begin(), space.state(from).end());
      model.permute(image, elements.row(row));
      const auto to = space.find(image.data());
      if (!to) continue;
      const double chance =
          std::min(1.0, std::exp(space.log_weight(*to) - space.log_weight(from))) /
          static_cast<double>(elements.rows());
      entries.emplace_back(*to, from, chance);
      stays -= chance;
    }
    entries.emplace_back(from, from, std::max(stays, 0.0));
  }
  return matrix_of(entries, space.size(), space.size());
}

}  // namespace

Transitions::Laws Transitions::step(Laws laws) const {
  for (const Sparse& stage : stages) laws = Laws(stage * laws);
  return laws;
}

double Transitions::cost() const {
  double entries = 0;
  for (const Sparse& stage : stages)
    entries += static_cast<double>(stage.nonZeros() + stage.rows());
  return entries;
}

// A random scan commutes with the group. So all starts of one orbit are alike, and the orbital
// chain's law is uniform within each orbit: it is as far from stationary as its law over orbits.
std::optional<Transitions> transitions_of(Target& target, const Sampler& sampler,
                                          const StateSpace& space, const symmetry::Orbits& orbits,
                                          double most_work) {
  // Each keeps its arrays to a few hundred megabytes.
  constexpr double kMostLawEntries = 4e7, kMostMatrixEntries = 3e7;
  const Model& model = target.model;
  const bool commutes = sampler.guarantees.commutes;
  Transitions result;
  result.lumped = commutes && sampler.moves_draws();
  const symmetry::Orbits singles{symmetry::identity(space.size()),
                                 std::vector<uint32_t>(space.size(), 1)};
  const symmetry::Orbits& classes = result.lumped ? orbits : singles;
  result.starts =
      commutes && !result.lumped ? orbits.representatives() : symmetry::identity(classes.count());
  const double elements =
      sampler.proposes() ? target.symmetries.plan_for(sampler)->group->order().get_d() : 0;
  const double size =
      static_cast<double>(classes.count()) * static_cast<double>(result.starts.size());
  if (size > std::min(kMostLawEntries, most_work / 4) ||
      (elements + model.points()) * classes.count() > kMostMatrixEntries)
    return std::nullopt;

  result.stationary.setZero(classes.count());
  for (size_t state = 0; state < space.size(); ++state)
    result.stationary[classes.orbit_of[state]] += space.probability(state);
  for (const Pass pass : sampler.passes) {
    switch (pass) {
      case Pass::kScan:
      case Pass::kDragScan:
        result.stages.push_back(scan_matrix(target, space, classes, pass == Pass::kDragScan));
        break;
      case Pass::kSweep:
        add_sweep(target, space, result);
        break;
      case Pass::kExactDraw:
        refuse_sampler(sampler, "as a matrix, and mixes in one step");
      case Pass::kCluster:
        refuse_sampler(sampler, "as one matrix, since its moves change from step to step");
      case Pass::kProposeImage:
        result.stages.push_back(
            metropolis_matrix(model, space, *target.symmetries.plan_for(sampler)->group));
        break;
    }
  }
  if (sampler.moves_draws() && !result.lumped) add_orbit_move(orbits, result);
  if (result.cost() * static_cast<double>(result.starts.size()) > most_work) return std::nullopt;
  return result;
}

}  // namespace orbitmc
