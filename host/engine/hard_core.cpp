#include "host/engine/hard_core.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/cpu/parallel.hpp"

namespace orbitmc {

uint64_t join_threshold(double fugacity) {
  // The rarer side is computed, since the other would lose its low digits.
  const auto rarer =
      static_cast<uint64_t>(std::round(0x1p64 * (std::min(fugacity, 1.0) / (1 + fugacity))));
  return fugacity <= 1 ? rarer : 0 - std::max<uint64_t>(rarer, 1);
}

kernels::ScanRule scan_rule(const Model& model, Step step) {
  // Within these bounds a coin of 26 bits changes λ by less than one part in a million.
  const bool one_word = model.variables() <= kernels::kWordVertices && model.fugacity >= 1.0 / 32 &&
                        model.fugacity <= 32;
  return {model.variables(), join_threshold(model.fugacity), step == Step::kDrag, one_word};
}

double fugacity_at(const Model& model, double position) {
  if (position >= 1) return model.fugacity;
  const long double crowding = 1 + 2.0L * model.graph.edges() / model.variables();
  const long double end = std::log1p(std::log1p(crowding * model.fugacity));
  return static_cast<double>(std::expm1(std::expm1(position * end)) / crowding);
}

SweepPlan::SweepPlan(const Graph& graph) : colours(graph.nodes(), symmetry::kNoNode) {
  // Breadth-first order gives a bipartite graph two colours.
  symmetry::Orbits classes;
  std::vector<uint32_t> last_seen_from;
  for (const std::vector<uint32_t>& component : symmetry::components(graph)) {
    for (const uint32_t vertex : component) {
      for (const uint32_t neighbour : graph.neighbours(vertex)) {
        if (colours[neighbour] != symmetry::kNoNode) last_seen_from[colours[neighbour]] = vertex;
      }
      uint32_t& colour = colours[vertex] = 0;
      while (colour < last_seen_from.size() && last_seen_from[colour] == vertex) ++colour;
      if (colour == last_seen_from.size()) {
        last_seen_from.push_back(symmetry::kNoNode);
        classes.sizes.push_back(0);
      }
      ++classes.sizes[colour];
    }
  }
  classes.orbit_of = colours;
  vertices = classes.members();
  block_starts = class_starts = {0};
  for (const uint32_t size : classes.sizes) {
    for (const uint32_t end = block_starts.back() + size; block_starts.back() < end;) {
      block_starts.push_back(std::min(end, block_starts.back() + kernels::kBlockVertices));
    }
    widest_class = std::max(widest_class, blocks() - class_starts.back());
    class_starts.push_back(blocks());
  }
}

kernels::Buffer<uint32_t> make_chain_streams(const Runtime& runtime, const ChainRange& range,
                                             kernels::Purpose purpose, size_t padded) {
  std::vector<uint32_t> bank(4 * padded);
  kernels::parallel_for(padded < 4096 ? 1 : runtime.threads(), padded, [&](size_t chain) {
    kernels::make_stream(range.streams, purpose, range.first + chain).store(bank.data(), chain);
  });
  return {runtime.device(), bank};
}

}  // namespace orbitmc
