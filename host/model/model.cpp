#include "host/model/model.hpp"

#include <algorithm>

#include "host/model/error.hpp"

namespace orbitmc {

namespace {

std::string written(const Expression& formula, const Labels& labels) {
  using Kind = Expression::Kind;
  if (formula.kind == Kind::kLiteral)
    return (formula.literal % 2 == 0 ? "!" : "") + labels[formula.literal / 2];
  std::string text;
  for (const Expression& child : formula.children) {
    if (!text.empty())
      text += formula.kind == Kind::kAnd ? " ^ " : formula.kind == Kind::kOr ? " v " : " xor ";
    text +=
        child.kind == Kind::kLiteral ? written(child, labels) : "(" + written(child, labels) + ")";
  }
  return text.empty() ? "false" : text;
}

}  // namespace

uint32_t Model::free_variables() const {
  if (!factors) return variables();
  uint32_t count = 0;
  for (uint32_t variable = 0; variable < variables(); ++variable)
    count += factors->is_free(variable) ? 1 : 0;
  return count;
}

State Model::empty_state() const {
  State state(layout().words());
  for (uint32_t variable = 0; factors && variable < variables(); ++variable) {
    layout().set(state.data(), variable, factors->first_value(variable));
  }
  return state;
}

std::string Model::point_name(uint32_t point) const {
  return factors
             ? labels[variable_of(point)] + '=' + value_name(variable_of(point), value_of(point))
             : labels[point];
}

void Model::permute(std::span<uint64_t> state, std::span<const uint32_t> images) const {
  thread_local State before;
  before.assign(state.begin(), state.end());
  std::fill(state.begin(), state.end(), 0);
  if (!factors)
    return for_each_member(before, [&](uint32_t vertex) { insert(state.data(), images[vertex]); });
  const StateLayout packing = layout();
  for (uint32_t variable = 0; variable < packing.variables; ++variable) {
    const uint32_t image = images[factors->point(variable, packing.get(before.data(), variable))];
    packing.set(state.data(), variable_of(image), value_of(image));
  }
}

void Model::unpermute(std::span<uint64_t> state, std::span<const uint32_t> images) const {
  const State before(state.begin(), state.end());
  const StateLayout packing = layout();
  for (size_t word = 0; !factors && word < state.size(); ++word) {
    uint64_t members = 0;
    for (size_t vertex = 64 * word; vertex < std::min(64 * word + 64, images.size()); ++vertex)
      members |= uint64_t{contains(before.data(), images[vertex])} << vertex % 64;
    state[word] = members;
  }
  for (uint32_t variable = 0; factors && variable < packing.variables; ++variable) {
    const uint32_t* const own = &images[factors->point(variable, 0)];
    const uint32_t source = variable_of(*own);
    const uint32_t held = factors->point(source, packing.get(before.data(), source));
    packing.set(state.data(), variable, std::find(own, own + domain(variable), held) - own);
  }
}

double Model::log_weight(const uint64_t* state) const {
  for (uint32_t variable = 0; factors && variable < variables(); ++variable) {
    const uint32_t observed = factors->evidence[variable];
    if (observed != kUnobserved && observed != factors->layout().get(state, variable))
      return kImpossible;
  }
  if (factors) return factors->log_weight(state);
  bool clash = false;
  for_each_member({state, layout().words()}, [&](uint32_t vertex) {
    for (const uint32_t neighbour : graph.neighbours(vertex)) clash |= contains(state, neighbour);
  });
  return clash ? kImpossible : invariant(state) * std::log(fugacity);
}

double Model::invariant(const uint64_t* state) const {
  return is_graph() ? static_cast<double>(member_count({state, layout().words()}))
                    : factors->log_weight(state);
}

std::string factor_name(const Model& model, uint32_t index) {
  const Factor& factor = model.factors->factors()[index];
  if (factor.kind == Factor::Kind::kTable) {
    std::string names;
    for (const uint32_t variable : model.factors->items(factor))
      names += (names.empty() ? "" : ", ") + model.labels[variable];
    return fmt::format("table {} on ({})", index, names);
  }
  const std::string text = written(model.factors->expression(factor), model.labels);
  return factor.outcomes.hard() ? text + "." : fmt::format("{:g} {}", factor.outcomes.gap(), text);
}

uint32_t largest_degree(const Graph& graph) {
  uint32_t degree = 0;
  for (uint32_t vertex = 0; vertex < graph.nodes(); ++vertex)
    degree = std::max(degree, graph.degree(vertex));
  return degree;
}

void add_factors(Model& model) {
  FactorGraph& factors = model.factors.emplace();
  factors.add_variables(model.variables(), 2);
  for (uint32_t vertex = 0; vertex < model.variables(); ++vertex) {
    const double log = std::log(model.fugacity) + std::log(model.vertex_weight(vertex));
    if (log == kImpossible) {
      factors.add_clause({literal_of(vertex, false)}, {});
    } else if (log != 0) {
      factors.add_clause({literal_of(vertex, true)}, {log, 0});
    }
    for (const uint32_t other : model.graph.neighbours(vertex)) {
      if (other > vertex)
        factors.add_clause({literal_of(vertex, false), literal_of(other, false)}, {});
    }
  }
}

void settle_graph(Model& model) {
  model.heaviest_weight = 0;
  for (uint32_t vertex = 0; vertex < model.variables(); ++vertex) {
    if (!model.factors->is_free(vertex)) continue;
    model.heaviest_weight = std::max(model.heaviest_weight, model.vertex_weight(vertex));
  }
  if (model.heaviest_weight == 0) {
    model.graph = {};
  } else if (!std::isnormal(model.fugacity * model.heaviest_weight)) {
    reject("{}: a vertex's fugacity is out of range; give weights, --lambda and --beta nearer 1",
           model.name);
  }
}

std::string why_unsatisfiable(const Model& model) {
  if (!model.contradiction.empty()) return "the evidence is contradictory: " + model.contradiction;
  const auto& evidence = model.factors->evidence;
  return std::all_of(evidence.begin(), evidence.end(),
                     [](uint32_t value) { return value == kUnobserved; })
             ? "the model is unsatisfiable: no state meets all its hard constraints"
             : "the model is unsatisfiable with this contradictory evidence: no state meets both "
               "it and all the hard constraints";
}

void reject_unsatisfiable(const Model& model) {
  reject("{}: {}; Z is 0, so there is nothing to sample", model.name, why_unsatisfiable(model));
}

void check_graph_size(const std::string& what, double vertices, double edges) {
  if (vertices > kMaxVertices) {
    reject("{}: {:.12g} variables are over the limit of {}; use a smaller model", what, vertices,
           fmt::group_digits(kMaxVertices));
  }
  if (edges > kMaxEdges) {
    reject("{}: {:.12g} edges or factors are over the limit of {}; use a smaller model", what,
           edges, fmt::group_digits(kMaxEdges));
  }
}

void complement(Model& model) {
  const Graph& graph = model.graph;
  const double vertices = graph.nodes();
  check_graph_size("the complement of " + model.name, vertices,
                   vertices * (vertices - 1) / 2 - static_cast<double>(graph.edges()));
  Graph other;
  for (uint32_t u = 0; u < graph.nodes(); ++u) {
    uint32_t arc = graph.offsets[u];
    for (uint32_t v = 0; v < graph.nodes(); ++v) {
      if (arc < graph.offsets[u + 1] && graph.targets[arc] == v) {
        ++arc;
      } else if (v != u) {
        other.targets.push_back(v);
      }
    }
    other.offsets.push_back(other.targets.size());
  }
  model.graph = std::move(other);
}

}  // namespace orbitmc
