#include "host/analysis/exact.hpp"

#include <algorithm>

#include "host/analysis/counting.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr double kUsualBudget = 2.5e7;
/// Keeps the numbers of gates within 32 bits.
constexpr double kLargestBudget = 1e9;

/// No method is known to be best beforehand, so all are tried on a budget that grows.
std::optional<Circuit::Gate> count_component(const CountingTask& task, uint64_t most_work) {
  constexpr uint64_t kGrowth = 8;
  const size_t mark = task.circuit.size();
  if (task.graph.nodes() <= 16) return branch(task, most_work);
  const std::vector<VertexOrder> orders = elimination_orders(task.graph);
  uint64_t budget = most_work;
  while (budget / kGrowth > 16 * (task.graph.nodes() + task.graph.edges())) budget /= kGrowth;
  for (; budget <= most_work; budget *= kGrowth) {
    for (size_t method = 0; method <= orders.size(); ++method) {
      const auto root =
          method < orders.size() ? eliminate(task, orders[method], budget) : branch(task, budget);
      if (root) return root;
      task.circuit.truncate(mark);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Circuit> compile_independent_sets(const Graph& graph, double effort,
                                                Monitor& monitor) {
  const auto budget = static_cast<uint64_t>(std::min(kLargestBudget, effort * kUsualBudget));
  const std::function<void()> poll = monitor.poller();
  Circuit circuit;
  std::vector<Circuit::Gate> factors;
  std::vector<uint32_t> scratch(graph.nodes(), symmetry::kNoNode);
  for (std::vector<uint32_t>& members : symmetry::components(graph)) {
    std::sort(members.begin(), members.end());
    const Graph component = symmetry::induced_subgraph(graph, members, scratch);
    const auto root = circuit.size() > 3 * budget
                          ? std::nullopt
                          : count_component({component, members, circuit, poll}, budget);
    if (!root) return std::nullopt;
    factors.push_back(*root);
  }
  circuit.set_root(circuit.product(factors));
  return circuit;
}

ExactResult exact(const Model& model, const ExactOptions& options, Monitor& monitor) {
  const auto circuit = compile_independent_sets(model.graph, options.effort, monitor);
  if (!circuit) {
    reject(
        "{} is beyond the budget of exact counting; estimate it with 'orbitmc {}', or raise "
        "--effort",
        model.name, options.marginals ? "logz' or 'orbitmc marginals" : "logz");
  }
  ExactResult result;
  result.ln_z = circuit->logarithm(model.fugacity);
  if (model.fugacity == 1) {
    result.count = circuit->count(monitor.poller());
    if (!result.count)
      result.warnings.emplace_back(
          "the count has too many digits to work out; ln Z is still exact");
  }
  if (options.marginals) result.marginals = circuit->marginals(model.fugacity, model.variables());
  return result;
}

}  // namespace orbitmc
