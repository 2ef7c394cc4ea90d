#include "host/methods/exact/exact.hpp"

#include <algorithm>

#include "host/methods/exact/counting.hpp"
#include "host/model/error.hpp"
#include "kernels/util/parallel.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

/// In look-ups of a hash table: a few seconds.
constexpr double kUsualBudget = 2.5e7;
/// Keeps the numbers of gates within 32 bits.
constexpr double kLargestBudget = 1e9;
constexpr const char* kCountTooLong =
    "the count would take too long to work out in full; ln Z is still exact";

/// No method is known to be best beforehand, so all are tried on a budget that grows.
std::optional<Circuit::Gate> count_component(const CountingTask& task, uint64_t most_work) {
  // Rounds that fail then cost a small share of the last.
  constexpr uint64_t kGrowth = 8;
  const size_t mark = task.circuit.size();
  if (task.graph.nodes() <= 16) return branch(task, most_work);
  const std::vector<VertexOrder> orders = elimination_orders(task.graph, task.patience < 1);
  uint64_t budget = most_work;
  while (budget / kGrowth > 16 * (task.graph.nodes() + task.graph.edges())) budget /= kGrowth;
  for (; budget <= most_work; budget *= kGrowth) {
    for (size_t method = 0; method <= orders.size(); ++method) {
      const auto root =
          method < orders.size()
              ? eliminate(task, orders[method], budget)
              : branch(task, static_cast<uint64_t>(task.patience * static_cast<double>(budget)));
      if (root) return root;
      task.circuit.truncate(mark);
    }
  }
  return std::nullopt;
}

/// Compiles the sets among some vertices, which are in order and have no neighbours outside.
std::optional<Circuit> compile_sets_of(const Graph& graph, const std::vector<uint32_t>& vertices,
                                       double effort, Monitor& monitor) {
  const auto budget = static_cast<uint64_t>(std::min(kLargestBudget, effort * kUsualBudget));
  const std::function<void()> poll = monitor.poller();
  Circuit circuit;
  std::vector<Circuit::Gate> factors;
  std::vector<uint32_t> scratch(graph.nodes(), symmetry::kNoNode);
  for (std::vector<uint32_t>& members :
       symmetry::components(symmetry::induced_subgraph(graph, vertices, scratch))) {
    std::sort(members.begin(), members.end());
    for (uint32_t& member : members) member = vertices[member];
    const Graph component = symmetry::induced_subgraph(graph, members, scratch);
    const auto root =
        circuit.size() > 3 * budget
            ? std::nullopt
            : count_component({component, members, circuit, poll, std::min(1.0, effort)}, budget);
    if (!root) return std::nullopt;
    factors.push_back(*root);
  }
  circuit.set_root(circuit.product(factors));
  return circuit;
}

/// A vertex with no neighbours multiplies Z by 1 plus its fugacity, and needs no gates.
void add_isolated(const Model& model, ExactResult& result) {
  const std::vector<double> logs = log_fugacities(model);
  long double ln_z = result.ln_z;
  for (uint32_t vertex = 0; vertex < model.variables(); ++vertex) {
    if (!model.graph.neighbours(vertex).empty()) continue;
    const double own = std::max(logs[vertex], 0.0) + std::log1p(std::exp(-std::abs(logs[vertex])));
    ln_z += own;
    if (result.marginals.empty()) continue;
    if (model.factors) result.marginals[2 * size_t{vertex}] = std::exp(-own);
    result.marginals[model.factors ? 2 * size_t{vertex} + 1 : vertex] =
        std::exp(logs[vertex] - own);
  }
  result.ln_z = static_cast<double>(ln_z);
}

bool every_weight_is_one(const FactorGraph& factors) {
  return factors.constant == 0 && factors.largest_log_weight() == 0;
}

std::optional<Model> as_factors(const Model& model) {
  if (model.factors) return std::nullopt;
  Model converted = model;
  add_factors(converted);
  return converted;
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

std::vector<double> log_fugacities(const Model& model) {
  std::vector<double> logs(model.variables(), std::log(model.fugacity));
  for (uint32_t vertex = 0; vertex < model.vertex_weights.size(); ++vertex)
    logs[vertex] = std::max(kNegligibleLog, logs[vertex] + std::log(model.vertex_weights[vertex]));
  return logs;
}

ExactResult read_circuit(const Circuit& circuit, const Model& model, bool marginals) {
  const std::vector<double> logs = log_fugacities(model);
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
  return compile_sets_of(graph, symmetry::identity(graph.nodes()), effort, monitor);
}

SimplifiedModel::SimplifiedModel(const Model& model, const std::function<void()>& poll)
    : converted(as_factors(model)),
      factors(*(converted ? *converted : model).factors),
      simplified(simplify(factors, poll)),
      peeled(peel(simplified.model, poll)),
      core(peeled.core, Wanted::kNothing) {}

std::vector<double> SimplifiedModel::chances(
    const std::function<double(uint32_t, uint32_t)>& chance) const {
  std::vector<double> by_value = simplified.chances(factors, chance);
  if (!converted) return by_value;
  std::vector<double> occupied;
  for (size_t point = 1; point < by_value.size(); point += 2) occupied.push_back(by_value[point]);
  return occupied;
}

double ExactSums::work_to_simplify() const {
  if (tables_) return 0;
  if (model_.factors) return simplifying_work(*model_.factors);
  const auto edges = static_cast<double>(model_.graph.edges());
  return simplifying_work(edges + model_.variables(), 2 * edges + model_.variables());
}

SimplifiedModel& ExactSums::tables() {
  if (!tables_) tables_ = std::make_shared<SimplifiedModel>(model_, monitor_.poller());
  return *tables_;
}

std::optional<ExactResult> ExactSums::count_sets(const ExactOptions& options, bool counts) {
  std::vector<uint32_t> joined = symmetry::identity(model_.variables());
  const size_t isolated = std::erase_if(
      joined, [this](uint32_t vertex) { return model_.graph.neighbours(vertex).empty(); });
  const auto circuit = compile_sets_of(model_.graph, joined, options.effort, monitor_);
  if (!circuit) return std::nullopt;
  ExactResult result = read_circuit(*circuit, model_, options.marginals);
  add_isolated(model_, result);
  // The circuit has the sets with a vertex of weight 0 too.
  if (counts && std::ranges::count(model_.vertex_weights, 0) == 0)
    result.count = circuit->count(monitor_.poller());
  if (result.count) *result.count <<= isolated;
  return result;
}

std::optional<ExactResult> ExactSums::sum_tables(const ExactOptions& options, bool counts) {
  // Half a gigabyte is for the one table, and the rest for the others that exist beside it.
  const double largest_table = std::min({std::max(1.0, options.effort) * 0x1p26, 0x1p31,
                                         free_bytes_ / (options.marginals ? 160 : 24)});
  const auto solves = [&](ComponentSums& sums) {
    return std::ranges::any_of(std::array{options.effort / 10, options.effort}, [&](double effort) {
      // Marginals may take longer, so that they reach as far. Counting a graph's sets was its
      // search.
      const double work = kWorkOfUnitEffort * effort;
      return sums.advance({.ordering = work / 3,
                           .searching = has_countable_sets(model_) ? 0 : work / 2,
                           .eliminating = (options.marginals ? 6 : 1) * work,
                           .largest_table = largest_table,
                           .threads = threads_},
                          monitor_.poller());
    });
  };
  // Peeling leaves weights where there were counts, and no way to the marginals of what it took.
  const bool needs_whole = counts || options.marginals;
  if (needs_whole && !whole_)
    whole_.emplace(tables().simplified.model,
                   options.marginals ? Wanted::kMarginals : Wanted::kCount);
  const bool has_whole = needs_whole && solves(*whole_);
  if (!has_whole && (options.marginals || !solves(tables().core))) return std::nullopt;
  const ComponentSums& sums = has_whole ? *whole_ : tables().core;
  if (sums.ln_z() == kImpossible) return ExactResult{kImpossible, 0, {}, {}};
  ExactResult result{sums.ln_z(), sums.count(), {}, {}};
  if (options.marginals)
    result.marginals = tables().chances(
        [&](uint32_t variable, uint32_t value) { return sums.chance(variable, value); });
  return result;
}

std::optional<ExactResult> ExactSums::sum(const ExactOptions& options, bool counts) {
  // Tables seldom succeed where counting a graph's sets has failed, so they get only this share.
  constexpr double kShareAfterCounting = 0.05;
  monitor_.begin("summing exactly");
  counts = counts && (model_.factors ? every_weight_is_one(*model_.factors) : model_.fugacity == 1);
  auto result = has_countable_sets(model_) ? count_sets(options, counts) : std::nullopt;
  if (!result && (model_.factors ||
                  work_to_simplify() <= kShareAfterCounting * kWorkOfUnitEffort * options.effort))
    result = sum_tables(options, counts);
  if (result && result->ln_z == kImpossible)
    result->warnings.add(Code::kUnsatisfiable, why_unsatisfiable(model_) + ", so Z is 0");
  if (result && counts && !result->count && std::ranges::count(model_.vertex_weights, 0) == 0)
    result->warnings.add(Code::kCountLeftOut, kCountTooLong);
  return result;
}

std::optional<ExactResult> try_exact(const Model& model, const ExactOptions& options,
                                     Monitor& monitor) {
  return ExactSums(model, monitor,
                   usable_threads(static_cast<double>(kernels::own_processors().size())),
                   free_host_bytes())
      .sum(options, true);
}

}  // namespace orbitmc
