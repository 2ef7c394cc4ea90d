#include "host/methods/exact/component_sums.hpp"

#include "host/methods/exact/buckets.hpp"
#include "host/methods/exact/exchangeable.hpp"
#include "host/methods/exact/outright.hpp"
#include "host/methods/exact/search.hpp"

namespace orbitmc {
namespace {

/// The work of one entry in big integers.
constexpr double kCountedEntryWork = 20 * kEntryWork;
/// For marginals the way back makes each table again, and sums it twice more.
double entry_work(Wanted wanted) {
  if (wanted == Wanted::kMarginals) return 6 * kEntryWork;
  return wanted == Wanted::kBestState ? 2 * kEntryWork : kEntryWork;
}

}  // namespace

ComponentSums::ComponentSums(const TableModel& model, Wanted wanted)
    : wanted_(wanted),
      ln_z_(model.constant),
      chances_(wanted == Wanted::kMarginals ? model.domains.size() : 0) {
  if (wanted == Wanted::kCount) count_ = 1;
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
  const bool marginals = wanted_ == Wanted::kMarginals;
  for (Part& part : parts_) {
    if (part.done || (!marginals && wanted_ != Wanted::kNothing)) continue;
    if (auto sums = sum_over_counts(part.tables, marginals, budget.eliminating, poll))
      take(part, std::move(*sums));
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
  const double cost = plan.entries * entry_work(wanted_);
  const bool eliminates = cost <= left.eliminating && plan.largest <= left.largest_table &&
                          plan.entries <= left.most_entries;
  const double outright = std::min(eliminates ? cost : INFINITY, left.eliminating);
  if (auto sums = sum_outright(part.tables, wanted_, outright, poll)) {
    take(part, std::move(*sums));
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
    const auto looks = static_cast<uint64_t>(std::min(searching / kSearchWork, 3e9));
    if (auto found = search_states(part.tables, wanted_, looks, poll)) {
      take(part, std::move(*found));
      return true;
    }
    left.searching -= searching;
  }
  if (!eliminates) return false;
  const bool forgoes_count =
      wanted_ == Wanted::kCount && (!count_ || plan.entries * kCountedEntryWork > left.eliminating);
  take(part, sum_buckets(part.tables, plan, forgoes_count ? Wanted::kNothing : wanted_,
                         left.threads, poll));
  left.eliminating -= cost;
  return true;
}

void ComponentSums::take(Part& part, PartSum sum) {
  part.done = true;
  part.retrace = std::move(sum.retrace);
  ln_z_ += sum.ln_z;
  count_ = count_ && sum.count ? std::optional<mpz_class>(*count_ * *sum.count) : std::nullopt;
  if (chances_.empty() || sum.marginals.empty()) return;
  for (uint32_t place = 0; place < part.variables.size(); ++place) {
    const double* const first = &sum.marginals[part.tables.point(place, 0)];
    chances_[part.variables[place]].assign(first, first + part.tables.domain(place));
  }
}

void ComponentSums::retrace(kernels::ScalarXoshiro& random, std::vector<uint32_t>& values) const {
  std::vector<uint32_t> own;
  for (const Part& part : parts_) {
    own.assign(part.variables.size(), 0);
    part.retrace(random, own);
    for (size_t place = 0; place < own.size(); ++place) values[part.variables[place]] = own[place];
  }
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
