#include "host/model/rewrites.hpp"

#include <algorithm>
#include <numeric>

namespace orbitmc {
namespace {

void add_conditioned_table(const FactorGraph& graph, const Factor& factor, FactorGraph& result) {
  const auto scope = graph.items(factor);
  const std::vector<uint32_t> strides = strides_of(domains_of(graph, scope));
  std::vector<uint32_t> free;
  std::vector<uint32_t> free_strides;
  uint32_t base = 0;
  for (size_t place = 0; place < scope.size(); ++place) {
    base += strides[place] * graph.first_value(scope[place]);
    if (!graph.is_free(scope[place])) continue;
    free.push_back(scope[place]);
    free_strides.push_back(strides[place]);
  }
  FactorGraph::Table logs;
  for_each_entry(domains_of(graph, free), [&](const std::vector<uint32_t>& values) {
    logs.push_back(graph.tables()[factor.table][std::inner_product(values.begin(), values.end(),
                                                                   free_strides.begin(), base)]);
  });
  if (std::adjacent_find(logs.begin(), logs.end(), std::not_equal_to<>()) != logs.end()) {
    result.add_table(free, std::move(logs));
  } else {
    result.add_formula(Expression::constant(false), {0, logs[0]});
  }
}

/// Tseitin's transformation.
class Tabulator {
 public:
  explicit Tabulator(FactorGraph& result) : result_(result) {}

  void add(const Expression& formula, Outcomes outcomes) {
    result_.add_truth_table(flattened(formula), outcomes);
  }

 private:
  static constexpr size_t kMostLiterals = 5;

  /// One connective on a few literals.
  Expression flattened(const Expression& formula) {
    if (formula.kind == Expression::Kind::kLiteral) return formula;
    Expression gate{formula.kind, 0, {}};
    for (const Expression& child : formula.children) {
      if (gate.children.size() == kMostLiterals) gate.children = {named(gate)};
      gate.children.push_back(named(flattened(child)));
    }
    return gate;
  }

  /// A literal that always has the gate's value.
  Expression named(const Expression& gate) {
    if (gate.kind == Expression::Kind::kLiteral) return gate;
    result_.add_variables(1, 2);
    const Literal name = literal_of(result_.variables() - 1, true);
    result_.add_truth_table(
        Expression::join(Expression::Kind::kXor, gate, Expression::of(name ^ 1)), {});
    return Expression::of(name);
  }

  FactorGraph& result_;
};

}  // namespace

FactorGraph without_factors(const FactorGraph& graph) {
  FactorGraph result;
  for (uint32_t variable = 0; variable < graph.variables(); ++variable)
    result.add_variables(1, graph.domain(variable));
  result.evidence = graph.evidence;
  result.constant = graph.constant;
  return result;
}

FactorGraph conditioned(const FactorGraph& graph) {
  FactorGraph result = without_factors(graph);
  const auto settle = [&](Literal literal) {
    return graph.is_free(literal / 2)
               ? Expression::of(literal)
               : Expression::constant(graph.first_value(literal / 2) == literal % 2);
  };
  for (const Factor& factor : graph.factors()) {
    if (factor.kind == Factor::Kind::kTable) {
      add_conditioned_table(graph, factor, result);
    } else if (graph.is_tautology(factor) || factor.outcomes.gap() == 0) {
      result.constant += factor.outcomes.if_true;
    } else {
      result.add_formula(graph.expression(factor).substituted(settle), factor.outcomes);
    }
  }
  return result;
}

FactorGraph tabulated(const FactorGraph& graph) {
  FactorGraph result = without_factors(graph);
  Tabulator tabulator(result);
  for (const Factor& factor : graph.factors()) {
    if (factor.kind == Factor::Kind::kTable) {
      result.add_table(graph.items(factor), graph.tables()[factor.table]);
    } else {
      tabulator.add(graph.expression(factor), factor.outcomes);
    }
  }
  return result;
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
