// Elimination orders that always take a vertex whose going adds little: the edges that it would add
// among its neighbours, each weighted by the sizes of its ends. Small changes in how ties fall
// change the width a great deal, so many orders are tried, each with noise of its own.
#pragma once

#include "host/methods/exact/orders.hpp"

namespace orbitmc {

class LeastFill {
 public:
  /// Its matrix of bits is quadratic.
  static constexpr uint32_t kMostVertices = 12'000;

  /// Each vertex has its number of values in `domains`.
  LeastFill(const Graph& graph, std::vector<uint32_t> domains);

  /// Attempt 0 has no noise. It gives up, with no order, once its tables pass `most_entries`. Past
  /// `most_work` it adds no more edges, and the entries of that order are infinite.
  OrderPlan attempt(uint32_t number, double most_entries, double most_work);
  /// Returns the work so far, in bit-sliced updates.
  [[nodiscard]] double work() const { return work_; }

 private:
  struct Elimination {
    State joined;  ///< The adjacency matrix is laid out as [vertex][word].
    /// Each vertex has its fill, and the sum of its neighbours' weights.
    std::vector<int64_t> fills, around;
  };

  uint64_t* row(uint32_t vertex) { return &now_.joined[vertex * words_]; }
  void join(uint32_t a, uint32_t b);
  void remove(uint32_t vertex, const std::vector<uint32_t>& neighbours);

  std::vector<uint32_t> domains_;
  std::vector<int64_t> weights_;
  size_t words_;
  std::vector<uint8_t> stale_;  ///< Each word of vertices is marked if a fill in it has changed.
  Elimination first_, now_;
  double work_ = 0;
};

}  // namespace orbitmc
