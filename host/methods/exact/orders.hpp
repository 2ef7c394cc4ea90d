// Orders in which to sum out the vertices of a graph.
#pragma once

#include <functional>

#include <algorithm>
#include <memory>
#include "host/model/model.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {

using VertexOrder = std::vector<uint32_t>;
/// Places in an order, ascending.
using Scope = std::vector<uint32_t>;

/// An order, and the sizes of the tables that it makes.
struct OrderPlan {
  VertexOrder order;
  double entries = 0;  ///< The entries of all the tables are the order's cost.
  double largest = 0;

  void add(uint32_t vertex, double size) {
    order.push_back(vertex);
    entries += size;
    largest = std::max(largest, size);
  }
};

Scope united(const Scope& a, const Scope& b);

/// A vertex and its neighbours that come later.
Scope own_scope(const Graph& graph, uint32_t vertex, const VertexOrder& place_of);

/// Calls `visit` on the scope of each vertex's table in turn, until it returns false.
void for_each_scope(const Graph& graph, const VertexOrder& order,
                    const std::function<bool(const Scope&)>& visit);

/// Orders under which no table spans too many vertices, the narrowest first.
std::vector<VertexOrder> elimination_orders(const Graph& graph, bool in_haste = false);

class LeastFill;

/// Looks for a cheap order of a factor graph's variables, for as long as it is asked to.
class OrderSearch {
 public:
  explicit OrderSearch(const FactorGraph& tables);
  OrderSearch(OrderSearch&&) noexcept;
  ~OrderSearch();

  /// Until it has done so much work in all, or a share of what the best order would take.
  void improve(double most_work, const std::function<void()>& poll);
  /// Its entries are infinite if it is far too wide.
  [[nodiscard]] const OrderPlan& best() const { return best_; }

 private:
  std::vector<uint32_t> domains_;
  Graph graph_;
  std::unique_ptr<LeastFill> greedy_;
  OrderPlan best_;
  uint32_t attempts_ = 0, last_better_ = 0;
};

/// One entry of an order's tables costs this many bit-sliced updates.
inline constexpr double kEntryWork = 20;

}  // namespace orbitmc
