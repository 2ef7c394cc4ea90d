#include "host/chains/sliced/device_graph.hpp"

#include <algorithm>

#include "host/chains/stream_banks.hpp"
#include "kernels/device/jobs.hpp"

namespace orbitmc {

DeviceGraph::DeviceGraph(kernels::Device& device, const Model& model, const SweepPlan& given_plan)
    : plan(given_plan),
      offsets(device, model.graph.offsets),
      neighbours(device, model.graph.targets),
      adjacency{offsets.data(), neighbours.data()},
      sweep(device, plan,
            [&](uint32_t place) { return model.graph.neighbours(plan.vertices[place]).size(); }) {
  const Graph& graph = model.graph;
  std::vector<uint32_t> starts{0};
  for (const uint32_t vertex : plan.vertices)
    starts.push_back(starts.back() + (graph.neighbours(vertex).size() + 3) / 4);
  std::vector<kernels::NeighbourQuad> fours(starts.back());
  for (size_t place = 0; place < plan.vertices.size(); ++place) {
    const auto others = graph.neighbours(plan.vertices[place]);
    for (size_t at = 0; at < round_up(others.size(), 4); ++at)
      fours[starts[place] + at / 4].offsets[at % 4] =
          others[std::min(at, others.size() - 1)] * kernels::kRowWords;
  }
  quad_starts = {device, starts};
  quads = {device, fours};
  in_order = {quad_starts.data(), quads.data(),
              static_cast<uint32_t>(graph.targets.size() / graph.nodes())};
  for (uint32_t vertex = 0; vertex < graph.nodes(); ++vertex) {
    if (graph.neighbours(vertex).size() >= hub_size(in_order.mean_degree))
      hub_degree = hub_size(in_order.mean_degree);
  }
  if (model.factors) sites = {device, scan_sites(model)};
  if (model.vertex_weights.empty()) return;
  std::vector<double> by_place(plan.vertices.size());
  for (size_t place = 0; place < by_place.size(); ++place)
    by_place[place] = model.vertex_weights[plan.vertices[place]];
  weights = {device, by_place};
  coins = {device, by_place.size()};
  device.run(coin_job(model, coins.data()));
}

kernels::VertexCoinJob DeviceGraph::coin_job(const Model& model, kernels::VertexCoins* out) const {
  return {weights.data(),
          static_cast<uint32_t>(weights.size()),
          model.heaviest_weight,
          {0, model.fugacity},
          {},
          out};
}

Footprint DeviceGraph::footprint(const Model& model) {
  const Graph& graph = model.graph;
  const double lists = 4.0 * static_cast<double>(graph.targets.size() + size_t{4} * graph.nodes());
  return {lists, 2 * lists + 4.0 * kernels::kLongRow * graph.nodes() +
                     (model.factors ? 64.0 * graph.nodes() : 0)};
}

}  // namespace orbitmc
