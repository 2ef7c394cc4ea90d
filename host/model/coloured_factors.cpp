#include "host/model/coloured_factors.hpp"

#include <boost/container_hash/hash.hpp>

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_set>

namespace orbitmc {
namespace {

using symmetry::kNoNode;
using symmetry::Node;

enum class Role : uint8_t { kPoint, kVariable, kConnective, kClause, kFormula, kTable, kEntry };

/// Lists of numbers, each kept once.
class ListSet {
 public:
  /// The list's index, and whether it is new.
  std::pair<uint32_t, bool> insert(std::span<const uint32_t> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    starts_.push_back(items_.size());
    const auto [found, is_new] = known_.insert(starts_.size() - 2);
    if (!is_new) {
      starts_.pop_back();
      items_.resize(starts_.back());
    }
    return {*found, is_new};
  }

 private:
  struct ByContent {
    const ListSet* set;
    [[nodiscard]] auto first(uint32_t list) const {
      return set->items_.data() + set->starts_[list];
    }
    size_t operator()(uint32_t list) const {
      return boost::hash_range(first(list), first(list + 1));
    }
    bool operator()(uint32_t a, uint32_t b) const {
      return std::equal(first(a), first(a + 1), first(b), first(b + 1));
    }
  };

  std::vector<uint32_t> items_;
  std::vector<size_t> starts_{0};
  std::unordered_set<uint32_t, ByContent, ByContent> known_{0, ByContent{this}, ByContent{this}};
};

class Colourer {
 public:
  explicit Colourer(const FactorGraph& factors) : factors_(factors) {}

  ColouredFactors run(bool permute_values) {
    add_points(permute_values);
    const std::vector<uint32_t> repeats = find_repeats();
    for (uint32_t index = 0; index < repeats.size(); ++index) {
      if (result_.originals[index] != index) continue;
      const Factor& factor = factors_.factors()[index];
      if (factor.kind == Factor::Kind::kTable) {
        add_table(factor, index, repeats[index]);
      } else {
        // Repeating a hard constraint changes nothing.
        add_node(colour(factor.kind == Factor::Kind::kClause ? Role::kClause : Role::kFormula,
                        factor.outcomes.hard() ? 1 : repeats[index], factor.outcomes.gap()),
                 members(factor), index);
      }
    }
    static_cast<symmetry::Graph&>(result_.graph) =
        symmetry::Graph::from_edges(result_.owners.size(), edges_);
    return std::move(result_);
  }

 private:
  uint32_t colour(Role role, uint64_t detail = 0, double weight = 0, double other = 0) {
    return colours_.try_emplace({role, detail, weight, other}, colours_.size()).first->second;
  }

  Node add_node(uint32_t node_colour, std::span<const Node> neighbours, uint32_t owner = kNoNode) {
    const Node node = result_.owners.size();
    result_.graph.colours.push_back(node_colour);
    result_.owners.push_back(owner);
    for (const Node neighbour : neighbours) edges_.emplace_back(neighbour, node);
    return node;
  }

  void add_points(bool permute_values) {
    for (uint32_t variable = 0; variable < factors_.variables(); ++variable) {
      const uint32_t observed = factors_.evidence[variable];
      for (uint32_t value = 0; value < factors_.domain(variable); ++value) {
        add_node(colour(Role::kPoint, permute_values ? 0 : value,
                        observed == kUnobserved ? 0
                        : observed == value     ? 1
                                                : 2),
                 {});
      }
    }
    for (uint32_t variable = 0; variable < factors_.variables(); ++variable) {
      std::vector<Node> points(factors_.domain(variable));
      std::iota(points.begin(), points.end(), factors_.point(variable, 0));
      if (points.size() == 2) edges_.emplace_back(points[0], points[1]);
      if (points.size() > 2) add_node(colour(Role::kVariable), points);
    }
  }

  /// Equal subformulas are one node. The height in a colour tells a node's children from its
  /// parents.
  std::pair<Node, uint32_t> node_and_height(const Expression& formula) {
    if (formula.kind == Expression::Kind::kLiteral)
      return {factors_.point(formula.literal / 2, formula.literal % 2), 0};
    std::vector<Node> key;
    uint32_t height = 0;
    for (const Expression& child : formula.children) {
      const auto [node, below] = node_and_height(child);
      key.push_back(node);
      height = std::max(height, below + 1);
    }
    std::sort(key.begin(), key.end());
    key.erase(std::unique(key.begin(), key.end()), key.end());
    key.push_back(colour(Role::kConnective, height, static_cast<int>(formula.kind)));
    const auto [index, is_new] = connectives_.insert(key);
    if (is_new) connective_nodes_.push_back(add_node(key.back(), {key.data(), key.size() - 1}));
    return {connective_nodes_[index], height};
  }

  /// The nodes that a clause or a formula is joined to, or a table's variables.
  std::vector<Node> members(const Factor& factor) {
    if (factor.kind == Factor::Kind::kFormula)
      return {node_and_height(factors_.expression(factor)).first};
    std::vector<Node> nodes(factors_.items(factor).begin(), factors_.items(factor).end());
    if (factor.kind == Factor::Kind::kTable) return nodes;
    for (Node& item : nodes) item = factors_.point(item / 2, item % 2);
    return nodes;
  }

  /// Fills `originals`, and returns how often each original occurs.
  std::vector<uint32_t> find_repeats() {
    ListSet distinct;
    std::vector<uint32_t> firsts;
    std::vector<uint32_t> repeats(factors_.factors().size());
    for (const Factor& factor : factors_.factors()) {
      const bool table = factor.kind == Factor::Kind::kTable;
      std::vector<uint32_t> key = members(factor);
      if (table) ++tables_on_scope_[key];
      key.push_back(table ? table_number(factor.table)
                          : colour(Role::kClause, 1, factor.outcomes.gap()));
      key.push_back(static_cast<uint32_t>(factor.kind));
      const auto [index, is_new] = distinct.insert(key);
      if (is_new) firsts.push_back(result_.originals.size());
      result_.originals.push_back(firsts[index]);
      ++repeats[firsts[index]];
    }
    return repeats;
  }

  /// Scaling may have made two tables equal.
  uint32_t table_number(uint32_t table) {
    table_numbers_.resize(factors_.tables().size(), kNoNode);
    if (table_numbers_[table] == kNoNode) {
      table_numbers_[table] =
          table_contents_.try_emplace(factors_.tables()[table], table).first->second;
    }
    return table_numbers_[table];
  }

  static double commonest(FactorGraph::Table logs) {
    std::sort(logs.begin(), logs.end());
    std::pair<ptrdiff_t, double> best{0, 0};
    for (auto first = logs.begin(), last = first; first != logs.end(); first = last) {
      last = std::upper_bound(first, logs.end(), *first);
      best = std::max(best, {last - first, *first});
    }
    return best.second;
  }

  void add_table(const Factor& factor, uint32_t index, uint32_t repeats) {
    const FactorGraph::Table& logs = factors_.tables()[factor.table];
    const std::vector<uint32_t> scope = factors_.scope(factor);
    const double usual = commonest(logs);
    // A table that is alone on its scope needs no node to hold its entries together.
    const bool alone = tables_on_scope_[scope] == repeats;
    std::vector<Node> entries;
    std::vector<Node> points(scope.size());
    const double* log = logs.data();
    for_each_entry(domains_of(factors_, scope), [&](const std::vector<uint32_t>& values) {
      if (*log++ == usual) return;
      for (size_t at = 0; at < scope.size(); ++at)
        points[at] = factors_.point(scope[at], values[at]);
      entries.push_back(
          add_node(colour(Role::kEntry, alone ? repeats : 0, log[-1], usual), points, index));
    });
    if (alone && !entries.empty()) return;
    if (entries.empty()) {  // the table is constant
      for (const uint32_t variable : scope) {
        for (uint32_t value = 0; value < factors_.domain(variable); ++value)
          entries.push_back(factors_.point(variable, value));
      }
    }
    add_node(colour(Role::kTable, repeats, usual), entries, index);
  }

  const FactorGraph& factors_;
  ColouredFactors result_;
  std::vector<symmetry::Edge> edges_;
  std::map<std::tuple<Role, uint64_t, double, double>, uint32_t> colours_;
  ListSet connectives_;
  std::vector<Node> connective_nodes_;
  std::vector<uint32_t> table_numbers_;
  std::map<FactorGraph::Table, uint32_t> table_contents_;
  std::unordered_map<std::vector<uint32_t>, uint32_t, boost::hash<std::vector<uint32_t>>>
      tables_on_scope_;
};

}  // namespace

ColouredFactors colour_factors(const FactorGraph& factors, bool permute_values) {
  return Colourer(factors).run(permute_values);
}

}  // namespace orbitmc
