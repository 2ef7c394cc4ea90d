#include "host/model/simplify/simplify.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

#include "host/model/rewrites.hpp"
#include "host/model/simplify/table_set.hpp"

namespace orbitmc {
namespace {

/// Between two polls.
constexpr size_t kTablesPerPoll = 4096;

class Simplifier {
 public:
  explicit Simplifier(const FactorGraph& tables) : graph_(tables), set_(tables.variables()) {
    for (uint32_t variable = 0; variable < tables.variables(); ++variable) {
      domains_.push_back(tables.domain(variable));
      if (!tables.is_free(variable)) substitute(variable, variable, {tables.first_value(variable)});
    }
  }

  Simplified run(uint32_t given_variables, const std::function<void()>& poll) {
    size_t done = 0;
    for (const Factor& factor : graph_.factors()) {
      const std::vector<uint32_t> scope = graph_.scope(factor);
      add({scope, domains_of(graph_, scope), graph_.tables()[factor.table]});
      if (++done % kTablesPerPoll == 0) poll();
    }
    for (; !waiting_.empty() && set_.constant != kImpossible; waiting_.pop_front()) {
      const LogTable* const table = set_.find(waiting_.front());
      if (table != nullptr && !prune_by(*table)) tie_by(*table);
      if (++done % kTablesPerPoll == 0) poll();
    }
    Simplified result{{domains_, {}, set_.take_all(), graph_.constant + set_.constant}, origins()};
    for (uint32_t variable = 0; variable < domains_.size(); ++variable) {
      if (domains_[variable] > 1) result.model.open.push_back(variable);
    }
    result.origins.resize(given_variables);
    return result;
  }

 private:
  void add(LogTable table) {
    const std::optional<uint32_t> number = set_.add(std::move(table));
    if (number && set_.find(*number)->has_zero()) waiting_.push_back(*number);
  }

  void substitute(uint32_t from, uint32_t to, std::vector<uint32_t> values) {
    domains_[from] = from == to ? values.size() : 1;
    for (const LogTable& table : set_.take_with(from)) add(table.substituted(from, to, values));
    trail_.emplace_back(from, Origin{to, std::move(values)});
  }

  /// Removes the values of one variable that have only zeros, if there are any.
  bool prune_by(const LogTable& table) {
    for (size_t place = table.scope.size(), stride = 1; place-- != 0;
         stride *= table.sizes[place]) {
      std::vector<bool> possible(table.sizes[place]);
      for (size_t first = 0, value = 0; first < table.logs.size();
           first += stride, value = (value + 1) % possible.size()) {
        for (size_t at = first; at < first + stride && !possible[value]; ++at)
          possible[value] = table.logs[at] != kImpossible;
      }
      std::vector<uint32_t> kept;
      for (uint32_t value = 0; value < possible.size(); ++value) {
        if (possible[value]) kept.push_back(value);
      }
      if (kept.size() == possible.size()) continue;
      substitute(table.scope[place], table.scope[place], std::move(kept));
      return true;
    }
    return false;
  }

  /// The value at place `b` that each one at `a` needs, or nothing if some allows several.
  static std::vector<uint32_t> needed_values(const LogTable& table, size_t a, size_t b) {
    const std::vector<uint32_t> strides = strides_of(table.sizes);
    std::vector<uint32_t> needed(table.sizes[a], kUnobserved);
    for (size_t at = 0; at < table.logs.size(); ++at) {
      if (table.logs[at] == kImpossible) continue;
      const uint32_t value = at / strides[b] % table.sizes[b];
      const uint32_t before = std::exchange(needed[at / strides[a] % table.sizes[a]], value);
      if (before != kUnobserved && before != value) return {};
    }
    return needed;
  }

  /// Of two variables whose values go one to one, that in fewer tables gives way.
  void tie_by(const LogTable& table) {
    for (size_t a = 0; a < table.scope.size(); ++a) {
      for (size_t b = 0; b < table.scope.size(); ++b) {
        if (a == b || table.sizes[a] != table.sizes[b] ||
            set_.degree(table.scope[a]) < set_.degree(table.scope[b]))
          continue;
        std::vector<uint32_t> needed = needed_values(table, a, b);
        if (!needed.empty()) return substitute(table.scope[b], table.scope[a], std::move(needed));
      }
    }
  }

  [[nodiscard]] std::vector<Origin> origins() const {
    std::vector<Origin> all;
    for (uint32_t variable = 0; variable < domains_.size(); ++variable) {
      all.push_back({variable, std::vector<uint32_t>(domains_[variable])});
      std::iota(all.back().values.begin(), all.back().values.end(), 0U);
    }
    for (auto step = trail_.rbegin(); step != trail_.rend(); ++step) {
      Origin origin = all[step->second.variable];
      for (uint32_t& value : origin.values) value = step->second.values[value];
      all[step->first] = std::move(origin);
    }
    return all;
  }

  const FactorGraph& graph_;
  TableSet set_;
  std::vector<uint32_t> domains_;
  std::deque<uint32_t> waiting_;  ///< tables with zeros
  std::vector<std::pair<uint32_t, Origin>> trail_;
};

/// The scope that summing the variable out would span, if that is cheap.
std::optional<LogTable> cheap_bucket(TableSet& set, uint32_t variable, uint32_t domain) {
  // With more tables, their scopes cannot be few; and a table of two neighbours must stay small.
  constexpr uint32_t kMostTables = 16;
  constexpr size_t kMostEntries = 1 << 14;
  if (set.degree(variable) > kMostTables) return std::nullopt;
  LogTable bucket{{variable}, {domain}, {}};
  size_t widest = 1;
  for (const uint32_t number : set.numbers_with(variable)) {
    bucket.widen(*set.find(number));
    widest = std::max(widest, set.find(number)->scope.size());
  }
  if (bucket.scope.size() > widest && (bucket.scope.size() > 3 || bucket.entries() > kMostEntries))
    return std::nullopt;
  bucket.put_last(variable);
  bucket.logs.resize(bucket.entries());
  return bucket;
}

/// Sums out the last variable of the bucket, which becomes its chances given the others.
void sum_out(TableSet& set, LogTable& bucket) {
  for (const LogTable& table : set.take_with(bucket.scope.back())) bucket.multiply(table);
  set.add(bucket.divide_by_power_sum(1));
  for (double& entry : bucket.logs) entry = std::exp(entry);
}

}  // namespace

std::vector<double> Simplified::chances(
    const FactorGraph& given, const std::function<double(uint32_t, uint32_t)>& chance) const {
  std::vector<double> found(given.points());
  for (uint32_t variable = 0; variable < given.variables(); ++variable) {
    const auto& [source, values] = origins[variable];
    for (uint32_t value = 0; value < values.size(); ++value)
      found[given.point(variable, values[value])] += values.size() == 1 ? 1 : chance(source, value);
  }
  return found;
}

Simplified simplify(const FactorGraph& given, const std::function<void()>& poll) {
  const FactorGraph tables = tabulated(conditioned(given));
  return Simplifier(tables).run(given.variables(), poll);
}

double simplifying_work(double factors, double items) { return 1.5e4 * (factors + items); }

Peeled peel(const TableModel& model, const std::function<void()>& poll) {
  TableSet set(model.domains.size());
  for (const LogTable& table : model.tables) set.add(table);
  Peeled result{{model.domains, model.open, {}}, {}};
  std::vector<bool> gone(model.domains.size());
  for (std::deque<uint32_t> waiting(model.open.begin(), model.open.end()); !waiting.empty();
       waiting.pop_front()) {
    const uint32_t variable = waiting.front();
    std::optional<LogTable> bucket =
        gone[variable] ? std::nullopt : cheap_bucket(set, variable, model.domains[variable]);
    if (!bucket) continue;
    gone[variable] = true;
    sum_out(set, *bucket);
    waiting.insert(waiting.end(), bucket->scope.begin(), bucket->scope.end() - 1);
    result.conditionals.push_back(std::move(*bucket));
    if (result.conditionals.size() % kTablesPerPoll == 0) poll();
  }
  std::erase_if(result.core.open, [&](uint32_t variable) { return gone[variable]; });
  result.core.tables = set.take_all();
  result.core.constant = model.constant + set.constant;
  return result;
}

}  // namespace orbitmc
