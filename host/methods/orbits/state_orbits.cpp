#include "host/methods/orbits/state_orbits.hpp"

#include <algorithm>

#include "host/model/coloured_factors.hpp"
#include "host/model/hashing.hpp"
#include "symmetry/nauty_search.hpp"

namespace orbitmc {

StateOrbits::StateOrbits(Target& target, const StateSpace* space)
    : model_(target.model), space_(space), order_(target.symmetries.group().order().get_d()) {
  const symmetry::Group& group = target.symmetries.group();
  if (space != nullptr) {
    listed_ = space->orbits(model_, group, target.context.monitor.poller());
    cost_ = 50;
    return;
  }
  const double listing = 2 * order_ * model_.points();
  const double nodes =
      model_.points() + static_cast<double>(model_.factors ? model_.factors->factors().size() : 0);
  const double arcs =
      static_cast<double>(model_.factors ? model_.factors->item_count() : model_.graph.edges());
  const double searching = target.symmetries.has_whole_group() && order_ < 1e300
                               ? 20 * (nodes + arcs) * (8 + std::log2(order_))
                               : INFINITY;
  if (listing <= std::min(searching, 1e8)) {
    if (order_ > 1) elements_ = symmetry::compile_tables(group, group.order().get_ui());
    cost_ = listing;
  } else if (searching < INFINITY) {
    coloured_ = model_.factors ? colour_factors(*model_.factors,
                                                target.symmetries.kind() == SymmetryKind::kValues)
                                     .graph
                               : symmetry::ColouredGraph{model_.graph, model_.colours, {}};
    coloured_.colours.resize(coloured_.nodes());
    cost_ = searching;
  }
}

StateOrbits::Orbit StateOrbits::operator()(const uint64_t* state) const {
  if (space_ == nullptr) return uses_nauty() ? by_canonical_form(state) : by_least_image(state);
  const uint32_t orbit = listed_.orbit_of[space_->find(state).value_or(0)];
  return {{orbit, 0}, static_cast<double>(listed_.sizes[orbit])};
}

StateOrbits::Orbit StateOrbits::by_least_image(const uint64_t* state) const {
  const State original(state, state + model_.layout().words());
  State least = original;
  State image;
  double fixing = 0;
  for (size_t row = 0; row < elements_.rows(); ++row) {
    model_.permute(image = original, elements_.row(row));
    fixing += image == original ? 1 : 0;
    if (image < least) least = image;
  }
  WideHash hash;
  for (const uint64_t word : least) hash.add(word);
  return {hash.value, order_ / std::max(fixing, 1.0)};
}

StateOrbits::Orbit StateOrbits::by_canonical_form(const uint64_t* state) const {
  symmetry::ColouredGraph graph = coloured_;
  for (uint32_t& colour : graph.colours) colour *= 2;
  for (uint32_t point = 0; point < model_.points(); ++point) {
    if (model_.layout().get(state, model_.variable_of(point)) == model_.value_of(point))
      ++graph.colours[point];
  }
  const symmetry::SearchResult found = symmetry::run_nauty(graph, true, UINT64_MAX, {});
  const symmetry::Permutation place_of = symmetry::inverse(found.canonical_order);
  WideHash hash;
  std::vector<uint32_t> around;
  for (const uint32_t node : found.canonical_order) {
    around.clear();
    for (const uint32_t other : graph.neighbours(node)) around.push_back(place_of[other]);
    std::sort(around.begin(), around.end());
    hash.add(uint64_t{graph.colours[node]} << 32 | around.size());
    for (const uint32_t place : around) hash.add(place);
  }
  double size = order_;
  for (const symmetry::BaseLevel& level : found.levels) size /= level.orbit_size;
  return {hash.value, size};
}

}  // namespace orbitmc
