// Exact sums are retraced for a best state and for draws. Each variable gets its value given those
// that were summed out after it, which in a network without evidence are its parents.
#include "host/methods/exact/buckets.hpp"
#include "host/methods/exact/exact.hpp"
#include "host/methods/exact/search.hpp"
#include "host/model/rewrites.hpp"

namespace orbitmc {
namespace {

using kernels::ScalarXoshiro;
using Values = std::vector<uint32_t>;

/// The search for an order gets this share of the work.
constexpr double kOrderingShare = 0.1;

/// The open variables of a model, as factors of their own.
struct OpenPart {
  explicit OpenPart(const TableModel& model)
      : open(model.open), tables(std::move(model.split({open})[0])) {}

  /// Only constraints can leave so few states that a search ends.
  [[nodiscard]] std::optional<Circuit> search(double work,
                                              const std::function<void()>& poll) const {
    const bool is_hard = std::ranges::any_of(
        tables.factors(), [this](const Factor& factor) { return tables.is_hard(factor); });
    auto found =
        search_states(tables, is_hard ? static_cast<uint64_t>(work / kSearchWork) : 0, poll);
    return found ? std::move(found->circuit) : std::nullopt;
  }

  void assign(const std::vector<uint32_t>& points, Values& values) const {
    for (const uint32_t point : points)
      values[open[tables.variable_of(point)]] = point - tables.point(tables.variable_of(point), 0);
  }

  std::vector<uint32_t> open;
  FactorGraph tables;
};

void lift(const Simplified& simplified, const Values& values, StateLayout layout, uint64_t* state) {
  for (uint32_t variable = 0; variable < layout.variables; ++variable) {
    const Origin& origin = simplified.origins[variable];
    layout.set(state, variable,
               origin.values[origin.values.size() == 1 ? 0 : values[origin.variable]]);
  }
}

/// Gives a function that draws the sets of the circuit by their weights.
auto set_drawer(Circuit circuit, std::span<const double> logs) {
  std::vector<double> chances = circuit.second_chances(logs);
  return [own = std::move(circuit), second = std::move(chances)](ScalarXoshiro& random) {
    return own.members(
        [&](Circuit::Gate sum) { return kernels::uniform_real(random) < second[sum]; });
  };
}

/// Draws the last variable of each table of chances, from the last table to the first.
void draw_backwards(const std::vector<LogTable>& conditionals, ScalarXoshiro& random,
                    Values& values) {
  for (auto table = conditionals.rbegin(); table != conditionals.rend(); ++table) {
    size_t row = 0;
    for (size_t place = 0; place + 1 < table->scope.size(); ++place)
      row = (row + values[table->scope[place]]) * table->sizes[place + 1];
    double left = kernels::uniform_real(random);
    // What rounding leaves over goes to the last value that is possible.
    for (uint32_t value = 0; value < table->sizes.back() && left >= 0; ++value) {
      if (table->logs[row + value] > 0) values[table->scope.back()] = value;
      left -= table->logs[row + value];
    }
  }
}

}  // namespace

std::optional<State> ExactSums::best_state(const FactorGraph& objective, double effort) {
  // The way back makes each table again. The tables that it keeps fill some hundreds of megabytes.
  constexpr double kMaximisedEntryWork = 2 * kEntryWork, kLargestTable = 1 << 24,
                   kMostEntries = 2e8;
  const bool has_sets = has_countable_sets(model_);
  State state(model_.layout().words());
  if (const auto circuit =
          has_sets ? compile_independent_sets(model_.graph, effort, monitor_) : std::nullopt) {
    std::vector<double> logs = log_fugacities(model_);
    // Where all sets weigh the same, the largest is the one that is wanted.
    if (std::ranges::count(logs, 0) == model_.variables()) std::ranges::fill(logs, 1);
    for (const uint32_t vertex : circuit->heaviest(logs)) insert(state.data(), vertex);
    return state;
  }
  const double work = effort * kWorkOfUnitEffort / 2;
  const std::function<void()> poll = monitor_.poller();
  if (simplifying_work(objective) > work) return std::nullopt;
  const Simplified simplified = simplify(objective, poll);
  Values values(simplified.model.domains.size());
  if (!simplified.model.open.empty()) {
    const OpenPart part(simplified.model);
    OrderSearch orders(part.tables);
    orders.improve(kOrderingShare * work, poll);
    const OrderPlan& plan = orders.best();
    if (plan.entries <= std::min(kMostEntries, work / kMaximisedEntryWork) &&
        plan.largest <= kLargestTable) {
      const Values best = maximise_buckets(part.tables, plan, threads_, poll);
      for (size_t place = 0; place < best.size(); ++place) values[part.open[place]] = best[place];
    } else if (const auto circuit = part.search(has_sets ? 0 : work, poll)) {
      part.assign(circuit->heaviest(), values);
    } else {
      return std::nullopt;
    }
  }
  lift(simplified, values, model_.layout(), state.data());
  return state;
}

std::optional<StateDrawer> ExactSums::drawer(double work) {
  // This is the work of making one entry of a conditional, and the bytes that it takes.
  constexpr double kConditionalEntryWork = 600, kEntryBytes = 32;
  if (has_countable_sets(model_)) {
    auto circuit = compile_independent_sets(model_.graph, work / kWorkOfUnitEffort, monitor_);
    if (!circuit) return std::nullopt;
    return StateDrawer{.way = "made backwards through the count of the graph's sets",
                       .fill = [draw = set_drawer(std::move(*circuit), log_fugacities(model_))](
                                   ScalarXoshiro& random, uint64_t* state) {
                         for (const uint32_t vertex : draw(random)) insert(state, vertex);
                       }};
  }
  if (work_to_simplify() > work) return std::nullopt;
  const std::function<void()> poll = monitor_.poller();
  ComponentSums& sums = tables().core;
  const TableModel& core = tables().peeled.core;
  sums.find_orders(kOrderingShare * work, poll);
  std::function<void(ScalarXoshiro&, Values&)> draw_core;
  if (sums.entries() * kConditionalEntryWork <= work &&
      sums.entries() * kEntryBytes <= free_bytes_) {
    draw_core =
        std::bind_front(draw_backwards, conditionals_in_order(core, sums.order(true), poll));
  } else {
    OpenPart part(core);
    auto circuit = part.search(kOrderingShare * work, poll);
    if (!circuit) return std::nullopt;
    draw_core = [own = std::move(part), draw = set_drawer(std::move(*circuit), {})](
                    ScalarXoshiro& random, Values& values) { own.assign(draw(random), values); };
  }
  return StateDrawer{.way = core.open.empty() ? "made backwards through an exact sum, which in a "
                                                "network without evidence is parents first"
                                              : "made backwards through an exact sum",
                     .fill = [own = tables_, first = std::move(draw_core),
                              layout = model_.layout()](ScalarXoshiro& random, uint64_t* state) {
                       Values values(own->simplified.model.domains.size());
                       first(random, values);
                       draw_backwards(own->peeled.conditionals, random, values);
                       lift(own->simplified, values, layout, state);
                     }};
}

double sum_of_maxima(const FactorGraph& factors) {
  const FactorGraph free = conditioned(factors);
  long double sum = free.constant;
  for (const Factor& factor : free.factors()) {
    sum += factor.kind == Factor::Kind::kTable
               ? std::ranges::max(free.tables()[factor.table])
               : std::max(factor.outcomes.if_true, factor.outcomes.if_false);
  }
  return static_cast<double>(sum);
}

}  // namespace orbitmc
