#include "host/methods/exact/component_sums.hpp"

#include "host/methods/exact/buckets.hpp"
#include "host/methods/exact/exchangeable.hpp"
#include "host/methods/exact/outright.hpp"
#include "host/methods/exact/search.hpp"

namespace orbitmc {
namespace {

/// The work of one entry in big integers.
constexpr double kCountedEntryWork = 20 * kEntryWork;
/// The way back makes each table again, and sums it twice more.
constexpr double kMarginalsFactor = 6;

}  // namespace

ComponentSums::ComponentSums(const TableModel& model, bool marginals, bool counts)
    : marginals_(marginals), ln_z_(model.constant), chances_(marginals ? model.domains.size() : 0) {
  if (counts) count_ = 1;
  if (ln_z_ == kImpossible) return;
  // Any order will do for so few states, so such parts are taken together.
  constexpr double kFewStates = 4096;
  std::vector<std::vector<uint32_t>> groups(1);
  for (std::vector<uint32_t>& component : model.components()) {
    double states = 1;
    for (const uint32_t variable : component) states *= model.domains[variable];
    std::vector<uint32_t>& group = states <= kFewStates ? groups[0] : groups.emplace_back();
    group.insert(group.end(), component.begin(), component.end());
  }
  std::vector<FactorGraph> graphs = model.split(groups);
  for (size_t index = 0; index < groups.size(); ++index) {
    if (groups[index].empty()) continue;
    OrderSearch orders(graphs[index]);
    parts_.push_back({std::move(groups[index]), std::move(graphs[index]), std::move(orders)});
  }
}

void ComponentSums::find_orders(double work, const std::function<void()>& poll) {
  double variables = 0;
  for (const Part& part : parts_)
    variables += part.done ? 0 : static_cast<double>(part.variables.size());
  for (Part& part : parts_) {
    if (!part.done)
      part.orders.improve(work * static_cast<double>(part.variables.size()) / variables, poll);
  }
}

bool ComponentSums::advance(const ExactBudget& budget, const std::function<void()>& poll) {
  // Whole counts are left to the other methods, which give every digit.
  for (Part& part : parts_) {
    if (part.done || count_) continue;
    if (const auto sums = sum_over_counts(part.tables, marginals_, budget.eliminating, poll))
      take(part, sums->ln_z, sums->marginals, std::nullopt);
  }
  find_orders(budget.ordering, poll);
  ExactBudget left = budget;
  bool all = true;
  for (Part& part : parts_)
    all = (part.done || ln_z_ == kImpossible || sum(part, left, poll)) && all;
  return all || ln_z_ == kImpossible;
}

// A short search comes first even where elimination would do, since constraints may leave it
// little.
bool ComponentSums::sum(Part& part, ExactBudget& left, const std::function<void()>& poll) {
  const OrderPlan& plan = part.orders.best();
  const double cost = plan.entries * kEntryWork * (marginals_ ? kMarginalsFactor : 1);
  const bool eliminates = cost <= left.eliminating && plan.largest <= left.largest_table;
  if (const auto sums = count_
                            ? std::nullopt
                            : sum_outright(part.tables, std::min(cost, left.eliminating), poll)) {
    take(part, sums->ln_z, sums->marginals, std::nullopt);
    left.eliminating -= outright_work(part.tables);
    return true;
  }
  const bool is_hard = std::ranges::any_of(
      part.tables.factors(), [&](const Factor& factor) { return part.tables.is_hard(factor); });
  const double hoped = count_ ? plan.entries * kCountedEntryWork / 3 : is_hard ? cost / 8 : 0;
  const double searching =
      std::min(is_hard ? left.searching : left.searching / 8, eliminates ? hoped : INFINITY);
  if (searching > 2 * part.searched) {
    part.searched = searching;
    if (const auto found = search_states(
            part.tables, static_cast<uint64_t>(std::min(searching / kSearchWork, 3e9)), poll)) {
      const std::optional<Circuit>& circuit = found->circuit;
      take(part, circuit ? circuit->logarithm() : kImpossible,
           circuit && marginals_ ? circuit->marginals(part.tables.points()) : std::vector<double>{},
           circuit && count_ ? circuit->count(poll) : std::nullopt);
      return true;
    }
    left.searching -= searching;
  }
  if (!eliminates) return false;
  const BucketResult sums = sum_buckets(part.tables, plan, marginals_, left.threads, poll);
  const bool counts = count_ && plan.entries * kCountedEntryWork <= left.eliminating;
  take(part, sums.ln_z, sums.marginals,
       counts ? std::optional(count_buckets(part.tables, plan, poll)) : std::nullopt);
  left.eliminating -= cost;
  return true;
}

void ComponentSums::take(Part& part, double ln_z, const std::vector<double>& marginals,
                         const std::optional<mpz_class>& count) {
  part.done = true;
  ln_z_ += ln_z;
  count_ = count_ && count ? std::optional<mpz_class>(*count_ * *count) : std::nullopt;
  for (uint32_t place = 0; marginals_ && !marginals.empty() && place < part.variables.size();
       ++place) {
    const double* const first = &marginals[part.tables.point(place, 0)];
    chances_[part.variables[place]].assign(first, first + part.tables.domain(place));
  }
}

double ComponentSums::entries() const {
  double all = 0;
  for (const Part& part : parts_) {
    const OrderPlan& plan = part.orders.best();
    all += plan.order.size() == part.variables.size() ? plan.entries : INFINITY;
  }
  return all;
}

VertexOrder ComponentSums::order(bool all) const {
  VertexOrder order;
  for (const Part& part : parts_) {
    if (part.done && !all) continue;
    for (const uint32_t place : part.orders.best().order) order.push_back(part.variables[place]);
  }
  return order;
}

}  // namespace orbitmc
