#include "host/analysis/optimum/max_product.hpp"

#include "host/analysis/exact/buckets.hpp"
#include "host/analysis/exact/search.hpp"
#include "host/model/rewrites.hpp"
#include "host/model/simplify/simplify.hpp"

namespace orbitmc {
namespace {

/// The way back makes each table again.
constexpr double kMaximisedEntryWork = 2 * kEntryWork;
/// With these, the tables that it keeps fill some hundreds of megabytes.
constexpr double kLargestMaximised = 1 << 24, kMostEntries = 2e8;

}  // namespace

std::optional<State> best_by_elimination(const FactorGraph& factors, double work, bool may_search,
                                         unsigned threads, const std::function<void()>& poll) {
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
    if (plan.entries <= std::min(kMostEntries, work / kMaximisedEntryWork) &&
        plan.largest <= kLargestMaximised) {
      const std::vector<uint32_t> best = maximise_buckets(tables, plan, threads, poll);
      for (size_t place = 0; place < best.size(); ++place) values[model.open[place]] = best[place];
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
