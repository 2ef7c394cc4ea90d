#include "host/methods/exact/search.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "host/methods/exact/circuit.hpp"
#include "host/model/hashing.hpp"
#include "kernels/util/state_table.hpp"
#include "symmetry/graph.hpp"

namespace orbitmc {
namespace {

constexpr Circuit::Gate kNothing = UINT32_MAX;
constexpr uint32_t kUnset = UINT32_MAX;

/// Tables with some of their variables set. Equal ones are one, however they came about.
class Residuals {
 public:
  struct Residual {
    std::vector<uint32_t> domains;
    FactorGraph::Table logs;
    bool constant = false;
    std::vector<std::pair<uint32_t, uint32_t>>
        forced;                      ///< places with one value left, and that value
    std::vector<uint32_t> children;  ///< by place, then value
  };

  const Residual& operator[](uint32_t number) const { return all_[number]; }

  uint32_t intern(std::vector<uint32_t> domains, FactorGraph::Table logs) {
    work += logs.size() * (1 + domains.size());
    const auto [entry, is_new] = numbers_.try_emplace({domains, logs}, all_.size());
    if (!is_new) return entry->second;
    Residual& table =
        all_.emplace_back(Residual{std::move(domains), std::move(logs), false, {}, {}});
    table.constant = std::adjacent_find(table.logs.begin(), table.logs.end(),
                                        std::not_equal_to<>()) == table.logs.end();
    const std::vector<uint32_t> strides = strides_of(table.domains);
    for (uint32_t place = 0; place < strides.size(); ++place) {
      std::vector<bool> possible(table.domains[place]);
      for (size_t at = 0; at < table.logs.size(); ++at) {
        if (table.logs[at] != kImpossible) possible[at / strides[place] % possible.size()] = true;
      }
      if (std::count(possible.begin(), possible.end(), true) == 1) {
        table.forced.emplace_back(
            place, std::find(possible.begin(), possible.end(), true) - possible.begin());
      }
      table.children.insert(table.children.end(), possible.size(), kUnset);
    }
    return entry->second;
  }

  uint32_t given(uint32_t number, uint32_t place, uint32_t value) {
    Residual& table = all_[number];
    uint32_t slot = value;
    for (uint32_t before = 0; before < place; ++before) slot += table.domains[before];
    if (table.children[slot] != kUnset) return table.children[slot];
    const size_t stride = strides_of(table.domains)[place];
    FactorGraph::Table logs;
    for (size_t at = 0; at < table.logs.size(); ++at) {
      if (at / stride % table.domains[place] == value) logs.push_back(table.logs[at]);
    }
    std::vector<uint32_t> domains = table.domains;
    domains.erase(domains.begin() + place);
    return table.children[slot] = intern(std::move(domains), std::move(logs));
  }

  uint64_t work = 0;

 private:
  std::deque<Residual> all_;
  std::map<std::pair<std::vector<uint32_t>, FactorGraph::Table>, uint32_t> numbers_;
};

class StateSearch {
 public:
  StateSearch(const FactorGraph& tables, uint64_t budget, const std::function<void()>& poll)
      : graph_(tables),
        budget_(budget),
        poll_(poll),
        values_(tables.variables(), kUnset),
        parents_(values_),
        scores_(tables.variables()) {}

  std::optional<PartSum> run(Wanted wanted) {
    Component whole;
    if (graph_.factors().size() > budget_ / 16) return std::nullopt;
    for (uint32_t index = 0; index < graph_.factors().size() && !exhausted(); ++index) {
      const Factor& factor = graph_.factors()[index];
      whole.factors.push_back({index,
                               residuals_.intern(domains_of(graph_, graph_.items(factor)),
                                                 graph_.tables()[factor.table]),
                               (1U << factor.item_count) - 1});
    }
    for (uint32_t variable = 0; variable < graph_.variables(); ++variable) {
      if (graph_.is_free(variable)) whole.variables.push_back(variable);
    }
    const Circuit::Gate root = settle(whole);
    if (exhausted()) return std::nullopt;
    if (root == kNothing) return PartSum{.ln_z = kImpossible};
    circuit_.set_root(circuit_.weighted(root, graph_.constant));
    PartSum found{.ln_z = circuit_.logarithm()};
    if (wanted == Wanted::kMarginals) found.marginals = circuit_.marginals(graph_.points());
    if (wanted == Wanted::kCount) found.count = circuit_.count(poll_);
    if (wanted != Wanted::kDraws && wanted != Wanted::kBestState) return found;
    found.retrace = [&graph = graph_, points = std::move(circuit_).retracer({}, wanted)](
                        kernels::ScalarXoshiro& random, std::vector<uint32_t>& values) {
      for (const uint32_t point : points(random))
        values[graph.variable_of(point)] = point - graph.point(graph.variable_of(point), 0);
    };
    return found;
  }

 private:
  static constexpr uint32_t kDeepest = 2000;

  struct Live {
    uint32_t factor, table;
    uint32_t open;  ///< a bit for each variable of the factor that the table still has
  };

  struct Component {
    std::vector<Live> factors;
    std::vector<uint32_t> variables;
  };

  [[nodiscard]] bool exhausted() const { return residuals_.work > budget_; }

  /// Calls `visit(variable, bit of `open`)`.
  template <class Visit>
  void for_each_open(const Live& live, const Visit& visit) const {
    const uint32_t* scope = graph_.items(graph_.factors()[live.factor]).data();
    for (uint32_t open = live.open; open != 0; open &= open - 1)
      visit(scope[std::countr_zero(open)], open & -open);
  }

  /// Puts set variables into the factors, and sets what that forces. Returns the log-weight of the
  /// factors that became constant, and removes them.
  double propagate(std::vector<Live>& factors) {
    double log = 0;
    for (bool again = true; again && log != kImpossible && !exhausted();) {
      again = false;
      residuals_.work += factors.size();
      size_t kept = 0;
      for (Live live : factors) {
        for_each_open(live, [&](uint32_t variable, uint32_t bit) {
          if (values_[variable] == kUnset) return;
          live.table =
              residuals_.given(live.table, std::popcount(live.open & (bit - 1)), values_[variable]);
          live.open ^= bit;
        });
        const Residuals::Residual& table = residuals_[live.table];
        if (table.constant) {
          log += table.logs[0];
          if (log == kImpossible) return log;
          continue;
        }
        for (const auto& forced : table.forced) {
          uint32_t place = 0;
          for_each_open(live, [&](uint32_t variable, uint32_t /*bit*/) {
            if (place++ == forced.first) values_[variable] = forced.second;
          });
          again = true;
        }
        factors[kept++] = live;
      }
      factors.resize(kept);
    }
    return log;
  }

  uint32_t root_of(uint32_t variable) {
    while (parents_[variable] != variable)
      variable = parents_[variable] = parents_[parents_[variable]];
    return variable;
  }

  /// A variable that no factor mentions is a component without factors.
  std::vector<Component> split(const std::vector<Live>& factors,
                               const std::vector<uint32_t>& variables) {
    for (const uint32_t variable : variables) parents_[variable] = variable;
    std::vector<uint32_t> anchors;
    for (const Live& live : factors) {
      uint32_t& anchor = anchors.emplace_back(kUnset);
      for_each_open(live, [&](uint32_t variable, uint32_t /*bit*/) {
        const uint32_t root = root_of(variable);
        if (anchor != kUnset) parents_[std::max(anchor, root)] = std::min(anchor, root);
        anchor = std::min(anchor, root);
      });
    }
    std::vector<Component> parts;
    for (const uint32_t variable : variables) {
      if (root_of(variable) == variable) {
        scores_[variable] = parts.size();
        parts.emplace_back();
      }
      parts[scores_[root_of(variable)]].variables.push_back(variable);
    }
    for (size_t at = 0; at < factors.size(); ++at)
      parts[scores_[root_of(anchors[at])]].factors.push_back(factors[at]);
    return parts;
  }

  /// The states of a component in which some variables have just been set. Unsets them all.
  Circuit::Gate settle(const Component& component) {
    std::vector<Live> factors = component.factors;
    const double log = propagate(factors);
    const bool possible = log != kImpossible && !exhausted();
    Circuit::Gate family = Circuit::kUnit;
    std::vector<uint32_t> open;
    for (const uint32_t variable : component.variables) {
      const uint32_t value = std::exchange(values_[variable], kUnset);
      if (value == kUnset) open.push_back(variable);
      if (value != kUnset && possible)
        family = circuit_.with_vertex(family, graph_.point(variable, value));
    }
    if (!possible) return kNothing;
    std::vector<Component> parts = split(std::exchange(factors, {}), open);
    std::stable_sort(parts.begin(), parts.end(), [](const Component& a, const Component& b) {
      return a.factors.size() < b.factors.size();
    });
    std::vector<Circuit::Gate> families{circuit_.weighted(family, log)};
    for (const Component& part : parts) {
      if (families.emplace_back(branch(part)) == kNothing) return kNothing;
    }
    return circuit_.product(families);
  }

  /// The variable in the most factors, the short ones counting for more.
  uint32_t pivot(const Component& component) {
    for (const uint32_t variable : component.variables) scores_[variable] = 0;
    for (const Live& live : component.factors) {
      const int size = std::popcount(live.open);
      for_each_open(live, [&](uint32_t variable, uint32_t /*bit*/) {
        scores_[variable] += size == 1 ? 0 : size == 2 ? 3 : 2;
      });
    }
    return *std::max_element(component.variables.begin(), component.variables.end(),
                             [this](uint32_t a, uint32_t b) { return scores_[a] < scores_[b]; });
  }

  static std::array<uint64_t, 2> fingerprint(const Component& component) {
    WideHash hash;
    hash.add(component.variables[0]);
    for (const Live& live : component.factors)
      hash.add(scrambled(uint64_t{live.factor} << 32 | live.open) + live.table);
    return hash.value;
  }

  Circuit::Gate branch(const Component& component) {
    const std::array<uint64_t, 2> key = fingerprint(component);
    if (const uint64_t known = known_.find(key.data())) return known - 1;
    if (known_.size() % 1024 == 0) poll_();
    residuals_.work += ++depth_ > kDeepest ? budget_ : 16 + 2 * component.factors.size();
    const uint32_t variable = pivot(component);
    Circuit::Gate family = kNothing;
    for (uint32_t value = 0; value < graph_.domain(variable) && !exhausted(); ++value) {
      values_[variable] = value;
      const Circuit::Gate part = settle(component);
      if (part != kNothing) family = family == kNothing ? part : circuit_.sum(family, part);
    }
    --depth_;
    known_.add(key.data(), uint64_t{family} + 1);
    return family;
  }

  const FactorGraph& graph_;
  uint64_t budget_;
  const std::function<void()>& poll_;
  Residuals residuals_;
  Circuit circuit_;
  kernels::StateTable<2> known_;
  std::vector<uint32_t> values_, parents_, scores_;
  uint32_t depth_ = 0;
};

}  // namespace

std::optional<PartSum> search_states(const FactorGraph& tables, Wanted wanted, uint64_t budget,
                                     const std::function<void()>& poll) {
  return StateSearch(tables, budget, poll).run(wanted);
}

}  // namespace orbitmc
