#include "host/methods/exact/exchangeable.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "host/model/simplify/simplify.hpp"

namespace orbitmc {
namespace {

using Variables = std::vector<uint32_t>;

constexpr size_t kMostClasses = 8;
/// With fewer variables that have this many neighbours, elimination does as well.
constexpr size_t kLeastDense = 12;
/// The weight of each is kept, in 8 bytes.
constexpr double kMostCounts = 3e7;
/// In bit-sliced updates, for one entry of one table at one set of counts.
constexpr double kTermWork = 40;
/// Summing out in another order leaves equal tables different in their last digits.
constexpr double kLogTolerance = 1e-11;

bool has_dense_part(const FactorGraph& tables) {
  std::vector<uint32_t> neighbours(tables.variables());
  for (const Factor& factor : tables.factors()) {
    for (const uint32_t variable : tables.items(factor))
      neighbours[variable] += factor.item_count - 1;
  }
  return std::cmp_greater_equal(
      std::ranges::count_if(neighbours, [](uint32_t count) { return count >= kLeastDense; }),
      kLeastDense);
}

class TwinFinder {
 public:
  explicit TwinFinder(const TableModel& model) : model_(model), tables_with_(model.domains.size()) {
    for (const LogTable& table : model.tables) {
      by_scope_[sorted(table.scope)] = &table;
      for (const uint32_t variable : table.scope) tables_with_[variable].push_back(&table);
    }
  }

  /// Exchanges with a class's first member generate all its permutations. Empty if there are many.
  [[nodiscard]] std::vector<Variables> classes(const std::function<void()>& poll) const {
    std::vector<Variables> found;
    for (const uint32_t variable : model_.open) {
      const auto own = std::ranges::find_if(
          found, [&](const Variables& members) { return are_twins(members[0], variable); });
      if (own == found.end() && found.size() == kMostClasses) return {};
      (own == found.end() ? found.emplace_back() : *own).push_back(variable);
      poll();
    }
    return found;
  }

 private:
  static Variables sorted(Variables scope) {
    std::ranges::sort(scope);
    return scope;
  }

  [[nodiscard]] bool are_twins(uint32_t u, uint32_t v) const {
    if (model_.domains[u] != model_.domains[v] || tables_with_[u].size() != tables_with_[v].size())
      return false;
    return std::ranges::all_of(tables_with_[v], [&](const LogTable* table) {
      LogTable shape{table->scope, table->sizes, {}};
      for (uint32_t& variable : shape.scope)
        variable = variable == u ? v : variable == v ? u : variable;
      const auto image = by_scope_.find(sorted(shape.scope));
      if (image == by_scope_.end()) return false;
      return std::ranges::equal(
          table->logs, image->second->offsets_for(shape), [&](double log, uint32_t offset) {
            const double other = image->second->logs[offset];
            return log == other ||
                   std::abs(log - other) <=
                       kLogTolerance * (1 + std::min(std::abs(log), std::abs(other)));
          });
    });
  }

  const TableModel& model_;
  std::map<Variables, const LogTable*> by_scope_;
  std::vector<std::vector<const LogTable*>> tables_with_;
};

class CountSum {
 public:
  CountSum(const TableModel& model, std::vector<Variables> classes)
      : model_(model),
        classes_(std::move(classes)),
        class_of_(model.domains.size(), symmetry::kNoNode),
        first_counts_{0} {
    std::vector<uint32_t> rank_of(model.domains.size());
    for (uint32_t index = 0; index < classes_.size(); ++index) {
      for (uint32_t rank = 0; rank < classes_[index].size(); ++rank) {
        class_of_[classes_[index][rank]] = index;
        rank_of[classes_[index][rank]] = rank;
      }
      first_counts_.push_back(first_counts_.back() + model.domains[classes_[index][0]]);
    }
    // One table stands for its whole orbit: that on the first members of its classes.
    for (const LogTable& table : model.tables) {
      const Variables own = classes_of(table.scope);
      if (std::ranges::all_of(table.scope, [&](uint32_t variable) {
            return std::cmp_less(rank_of[variable], std::ranges::count(own, class_of_[variable]));
          }))
        standing_.push_back(&table);
    }
  }

  [[nodiscard]] double count_vectors() const {
    double total = 1;
    for (const Variables& members : classes_) {
      for (uint32_t value = 1; value < model_.domains[members[0]]; ++value)
        total *= static_cast<double>(members.size() + value) / value;
    }
    return total;
  }

  [[nodiscard]] double work() const {
    double entries = first_counts_.back();
    for (const LogTable* table : standing_) entries += static_cast<double>(table->logs.size());
    return kTermWork * count_vectors() * entries;
  }

  [[nodiscard]] bool holds(uint32_t variable) const {
    return class_of_[variable] != symmetry::kNoNode;
  }

  double ln_z(const std::function<void()>& poll) {
    std::vector<long double> log_factorials(model_.open.size() + 1);
    for (size_t n = 2; n < log_factorials.size(); ++n)
      log_factorials[n] = log_factorials[n - 1] + std::log(static_cast<long double>(n));
    long double orderings = 0;
    for (const Variables& members : classes_) orderings += log_factorials[members.size()];
    std::vector<Term> terms;
    for (const LogTable* table : standing_) {
      const Variables own = classes_of(table->scope);
      double orders = 1;  // in which one set of variables fills the scope
      for (auto at = own.begin(); at != own.end(); ++at)
        orders *= static_cast<double>(std::count(own.begin(), at + 1, *at));
      for (size_t entry = 0; Term term : terms_of(own)) {
        term.log = table->logs[entry++] / orders;
        if (term.log != 0) terms.push_back(std::move(term));
      }
    }
    for_each_counts(poll, [&](const Variables& counts) {
      long double log = orderings;
      for (const uint32_t count : counts) log -= log_factorials[count];
      for (const Term& term : terms) {
        if (const double tuples = term.tuples(counts); tuples > 0)
          log += static_cast<long double>(tuples) * term.log;
      }
      chances_.push_back(static_cast<double>(log));
    });
    const double largest = std::ranges::max(chances_);
    if (largest == kImpossible) return kImpossible;
    long double total = 0;
    for (double& chance : chances_) total += chance = std::exp(chance - largest);
    for (double& chance : chances_) chance /= static_cast<double>(total);
    return model_.constant + largest + std::log(static_cast<double>(total));
  }

  /// The chances of a table's entries on some of the variables, after `ln_z`.
  const std::vector<double>& joint(std::span<const uint32_t> scope,
                                   const std::function<void()>& poll) {
    const auto [entry, is_new] = joints_.try_emplace(classes_of(scope));
    std::vector<double>& law = entry->second;
    if (!is_new) return law;
    const std::vector<Term> terms = terms_of(entry->first);
    law.resize(terms.size());
    size_t index = 0;
    for_each_counts(poll, [&](const Variables& counts) {
      const double chance = chances_[index++];
      for (size_t at = 0; chance != 0 && at < terms.size(); ++at)
        law[at] += chance * terms[at].tuples(counts);
    });
    const double total = std::accumulate(law.begin(), law.end(), 0.0);
    for (double& chance : law) chance /= total;
    return law;
  }

 private:
  /// One entry of a table.
  struct Term {
    /// For each variable: which count has its value, and how many before it have the same.
    std::vector<std::pair<uint32_t, uint32_t>> picks;
    double log = 0;

    /// The ways to fill the scope with different variables that have these values.
    [[nodiscard]] double tuples(const Variables& counts) const {
      double ways = 1;
      for (const auto& [which, taken] : picks)
        ways *= counts[which] > taken ? counts[which] - taken : 0;
      return ways;
    }
  };

  [[nodiscard]] Variables classes_of(std::span<const uint32_t> scope) const {
    Variables own(scope.begin(), scope.end());
    for (uint32_t& item : own) item = class_of_[item];
    return own;
  }

  [[nodiscard]] std::vector<Term> terms_of(const Variables& classes) const {
    Variables domains = classes;
    for (uint32_t& item : domains) item = first_counts_[item + 1] - first_counts_[item];
    std::vector<Term> terms;
    for_each_entry(domains, [&](const Variables& values) {
      auto& picks = terms.emplace_back().picks;
      for (size_t at = 0; at < values.size(); ++at) {
        const uint32_t which = first_counts_[classes[at]] + values[at];
        picks.emplace_back(which,
                           std::ranges::count(picks, which, &std::pair<uint32_t, uint32_t>::first));
      }
    });
    return terms;
  }

  /// An odometer, in which a class's first value has all the variables that the others leave.
  template <class Visit>
  void for_each_counts(const std::function<void()>& poll, const Visit& visit) const {
    constexpr size_t kCountsPerPoll = 1 << 14;
    Variables counts(first_counts_.back());
    for (size_t index = 0; index < classes_.size(); ++index)
      counts[first_counts_[index]] = classes_[index].size();
    const auto advance = [&] {
      for (size_t index = 0; index < classes_.size(); ++index) {
        uint32_t& rest = counts[first_counts_[index]];
        for (uint32_t at = first_counts_[index] + 1; at < first_counts_[index + 1]; ++at) {
          if (rest != 0) {
            --rest;
            ++counts[at];
            return true;
          }
          rest = std::exchange(counts[at], 0);
        }
      }
      return false;
    };
    for (size_t done = 1; visit(counts), advance(); ++done) {
      if (done % kCountsPerPoll == 0) poll();
    }
  }

  const TableModel& model_;
  std::vector<Variables> classes_;
  Variables class_of_, first_counts_;
  std::vector<const LogTable*> standing_;
  std::vector<double> chances_;  ///< of each vector of counts, in the odometer's order
  std::map<Variables, std::vector<double>> joints_;
};

/// The law of some variables of a table of chances.
std::vector<double> law_of(const LogTable& part, const LogTable& whole) {
  std::vector<double> law(part.entries());
  const std::vector<uint32_t> offsets = part.offsets_for(whole);
  for (size_t entry = 0; entry < offsets.size(); ++entry) law[offsets[entry]] += whole.logs[entry];
  return law;
}

/// Makes each conditional the joint law of its scope, the last to be summed out first. False if the
/// joint law of some variable's parents is nowhere to be had.
bool add_peeled_marginals(std::vector<LogTable>& conditionals, CountSum& sum,
                          const FactorGraph& tables, std::vector<double>& marginals,
                          const std::function<void()>& poll) {
  std::vector<const LogTable*> joint_of(tables.variables());
  for (auto table = conditionals.rbegin(); table != conditionals.rend(); ++table) {
    const LogTable parents{{table->scope.begin(), table->scope.end() - 1},
                           {table->sizes.begin(), table->sizes.end() - 1},
                           {}};
    const auto holds_all = [&](uint32_t parent) {
      const LogTable* const joint = joint_of[parent];
      return joint != nullptr && std::ranges::all_of(parents.scope, [&](uint32_t other) {
               return joint->place_of(other) < joint->scope.size();
             });
    };
    const bool in_core =
        std::ranges::all_of(parents.scope, [&](uint32_t parent) { return sum.holds(parent); });
    const auto holder = std::ranges::find_if(parents.scope, holds_all);
    if (!in_core && holder == parents.scope.end()) return false;
    const std::vector<double> law =
        in_core ? sum.joint(parents.scope, poll) : law_of(parents, *joint_of[*holder]);
    const uint32_t variable = table->scope.back();
    const uint32_t values = table->sizes.back();
    for (size_t entry = 0; entry < table->logs.size(); ++entry)
      marginals[tables.point(variable, entry % values)] += table->logs[entry] *=
          law[entry / values];
    joint_of[variable] = &*table;
  }
  return true;
}

}  // namespace

std::optional<PartSum> sum_over_counts(const FactorGraph& tables, bool marginals, double work,
                                       const std::function<void()>& poll) {
  if (!has_dense_part(tables)) return std::nullopt;
  Peeled peeled = peel(as_tables(tables), poll);
  std::vector<Variables> classes = TwinFinder(peeled.core).classes(poll);
  if (classes.empty()) return std::nullopt;
  CountSum sum(peeled.core, std::move(classes));
  if (sum.count_vectors() > kMostCounts || sum.work() > work) return std::nullopt;
  PartSum result;
  result.ln_z = sum.ln_z(poll);
  if (!marginals || result.ln_z == kImpossible) return result;
  result.marginals.resize(tables.points());
  for (const uint32_t variable : peeled.core.open)
    std::ranges::copy(sum.joint({&variable, 1}, poll),
                      &result.marginals[tables.point(variable, 0)]);
  return add_peeled_marginals(peeled.conditionals, sum, tables, result.marginals, poll)
             ? std::optional(std::move(result))
             : std::nullopt;
}

}  // namespace orbitmc
