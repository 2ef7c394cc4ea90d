#include "host/model/simplify/parts.hpp"

#include <map>

#include "host/model/rewrites.hpp"
#include "host/model/simplify/log_table.hpp"

namespace orbitmc {
namespace {

using Variables = std::vector<uint32_t>;

bool are_small(const std::vector<Variables>& groups, const Model& model) {
  return std::ranges::all_of(
      groups, [&](const Variables& group) { return 2 * group.size() <= model.free_variables(); });
}

/// Equal parts have the same orbits of points.
uint32_t least_orbit(const Model& model, const Variables& variables,
                     const symmetry::Orbits& orbits) {
  uint32_t least = UINT32_MAX;
  for (const uint32_t variable : variables) {
    for (uint32_t value = 0; variable < model.variables() && value < model.domain(variable);
         ++value)
      least = std::min(least, orbits.orbit_of[model.point(variable, value)]);
  }
  return least;
}

/// A symmetry keeps the weight of the whole, and might move a constant from one part to another.
double ceiling_of(const Model& part) { return part.factors ? sum_of_maxima(*part.factors) : 0; }

/// Evidence takes out its vertices, and the neighbours of those that it holds.
std::vector<Variables> free_components(const Model& model, Variables& scratch) {
  if (!model.factors) return symmetry::components(model.graph);
  const auto is_held = [&](uint32_t vertex) { return model.factors->first_value(vertex) == 1; };
  Variables free;
  for (uint32_t vertex = 0; vertex < model.variables(); ++vertex) {
    if (model.factors->is_free(vertex) && model.vertex_weight(vertex) != 0 &&
        std::ranges::none_of(model.graph.neighbours(vertex), is_held))
      free.push_back(vertex);
  }
  std::vector<Variables> components =
      symmetry::components(symmetry::induced_subgraph(model.graph, free, scratch));
  for (Variables& component : components) {
    for (uint32_t& vertex : component) vertex = free[vertex];
  }
  return components;
}

void take_subgraph(Model& part, const Model& model, const Variables& vertices, Variables& scratch) {
  part.graph = symmetry::induced_subgraph(model.graph, vertices, scratch);
  if (model.vertex_weights.empty()) return;
  for (const uint32_t vertex : vertices) part.vertex_weights.push_back(model.vertex_weight(vertex));
  add_factors(part);
  settle_graph(part);
}

}  // namespace

Parts connected_parts(const Model& model, const std::function<const symmetry::Orbits&()>& orbits) {
  // These bound the number of separate runs. Any number of smaller parts can be summed at once.
  constexpr size_t kMostKinds = 64, kLeastVariables = 16;
  Variables scratch(model.variables(), symmetry::kNoNode);
  const TableModel tables =
      model.is_graph() ? TableModel{} : as_tables(tabulated(conditioned(*model.factors)));
  const std::vector<Variables> components =
      model.is_graph() ? free_components(model, scratch) : tables.components();
  if (!are_small(components, model)) return {};

  std::map<uint32_t, std::vector<Variables>> by_orbit;
  for (const Variables& component : components)
    by_orbit[least_orbit(model, component, orbits())].push_back(component);
  const State held = model.empty_state();
  Parts found{.ln_rest = model.is_graph() ? model.log_weight(held.data()) : tables.constant,
              .invariant_rest = model.is_graph() ? model.invariant(held.data()) : tables.constant};
  std::vector<Variables> groups;
  std::vector<size_t> kinds;
  Variables rest;
  for (const auto& entry : by_orbit) {
    const std::vector<Variables>& copies = entry.second;
    const bool is_slight = copies[0].size() < kLeastVariables ||
                           kMostKinds * copies.size() * copies[0].size() < model.free_variables();
    if (!is_slight) kinds.resize(kinds.size() + copies.size(), kinds.size());
    for (const Variables& copy : copies) {
      Variables& group = is_slight ? rest : groups.emplace_back();
      group.insert(group.end(), copy.begin(), copy.end());
    }
  }
  if (!rest.empty()) {
    kinds.push_back(kinds.size());
    groups.push_back(rest);
  }
  if (!are_small(groups, model)) return {};

  for (Variables& group : groups) std::ranges::sort(group);
  std::vector<FactorGraph> factors =
      model.is_graph() ? std::vector<FactorGraph>{} : tables.split(groups);
  for (size_t at = 0; at < groups.size(); ++at) {
    Part& part = found.parts.emplace_back();
    part.model.name = model.name;
    part.model.labels = Labels(groups[at].size(), 0);
    part.model.fugacity = model.fugacity;
    if (model.is_graph()) {
      take_subgraph(part.model, model, groups[at], scratch);
    } else {
      part.model.factors = std::move(factors[at]);
    }
    const double gap = ceiling_of(part.model) - ceiling_of(found.parts[kinds[at]].model);
    part.kind = std::abs(gap) <= 1e-12 * std::abs(ceiling_of(part.model)) ? kinds[at] : at;
    part.variables = std::move(groups[at]);
    std::erase_if(part.variables, [&](uint32_t variable) { return variable >= model.variables(); });
  }
  return found;
}

}  // namespace orbitmc
