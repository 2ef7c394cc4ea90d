#include "host/chains/hard_core.hpp"

#include <algorithm>
#include <cmath>
#include "kernels/sliced/vertex_coins.hpp"
#include "kernels/word/word_chain.hpp"

namespace orbitmc {

kernels::ScanRule scan_rule(const Model& model, bool drag) {
  // Within these bounds a coin of 26 bits changes λ by less than one part in a million.
  const bool one_word = model.variables() <= kernels::kWordVertices && model.fugacity >= 1.0 / 32 &&
                        model.fugacity <= 32;
  return {model.free_variables(), kernels::coin_threshold(model.fugacity), drag, one_word};
}

double drag_chance(const Model& model, uint32_t vertex) {
  return model.fugacity * model.vertex_weight(vertex) /
         (1 + model.fugacity * model.heaviest_weight) / 4;
}

/// A vertex cannot push out a neighbour that evidence holds in the set.
static double possible_drag_chance(const Model& model, uint32_t vertex) {
  const auto is_held = [&](uint32_t other) { return model.factors->evidence[other] == 1; };
  return model.factors && std::ranges::any_of(model.graph.neighbours(vertex), is_held)
             ? 0
             : drag_chance(model, vertex);
}

kernels::SiteCoins site_coins(const Model& model, uint32_t vertex) {
  const double fugacity = model.fugacity * model.vertex_weight(vertex);
  // Written so, this is exactly a quarter without weights, and its coin needs only two digits.
  const double push = possible_drag_chance(model, vertex) == 0
                          ? 0
                          : (1 + fugacity) / (1 + model.fugacity * model.heaviest_weight) / 4;
  return {kernels::coin_threshold(fugacity), kernels::coin_threshold(push, 1 - push)};
}

std::vector<kernels::ScanSite> scan_sites(const Model& model) {
  std::vector<kernels::ScanSite> sites;
  for (uint32_t vertex = 0; model.factors && vertex < model.variables(); ++vertex) {
    if (!model.factors->is_free(vertex)) continue;
    const double swap = possible_drag_chance(model, vertex);
    sites.push_back({kernels::coin_threshold(model.fugacity * model.vertex_weight(vertex)),
                     kernels::coin_threshold(swap, 1 - swap), vertex});
  }
  return sites;
}

double fugacity_at(const Model& model, double position) {
  if (position >= 1) return model.fugacity;
  const long double crowding =
      (1 + 2.0L * model.graph.edges() / model.variables()) * model.heaviest_weight;
  return static_cast<double>(eased(position, crowding * model.fugacity) / crowding);
}

}  // namespace orbitmc
