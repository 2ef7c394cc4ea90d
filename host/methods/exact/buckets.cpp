#include "host/methods/exact/buckets.hpp"

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <deque>
#include <numeric>
#include "kernels/util/huge_pages.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// Fastest, and right unless a product underflows.
struct PlainNumbers {
  using Value = double;
  static Value from_log(double log) { return std::exp(log); }
  static double to_log(Value value) { return std::log(value); }
  static void multiply(Value& a, Value b) { a *= b; }
  static void add(Value& a, Value b) { a += b; }
  static void divide(Value& a, Value b) { a = b == 0 ? 0 : a / b; }
  static void make_plain(std::vector<Value>& /*values*/) {}
  static bool failed() { return std::fetestexcept(FE_UNDERFLOW | FE_OVERFLOW) != 0; }
};

struct LogNumbers {
  using Value = double;
  static Value from_log(double log) { return log; }
  static double to_log(Value value) { return value; }
  static void multiply(Value& a, Value b) { a += b; }
  static void add(Value& a, Value b) {
    a = std::max(a, b) +
        (std::min(a, b) == kImpossible ? 0 : std::log1p(std::exp(-std::abs(a - b))));
  }
  static void divide(Value& a, Value b) { a = b == kImpossible ? b : a - b; }
  static void make_plain(std::vector<Value>& values) {
    const double largest = std::ranges::max(values);
    for (Value& value : values) value = std::exp(value - largest);
  }
  static bool failed() { return false; }
};

/// With the larger of two logarithms for their sum, elimination finds the best state.
struct LargestLogs : LogNumbers {
  static void add(Value& a, Value b) { a = std::max(a, b); }
};

struct WholeNumbers {
  using Value = mpz_class;
  static Value from_log(double log) { return log == kImpossible ? 0 : 1; }
  static void multiply(Value& a, const Value& b) { a *= b; }
  static void add(Value& a, const Value& b) { a += b; }
  static bool failed() { return false; }
};

template <class Numbers>
class Buckets {
 public:
  using Value = typename Numbers::Value;

  /// Weights up to a factor, whose logarithm is `scale`. The last place changes fastest.
  struct Potential {
    Scope scope;
    std::vector<Value> values;
    double scale = 0;
    std::vector<uint32_t> strides = {};
  };

  Buckets(const FactorGraph& graph, const OrderPlan& plan, unsigned threads,
          const std::function<void()>& poll)
      : graph_(graph),
        plan_(plan),
        threads_(threads),
        poll_(poll),
        buckets_(plan.order.size() + 1) {
    const VertexOrder place_of = symmetry::inverse(plan.order);
    for (const Factor& factor : graph.factors()) {
      Potential given{symmetry::compose(place_of, graph.scope(factor)), {}};
      const FactorGraph::Table& logs = graph.tables()[factor.table];
      if constexpr (kReal)
        given.scale = std::max(-kMaxLogWeight, *std::max_element(logs.begin(), logs.end()));
      for (const double log : logs) given.values.push_back(Numbers::from_log(log - given.scale));
      Scope sorted = given.scope;
      std::sort(sorted.begin(), sorted.end());
      buckets_[home(sorted)].own.push_back(contract({&given}, sorted, sorted));
    }
  }

  /// Sums every variable out. Draws need all the messages, and one way back needs the small ones,
  /// and of the large ones so many that about as much again is remade at a time.
  Potential sum_all(Wanted wanted) {
    const bool keep = wanted != Wanted::kNothing;
    const double stretch =
        wanted == Wanted::kDraws ? 0 : std::sqrt(plan_.entries * plan_.largest) / 2;
    for (uint32_t place = 0; place < plan_.order.size() && !Numbers::failed(); ++place) {
      send(place);
      Bucket& bucket = buckets_[place];
      buckets_[home(bucket.message.scope)].children.push_back(place);
      bucket.unsaved = static_cast<double>(bucket.message.values.size());
      for (const uint32_t child : bucket.children) {
        Bucket& below = buckets_[child];
        if (keep && (below.message.values.size() < kAlwaysKept || below.unsaved > stretch))
          continue;
        bucket.unsaved += below.unsaved;
        below.message.values = std::vector<Value>();
      }
      if (!keep) join_last_message(buckets_[home(bucket.message.scope)]);
    }
    return product(plan_.order.size(), {}, nullptr);
  }

  std::vector<double> marginals() {
    std::vector<double> chances(graph_.points());
    for (uint32_t place = plan_.order.size(); place-- != 0 && !Numbers::failed();) {
      Bucket& bucket = buckets_[place];
      const Scope scope = united({place}, bucket.message.scope);
      for (const uint32_t child : bucket.children) restore(child);
      const Potential belief =
          product(place, scope, bucket.message.scope.empty() ? nullptr : &bucket.message);
      bucket.message.values = std::vector<Value>();
      const Potential own = contract({&belief}, scope, {place});
      const double total = Numbers::to_log(contract({&own}, {place}, {}, false).values[0]);
      const uint32_t variable = plan_.order[place];
      for (uint32_t value = 0; value < own.values.size(); ++value)
        chances[graph_.point(variable, value)] =
            std::exp(Numbers::to_log(own.values[value]) - total);
      // Each child's message becomes the one from the rest of the model to it.
      for (const uint32_t child : bucket.children) {
        Potential& message = buckets_[child].message;
        Potential back = contract({&belief}, scope, message.scope);
        for (size_t at = 0; at < back.values.size(); ++at)
          Numbers::divide(back.values[at], message.values[at]);
        message = std::move(back);
      }
    }
    return chances;
  }

  /// Goes back through the order, and gives each variable its best value beside the later ones.
  std::vector<uint32_t> best_values() {
    std::vector<uint32_t> values(graph_.variables());
    std::vector<Value> weights;
    for (uint32_t place = plan_.order.size(); place-- != 0;) {
      for (const uint32_t child : buckets_[place].children) restore(child);
      weigh(place, values, weights);
      values[plan_.order[place]] = std::ranges::max_element(weights) - weights.begin();
      for (const uint32_t child : buckets_[place].children) buckets_[child].message = {};
    }
    return values;
  }

  /// The same with each value drawn.
  void draw(kernels::ScalarXoshiro& random, std::vector<uint32_t>& values) const {
    std::vector<Value> weights;
    for (uint32_t place = plan_.order.size(); place-- != 0;) {
      weigh(place, values, weights);
      Numbers::make_plain(weights);
      values[plan_.order[place]] = draw_index(weights, random);
    }
  }

 private:
  static constexpr bool kReal = std::is_same_v<Value, double>;
  static constexpr size_t kAlwaysKept = 4096;
  static constexpr size_t kInnerEntries = 1024;
  static constexpr size_t kRowsWorthThreads = 64;

  struct Bucket {
    std::vector<Potential> own;
    std::vector<uint32_t> children;
    Potential message;
    double unsaved = 0;  ///< entries to remake for this message
  };

  /// The last bucket has no variable.
  [[nodiscard]] size_t home(const Scope& scope) const {
    return scope.empty() ? plan_.order.size() : scope[0];
  }

  [[nodiscard]] std::vector<uint32_t> domains(const Scope& scope) const {
    std::vector<uint32_t> sizes = scope;
    for (uint32_t& item : sizes)
      item = graph_.is_free(plan_.order[item]) ? graph_.domain(plan_.order[item]) : 1;
    return sizes;
  }

  [[nodiscard]] size_t entries(const Scope& scope) const {
    const std::vector<uint32_t> sizes = domains(scope);
    return std::accumulate(sizes.begin(), sizes.end(), size_t{1}, std::multiplies<>());
  }

  /// The weights of a variable's values, beside the values of those that come later.
  void weigh(uint32_t place, const std::vector<uint32_t>& values,
             std::vector<Value>& weights) const {
    weights.assign(graph_.domain(plan_.order[place]), Numbers::from_log(0));
    const auto multiply_by = [&](const Potential& part) {
      size_t entry = 0;
      for (size_t at = 1; at < part.scope.size(); ++at)
        entry += size_t{part.strides[at]} * values[plan_.order[part.scope[at]]];
      for (size_t value = 0; value < weights.size(); ++value)
        Numbers::multiply(weights[value], part.values[entry + value * part.strides[0]]);
    };
    for (const Potential& own : buckets_[place].own) multiply_by(own);
    for (const uint32_t child : buckets_[place].children) multiply_by(buckets_[child].message);
  }

  void send(uint32_t place) {
    Scope scope{place};
    for (const Potential* part : parts_of(place)) scope = united(scope, part->scope);
    buckets_[place].message = product(place, {scope.begin() + 1, scope.end()}, nullptr);
  }

  /// Many large messages may wait in one bucket, as those of one side of a bipartite model do.
  void join_last_message(Bucket& bucket) {
    if (bucket.children.size() < 2) return;
    Potential& last = buckets_[bucket.children.back()].message;
    Potential& before = buckets_[bucket.children.end()[-2]].message;
    if (last.values.size() < kAlwaysKept || last.scope != before.scope) return;
    before = contract({&before, &last}, last.scope, last.scope);
    last = {};
    bucket.children.pop_back();
  }

  void restore(uint32_t place) {
    if (!buckets_[place].message.values.empty()) return;
    for (const uint32_t child : buckets_[place].children) restore(child);
    send(place);
  }

  [[nodiscard]] std::vector<const Potential*> parts_of(size_t place) const {
    std::vector<const Potential*> parts;
    for (const Potential& own : buckets_[place].own) parts.push_back(&own);
    for (const uint32_t child : buckets_[place].children) parts.push_back(&buckets_[child].message);
    return parts;
  }

  /// Of a bucket's parts and `extra`, summed down to `kept`. Small parts are multiplied together
  /// first, which saves passes over the large table, and rescales often.
  Potential product(size_t place, const Scope& kept, const Potential* extra) {
    std::vector<const Potential*> parts = parts_of(place);
    if (extra != nullptr) parts.push_back(extra);
    std::stable_sort(parts.begin(), parts.end(),
                     [](auto a, auto b) { return a->values.size() < b->values.size(); });
    const Scope all =
        place < plan_.order.size() ? united({static_cast<uint32_t>(place)}, kept) : kept;
    const size_t small = std::max<size_t>(256, entries(all) / 16);
    std::deque<Potential> merged;
    std::vector<const Potential*> large;
    for (const Potential* part : parts) {
      const Scope both = large.empty() ? Scope{} : united(large.back()->scope, part->scope);
      if (large.empty() || entries(both) > small) {
        large.push_back(part);
        continue;
      }
      if (merged.empty() || large.back() != &merged.back()) merged.emplace_back();
      merged.back() = contract({large.back(), part}, both, both);
      large.back() = &merged.back();
    }
    return contract(large, all, kept);
  }

  /// Where a table's entry lies, as the last places of `all` run through their values, and how far
  /// each of the first `outer` places moves it.
  struct Walk {
    std::vector<uint32_t> inner_offsets, outer_strides;
    bool is_straight = true;
  };

  [[nodiscard]] Walk walk(const Scope& scope, const Scope& all, size_t outer) const {
    const std::vector<uint32_t> own = strides_of(domains(scope));
    const std::vector<uint32_t> sizes = domains(all);
    Walk result{{0}, {}};
    for (size_t at = all.size(); at-- != 0;) {
      const size_t found = std::find(scope.begin(), scope.end(), all[at]) - scope.begin();
      const uint32_t stride = found == scope.size() ? 0 : own[found];
      if (at < outer) {
        result.outer_strides.insert(result.outer_strides.begin(), stride);
        continue;
      }
      for (size_t next = 0, end = result.inner_offsets.size() * (sizes[at] - 1); next < end;
           ++next) {
        result.inner_offsets.push_back(result.inner_offsets[next] + stride);
      }
    }
    for (size_t at = 0; at < result.inner_offsets.size(); ++at)
      result.is_straight &= result.inner_offsets[at] == at;
    return result;
  }

  /// One row of `contract`, where the outer places have those values.
  static void add_row(const std::vector<const Potential*>& parts, const std::vector<Walk>& walks,
                      const Walk& out, const std::vector<uint32_t>& values, std::vector<Value>& row,
                      Potential& result) {
    const auto base = [&](const Walk& of) {
      return std::inner_product(values.begin(), values.end(), of.outer_strides.begin(), size_t{0});
    };
    // A table that has all the inner places is read straight through, in vectors.
    const auto for_each = [&](const Walk& of, auto* table, const auto& apply) {
      Value* const own = row.data();
      const size_t size = row.size();
      const uint32_t* const offsets = of.inner_offsets.data();
      if (of.is_straight) {
        for (size_t at = 0; at < size; ++at) apply(own[at], table[at]);
      } else {
        for (size_t at = 0; at < size; ++at) apply(own[at], table[offsets[at]]);
      }
    };
    for (size_t index = 0; index < parts.size(); ++index) {
      const Value* const from = &parts[index]->values[base(walks[index])];
      index == 0 ? for_each(walks[index], from, [](Value& own, const Value& entry) { own = entry; })
                 : for_each(walks[index], from,
                            [](Value& own, const Value& entry) { Numbers::multiply(own, entry); });
    }
    for_each(out, &result.values[base(out)],
             [](const Value& own, Value& sum) { Numbers::add(sum, own); });
  }

  /// The product of `parts` over the places `all`, summed down to `kept`.
  Potential contract(const std::vector<const Potential*>& parts, const Scope& all,
                     const Scope& kept, bool rescale = true) {
    std::vector<uint32_t> sizes = domains(all);
    for (size_t inner = 1; !sizes.empty() && inner < kInnerEntries; sizes.pop_back())
      inner *= sizes.back();
    Potential result{.scope = kept, .values = {}, .strides = strides_of(domains(kept))};
    result.values.reserve(entries(kept));
    kernels::prefer_huge_pages(result.values.data(), entries(kept) * sizeof(Value));
    result.values.resize(entries(kept), Numbers::from_log(kImpossible));
    std::vector<Walk> walks;
    for (const Potential* part : parts) {
      walks.push_back(walk(part->scope, all, sizes.size()));
      result.scale += part->scale;
    }
    const Walk out = walk(kept, all, sizes.size());
    // Rows that add to the same entries stay with one thread, and in one order.
    std::vector<uint32_t> outer = symmetry::identity(sizes.size());
    std::stable_partition(outer.begin(), outer.end(),
                          [&](uint32_t place) { return out.outer_strides[place] == 0; });
    size_t rows = 1;
    size_t together = 1;
    for (const uint32_t place : outer) {
      rows *= sizes[place];
      together *= out.outer_strides[place] == 0 ? sizes[place] : 1;
    }
    std::atomic<bool> failed = false;
    kernels::parallel_ranges(
        rows < kRowsWorthThreads ? 1 : threads_, rows / together, [&](size_t first, size_t last) {
          const bool had_failed = Numbers::failed();
          std::feclearexcept(FE_ALL_EXCEPT);
          std::vector<Value> row(out.inner_offsets.size(), Numbers::from_log(0));
          std::vector<uint32_t> values(sizes.size());
          for (size_t index = first * together; index < last * together; ++index) {
            for (size_t at = 0, digits = index; at < outer.size(); digits /= sizes[outer[at++]])
              values[outer[at]] = digits % sizes[outer[at]];
            add_row(parts, walks, out, values, row, result);
            if (index % 256 == 255) poll_();
          }
          if (Numbers::failed()) failed = true;
          if (had_failed) std::feraiseexcept(FE_UNDERFLOW);
        });
    if (failed) std::feraiseexcept(FE_UNDERFLOW);  // Each thread has flags of its own.
    if constexpr (kReal) {
      const double largest =
          Numbers::to_log(*std::max_element(result.values.begin(), result.values.end()));
      if (!rescale || largest == kImpossible || std::abs(largest) < 20) return result;
      const Value factor = Numbers::from_log(-largest);
      for (Value& value : result.values) Numbers::multiply(value, factor);
      result.scale += largest;
    }
    return result;
  }

  const FactorGraph& graph_;
  const OrderPlan& plan_;
  unsigned threads_;
  std::function<void()> poll_;
  std::vector<Bucket> buckets_;
};

template <class Numbers>
PartSum sum_in(const FactorGraph& tables, const OrderPlan& plan, Wanted wanted, unsigned threads,
               const std::function<void()>& poll) {
  const auto buckets = std::make_shared<Buckets<Numbers>>(tables, plan, threads, poll);
  const auto total = buckets->sum_all(wanted);
  PartSum result{.ln_z = tables.constant + total.scale + Numbers::to_log(total.values[0])};
  if (result.ln_z == kImpossible) return result;
  if (wanted == Wanted::kMarginals) result.marginals = buckets->marginals();
  if (wanted == Wanted::kDraws) result.retrace = std::bind_front(&Buckets<Numbers>::draw, buckets);
  if (wanted == Wanted::kBestState)
    result.retrace = [best = buckets->best_values()](auto& /*random*/, auto& values) {
      values = best;
    };
  return result;
}

}  // namespace

PartSum sum_buckets(const FactorGraph& tables, const OrderPlan& plan, Wanted wanted,
                    unsigned threads, const std::function<void()>& poll) {
  if (wanted == Wanted::kBestState) return sum_in<LargestLogs>(tables, plan, wanted, threads, poll);
  const Wanted of_reals = wanted == Wanted::kCount ? Wanted::kNothing : wanted;
  std::feclearexcept(FE_ALL_EXCEPT);
  PartSum result = sum_in<PlainNumbers>(tables, plan, of_reals, threads, poll);
  if (PlainNumbers::failed()) result = sum_in<LogNumbers>(tables, plan, of_reals, threads, poll);
  if (wanted == Wanted::kCount)
    result.count = Buckets<WholeNumbers>(tables, plan, 1, poll).sum_all(of_reals).values[0];
  return result;
}

}  // namespace orbitmc
