#include "host/analysis/optimum/max_product.hpp"

#include "host/analysis/exact/orders.hpp"
#include "host/analysis/exact/search.hpp"
#include "host/model/rewrites.hpp"
#include "host/model/simplify/simplify.hpp"

namespace orbitmc {
namespace {

/// These plain loops take this long for an entry, and their tables fill some hundreds of megabytes.
constexpr double kMaximisedEntryWork = 150, kLargestMaximised = 1 << 24, kMostChoices = 2e8;

struct Choices {
  LogTable shape;              ///< the variable is last
  std::vector<uint16_t> best;  ///< for each entry of the others
};

/// Returns the table without its last variable.
LogTable maximised(const LogTable& table, std::vector<uint16_t>& best) {
  LogTable rest{{table.scope.begin(), table.scope.end() - 1},
                {table.sizes.begin(), table.sizes.end() - 1},
                {}};
  for (auto row = table.logs.begin(); row != table.logs.end(); row += table.sizes.back()) {
    const auto largest = std::max_element(row, row + table.sizes.back());
    rest.logs.push_back(*largest);
    best.push_back(largest - row);
  }
  return rest;
}

/// The value of each variable that is in the order.
std::vector<uint32_t> best_values(const TableModel& model, const VertexOrder& order,
                                  const std::function<void()>& poll) {
  std::vector<uint32_t> place_of(model.domains.size());
  for (uint32_t place = 0; place < order.size(); ++place) place_of[order[place]] = place;
  std::vector<std::vector<LogTable>> buckets(order.size());
  const auto file = [&](LogTable table) {
    if (table.scope.empty()) return;
    const uint32_t first = place_of[std::ranges::min(
        table.scope, {}, [&](uint32_t variable) { return place_of[variable]; })];
    buckets[first].push_back(std::move(table));
  };
  std::ranges::for_each(model.tables, file);
  std::vector<Choices> choices;
  for (const uint32_t variable : order) {
    const std::vector<LogTable> bucket = std::move(buckets[choices.size()]);
    LogTable product{{variable}, {model.domains[variable]}, {}};
    for (const LogTable& table : bucket) product.widen(table);
    product.put_last(variable);
    Choices& own = choices.emplace_back(Choices{product, {}});
    product.logs.resize(product.entries());
    for (const LogTable& table : bucket) product.multiply(table);
    file(maximised(product, own.best));
    poll();
  }
  std::vector<uint32_t> values(model.domains.size());
  for (auto own = choices.rbegin(); own != choices.rend(); ++own) {
    size_t entry = 0;
    for (size_t at = 0; at + 1 < own->shape.scope.size(); ++at)
      entry = entry * own->shape.sizes[at] + values[own->shape.scope[at]];
    values[own->shape.scope.back()] = own->best[entry];
  }
  return values;
}

}  // namespace

std::optional<State> best_by_elimination(const FactorGraph& factors, double work, bool may_search,
                                         const std::function<void()>& poll) {
  constexpr double kOrderingShare = 0.1;
  if (simplifying_work(static_cast<double>(factors.factors().size()),
                       static_cast<double>(factors.item_count())) > work)
    return std::nullopt;
  const Simplified simplified = simplify(factors, poll);
  const TableModel& model = simplified.model;
  std::vector<uint32_t> values(model.domains.size());
  if (!model.open.empty()) {
    const FactorGraph tables = std::move(model.split({model.open})[0]);
    OrderSearch search(tables);
    search.improve(kOrderingShare * work, poll);
    const OrderPlan& plan = search.best();
    const bool is_hard = std::ranges::any_of(
        tables.factors(), [&](const Factor& factor) { return tables.is_hard(factor); });
    if (plan.entries <= std::min(kMostChoices, work / kMaximisedEntryWork) &&
        plan.largest <= kLargestMaximised) {
      VertexOrder order;
      for (const uint32_t place : plan.order) order.push_back(model.open[place]);
      values = best_values(model, order, poll);
    } else if (const auto found = search_states(
                   tables, is_hard && may_search ? static_cast<uint64_t>(work / kSearchWork) : 0,
                   poll);
               found && found->circuit) {
      for (const uint32_t point : found->circuit->heaviest())
        values[model.open[tables.variable_of(point)]] =
            point - tables.point(tables.variable_of(point), 0);
    } else {
      return std::nullopt;
    }
  }
  State state(factors.layout().words());
  for (uint32_t variable = 0; variable < factors.variables(); ++variable) {
    const Origin& origin = simplified.origins[variable];
    factors.layout().set(state.data(), variable,
                         origin.values[origin.values.size() == 1 ? 0 : values[origin.variable]]);
  }
  return state;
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
