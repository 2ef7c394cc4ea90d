#include "host/methods/exact/orders.hpp"

#include <algorithm>
#include <queue>

#include "host/methods/exact/least_fill.hpp"
#include "kernels/util/state_table.hpp"

namespace orbitmc {
namespace {

/// A wider table would fit the budget only in a graph dense enough for branching.
constexpr size_t kWidestScope = 40;

/// Always a vertex of least degree, counting the edges that elimination adds. Empty if too wide, or
/// if the vertices that are left would have more than so many pairs of neighbours.
VertexOrder least_degree_order(const Graph& graph, double most_pairs = INFINITY) {
  std::vector<std::vector<uint32_t>> around(
      graph.nodes());  // may still list vertices that are gone
  std::vector<uint32_t> degrees(graph.nodes());
  kernels::StateTable<1> added;
  std::priority_queue<Edge, std::vector<Edge>, std::greater<>> queue;  // degree, then vertex
  for (uint32_t vertex = 0; vertex < graph.nodes(); ++vertex) {
    queue.emplace(degrees[vertex] = graph.degree(vertex), vertex);
  }
  std::vector<bool> gone(graph.nodes());
  VertexOrder order;
  while (!queue.empty()) {
    const auto [degree, vertex] = queue.top();
    queue.pop();
    if (gone[vertex] || degree != degrees[vertex]) continue;
    if (degree >= kWidestScope ||
        1.0 * degree * degree * static_cast<double>(graph.nodes() - order.size()) > most_pairs)
      return {};
    gone[vertex] = true;
    order.push_back(vertex);
    std::vector<uint32_t> rest = std::move(around[vertex]);
    rest.insert(rest.end(), graph.neighbours(vertex).begin(), graph.neighbours(vertex).end());
    std::erase_if(rest, [&](uint32_t other) { return gone[other]; });
    for (const uint32_t u : rest) {
      for (const uint32_t v : rest) {
        const uint64_t pair = uint64_t{u} << 32 | v;
        if (u == v || graph.has_edge(u, v) || added.find(&pair) != 0) continue;
        added.add(&pair, 1);
        around[u].push_back(v);
        ++degrees[u];
      }
      queue.emplace(--degrees[u], u);
    }
  }
  return order;
}

/// Empty if too wide, or too slow.
VertexOrder least_fill_order(const Graph& graph) {
  if (graph.nodes() > LeastFill::kMostVertices || graph.edges() > kWidestScope * graph.nodes())
    return {};
  return LeastFill(graph, std::vector<uint32_t>(graph.nodes(), 2))
      .attempt(0, std::exp2(kWidestScope + 1), INFINITY)
      .order;
}

Graph neighbours_in(const FactorGraph& tables) {
  std::vector<Edge> edges;
  for (const Factor& factor : tables.factors()) {
    for (const uint32_t u : tables.items(factor)) {
      for (const uint32_t v : tables.items(factor)) {
        if (u < v) edges.emplace_back(u, v);
      }
    }
  }
  return Graph::from_edges(tables.variables(), edges);
}

VertexOrder breadth_first_order(const Graph& graph) {
  VertexOrder order;
  for (const auto& members : symmetry::components(graph))
    order.insert(order.end(), members.begin(), members.end());
  return order;
}

size_t widest_scope(const Graph& graph, const VertexOrder& order) {
  size_t widest = 0;
  for_each_scope(graph, order, [&](const Scope& scope) {
    widest = std::max(widest, scope.size());
    return widest <= kWidestScope;
  });
  return widest;
}

}  // namespace

Scope united(const Scope& a, const Scope& b) {
  Scope both;
  std::set_union(a.begin(), a.end(), b.begin(), b.end(), std::back_inserter(both));
  return both;
}

Scope own_scope(const Graph& graph, uint32_t vertex, const VertexOrder& place_of) {
  Scope scope{place_of[vertex]};
  for (const uint32_t neighbour : graph.neighbours(vertex)) {
    if (place_of[neighbour] > place_of[vertex]) scope.push_back(place_of[neighbour]);
  }
  std::sort(scope.begin(), scope.end());
  return scope;
}

void for_each_scope(const Graph& graph, const VertexOrder& order,
                    const std::function<bool(const Scope&)>& visit) {
  const VertexOrder place_of = symmetry::inverse(order);
  std::vector<Scope> inherited(order.size());
  for (uint32_t place = 0; place < order.size(); ++place) {
    Scope scope =
        united(own_scope(graph, order[place], place_of), std::exchange(inherited[place], {}));
    if (!visit(scope)) return;
    scope.erase(scope.begin());
    if (!scope.empty()) inherited[scope[0]] = united(inherited[scope[0]], scope);
  }
}

std::vector<VertexOrder> elimination_orders(const Graph& graph, bool in_haste) {
  constexpr double kPairsInASecond = 1e7;
  // A file's own order often follows a lattice, and breadth first does where it is lost.
  std::vector<std::pair<size_t, VertexOrder>> by_width;
  for (VertexOrder order :
       {least_degree_order(graph, in_haste ? kPairsInASecond : INFINITY),
        symmetry::identity(graph.nodes()), breadth_first_order(graph), least_fill_order(graph)}) {
    const size_t width = order.empty() ? SIZE_MAX : widest_scope(graph, order);
    if (width <= kWidestScope) by_width.emplace_back(width, std::move(order));
  }
  std::sort(by_width.begin(), by_width.end());
  by_width.erase(std::unique(by_width.begin(), by_width.end()), by_width.end());
  std::vector<VertexOrder> orders;
  orders.reserve(by_width.size());
  for (auto& [width, order] : by_width) orders.push_back(std::move(order));
  return orders;
}

OrderSearch::OrderSearch(const FactorGraph& tables)
    : domains_(domains_of(tables, symmetry::identity(tables.variables()))),
      graph_(neighbours_in(tables)),
      best_{breadth_first_order(graph_), INFINITY, INFINITY} {
  for (const VertexOrder& order :
       {least_degree_order(graph_), symmetry::identity(graph_.nodes()), best_.order}) {
    OrderPlan plan;
    if (order.size() != graph_.nodes()) continue;
    for_each_scope(graph_, order, [&](const Scope& scope) {
      double size = 1;
      for (const uint32_t place : scope) size *= domains_[order[place]];
      plan.add(order[scope[0]], size);
      return scope.size() <= kWidestScope;
    });
    if (plan.order.size() == graph_.nodes() && plan.entries < best_.entries)
      best_ = std::move(plan);
  }
}

OrderSearch::OrderSearch(OrderSearch&&) noexcept = default;
OrderSearch::~OrderSearch() = default;

void OrderSearch::improve(double most_work, const std::function<void()>& poll) {
  // The search may take this share of the work that it hopes to save.
  constexpr double kShare = 0.3;
  const auto worth = [&] { return std::min(most_work, kShare * kEntryWork * best_.entries); };
  // It stops when it has long found nothing better, and sooner where no luck would be enough.
  const auto patience = [&] {
    return best_.entries > 1e24 ? 1 : best_.entries > 1e16 ? 15 : 300 + 2 * last_better_;
  };
  const double nodes = graph_.nodes();
  if (nodes > LeastFill::kMostVertices ||
      nodes * (2 * nodes + static_cast<double>(graph_.edges()) / 2) > worth())
    return;
  if (!greedy_) greedy_ = std::make_unique<LeastFill>(graph_, domains_);
  while (greedy_->work() < worth() && attempts_ < patience()) {
    OrderPlan plan = greedy_->attempt(attempts_++, best_.entries, most_work);
    if (!plan.order.empty() && plan.entries < best_.entries) {
      best_ = std::move(plan);
      last_better_ = attempts_;
    }
    poll();
  }
}

}  // namespace orbitmc
