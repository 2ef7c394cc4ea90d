#include "host/answers/throughput/textbook.hpp"

#include "host/formats/load.hpp"

namespace orbitmc {

TextbookChain::TextbookChain() {
  const Graph graph = load_model("grid:6", {}).graph;
  for (uint32_t v = 0; v < graph.nodes(); ++v)
    neighbours_.emplace_back(graph.neighbours(v).begin(), graph.neighbours(v).end());
  occupied_.resize(graph.nodes());
}

// The variables are local, as they would be in a program of its own. A store of a byte could alias
// members, and slow the loop.
void TextbookChain::advance(uint64_t steps) {
  const std::vector<std::vector<int>> neighbours = neighbours_;
  std::vector<uint8_t> occupied = occupied_;
  std::mt19937_64 random = random_;
  std::uniform_int_distribution<int> vertex(0, static_cast<int>(occupied.size()) - 1);
  std::uniform_real_distribution<double> coin(0, 1);
  const double join = fugacity_ / (1 + fugacity_);
  for (uint64_t step = 0; step < steps; ++step) {
    const int v = vertex(random);
    if (coin(random) >= join) {
      occupied[v] = 0;
    } else {
      int blocked = 0;
      for (const int u : neighbours[v]) blocked |= occupied[u];
      occupied[v] = blocked == 0 ? 1 : 0;
    }
  }
  occupied_ = occupied;
  random_ = random;
}

}  // namespace orbitmc
