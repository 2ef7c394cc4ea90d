#include "host/analysis/exact/exact.hpp"

#include <algorithm>

#include "host/analysis/exact/component_sums.hpp"
#include "host/analysis/exact/counting.hpp"

#include "host/model/error.hpp"
#include "host/model/simplify/simplify.hpp"
#include "host/runtime/runtime.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// In look-ups of a hash table: a few seconds.
constexpr double kUsualBudget = 2.5e7;
/// Keeps the numbers of gates within 32 bits.
constexpr double kLargestBudget = 1e9;
// Warning: The number has too many digits to work out within the budget.
// Remedy: Use ln_z, or raise --effort.
constexpr const char* kCountTooLong =
    "the count would take too long to work out in full; ln Z is still exact";

/// No method is known to be best beforehand, so all are tried on a budget that grows.
std::optional<Circuit::Gate> count_component(const CountingTask& task, uint64_t most_work) {
  // Rounds that fail then cost a small share of the last.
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

bool every_weight_is_one(const FactorGraph& factors) {
  return factors.constant == 0 && factors.largest_log_weight() == 0;
}

void count_circuit(const Circuit& circuit, Monitor& monitor, ExactResult& result) {
  result.count = circuit.count(monitor.poller());
  if (!result.count) result.warnings.emplace_back(kCountTooLong);
}

std::optional<ExactResult> solve_factors(const Model& model, const ExactOptions& options,
                                         Monitor& monitor) {
  const bool counts = every_weight_is_one(*model.factors);
  const std::function<void()> poll = monitor.poller();
  const Simplified simplified = simplify(*model.factors, poll);
  // Each is a few seconds of its method. Marginals may take longer, so that they reach as far.
  const auto solves = [&](ComponentSums& sums) {
    return std::ranges::any_of(std::array{options.effort / 10, options.effort}, [&](double effort) {
      return sums.advance(
          {2e10 * effort, 3e10 * effort, (options.marginals ? 36e10 : 6e10) * effort,
           largest_table(options.marginals, options.effort, free_host_bytes()),
           usable_threads(static_cast<double>(kernels::own_processors().size()))},
          poll);
    });
  };
  // Peeling leaves weights where there were counts, and no way to the marginals of what it took.
  ComponentSums sums(
      counts || options.marginals ? simplified.model : peel(simplified.model, poll).core,
      options.marginals, counts);
  if (!solves(sums)) {
    if (!counts || options.marginals) return std::nullopt;
    sums = ComponentSums(peel(simplified.model, poll).core, false, false);
    if (!solves(sums)) return std::nullopt;
  }
  // Warning: No state meets the hard constraints and the evidence.
  // Remedy: Check the evidence.
  if (sums.ln_z() == kImpossible)
    return ExactResult{kImpossible, 0, {}, {why_unsatisfiable(model) + ", so Z is 0"}};
  ExactResult result{sums.ln_z(), sums.count(), {}, {}};
  if (counts && !result.count) result.warnings.emplace_back(kCountTooLong);
  if (options.marginals)
    result.marginals = simplified.chances(*model.factors, [&](uint32_t variable, uint32_t value) {
      return sums.chance(variable, value);
    });
  return result;
}

std::optional<ExactResult> solve_graph(const Model& model, const ExactOptions& options,
                                       Monitor& monitor) {
  const auto circuit = compile_independent_sets(model.graph, options.effort, monitor);
  if (!circuit) return std::nullopt;
  ExactResult result = read_circuit(*circuit, model, options.marginals);
  if (model.factors
          ? every_weight_is_one(*model.factors) && std::ranges::count(model.vertex_weights, 0) == 0
          : model.fugacity == 1)
    count_circuit(*circuit, monitor, result);
  return result;
}

}  // namespace

bool has_countable_sets(const Model& model) {
  const auto is_soft_evidence = [](const Factor& factor) {
    return factor.kind == Factor::Kind::kTable;
  };
  return model.is_graph() &&
         (!model.factors || (model.free_variables() == model.variables() &&
                             std::ranges::none_of(model.factors->factors(), is_soft_evidence)));
}

ExactResult read_circuit(const Circuit& circuit, const Model& model, bool marginals) {
  // A weight of 0, kept finite so that differences of logarithms are numbers.
  constexpr double kNegligible = -1e100;
  std::vector<double> logs(model.variables(), std::log(model.fugacity));
  for (uint32_t vertex = 0; vertex < model.vertex_weights.size(); ++vertex)
    logs[vertex] = std::max(kNegligible, logs[vertex] + std::log(model.vertex_weights[vertex]));
  ExactResult result;
  result.ln_z = circuit.logarithm(logs);
  if (!marginals) return result;
  for (const double chance : circuit.marginals(model.variables(), logs)) {
    if (model.factors) result.marginals.push_back(1 - chance);
    result.marginals.push_back(chance);
  }
  return result;
}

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

// Half a gigabyte for the one table, and room for the others that exist beside it.
double largest_table(bool marginals, double effort, double free_bytes) {
  return std::min({effort * 0x1p26, 0x1p31, free_bytes / (marginals ? 160 : 24)});
}

std::optional<ExactResult> try_exact(const Model& model, const ExactOptions& options,
                                     Monitor& monitor) {
  monitor.begin("summing exactly");
  auto result = has_countable_sets(model) ? solve_graph(model, options, monitor) : std::nullopt;
  return result || !model.factors ? result : solve_factors(model, options, monitor);
}

ExactResult exact(const Model& model, const ExactOptions& options, Monitor& monitor) {
  if (auto result = try_exact(model, options, monitor)) return std::move(*result);
  reject(
      "{} is beyond the budget of exact counting; estimate it with 'orbitmc {}', or raise --effort",
      model.name, options.marginals ? "logz' or 'orbitmc marginals" : "logz");
}

}  // namespace orbitmc
