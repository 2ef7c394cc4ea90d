#include "host/model/families.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <random>
#include <unordered_set>

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using Edges = std::vector<Edge>;
using Sizes = std::vector<uint32_t>;

/// Each edge is given a table of the square of this.
constexpr uint32_t kMostColours = 256;

void add_clique(Edges& edges, uint32_t first, uint32_t size) {
  for (uint32_t v = first; v < first + size; ++v) {
    for (uint32_t u = first; u < v; ++u) edges.emplace_back(u, v);
  }
}

void add_connected_cliques(Edges& edges, uint32_t k) {
  for (uint32_t clique = 0; clique <= k; ++clique) {
    edges.emplace_back(0, 1 + clique * (k - 1));
    add_clique(edges, 1 + clique * (k - 1), k - 1);
  }
}

void add_bipartite(Edges& edges, uint32_t side) {
  for (uint32_t u = 0; u < side; ++u) {
    for (uint32_t v = side; v < 2 * side; ++v) edges.emplace_back(u, v);
  }
}

void add_hypercube(Edges& edges, uint32_t dimension) {
  for (uint32_t vertex = 0; vertex < 1U << dimension; ++vertex) {
    for (uint32_t bit = 1; bit <= vertex; bit *= 2) {
      if ((vertex & bit) != 0) edges.emplace_back(vertex - bit, vertex);
    }
  }
}

void add_complete(Edges& edges, uint32_t size) { add_clique(edges, 0, size); }

/// The last side changes fastest. A side of 2 that wraps has each of its edges twice.
Edges lattice_edges(const Sizes& sides, uint32_t vertices, bool wraps) {
  Edges edges;
  for (uint32_t vertex = 0; vertex < vertices; ++vertex) {
    uint32_t stride = 1;
    for (auto side = sides.rbegin(); side != sides.rend(); stride *= *side++) {
      if (vertex / stride % *side + 1 < *side) {
        edges.emplace_back(vertex, vertex + stride);
      } else if (wraps && *side > 1) {
        edges.emplace_back(vertex, vertex - (*side - 1) * stride);
      }
    }
  }
  return edges;
}

/// Pairs the ends of edges at random, passing over loops and repeats (Steger and Wormald 1999). The
/// law is nearly uniform while the degree is small beside the number of vertices.
Edges regular_edges(uint32_t vertices, uint32_t degree) {
  // With so many misses in a row, the ends that are left have no partners.
  constexpr int kMostMisses = 1000;
  // The standard fixes this generator's words, so every machine builds the same graph.
  std::mt19937_64 random(uint64_t{vertices} << 32 | degree);
  for (;;) {
    std::vector<uint32_t> ends(size_t{vertices} * degree);
    for (size_t at = 0; at < ends.size(); ++at) ends[at] = at / degree;
    std::unordered_set<uint64_t> joined;
    Edges edges;
    for (int misses = 0; !ends.empty() && misses < kMostMisses; ++misses) {
      for (const size_t place : {ends.size() - 1, ends.size() - 2})
        std::swap(ends[place], ends[random() % (place + 1)]);
      const auto [u, v] = std::minmax({ends[ends.size() - 1], ends[ends.size() - 2]});
      if (u == v || !joined.insert(uint64_t{u} << 32 | v).second) continue;
      edges.emplace_back(u, v);
      ends.resize(ends.size() - 2);
      misses = -1;
    }
    if (ends.empty()) return edges;
  }
}

void build_regular(Model& model, const Sizes& sizes) {
  const auto [vertices, degree] = std::pair(sizes[0], sizes[1]);
  if (degree >= vertices || uint64_t{vertices} * degree % 2 != 0)
    reject("{}: there is no such graph; D must be below N, and N times D even", model.name);
  // Pairing seldom ends well on a dense graph, which is the complement of a sparse one.
  const bool is_dense = 2 * degree >= vertices;
  model.graph = Graph::from_edges(
      vertices, regular_edges(vertices, is_dense ? vertices - 1 - degree : degree));
  if (is_dense) complement(model);
}

template <void (*AddEdges)(Edges&, uint32_t)>
void build_graph(Model& model, const Sizes& sizes) {
  Edges edges;
  AddEdges(edges, sizes[0]);
  model.graph = Graph::from_edges(model.variables(), edges);
}

template <bool Wraps>
void build_lattice(Model& model, const Sizes& sides) {
  model.graph =
      Graph::from_edges(model.variables(), lattice_edges(sides, model.variables(), Wraps));
}

/// Friends & Smokers, with the weights of Niepert (2012).
void build_smokers(Model& model, const Sizes& sizes) {
  const auto [atoms, people] = std::pair(model.variables(), sizes[0]);
  std::vector<std::string> names(atoms);
  FactorGraph& factors = model.factors.emplace();
  factors.add_variables(atoms, 2);
  for (uint32_t x = 0; x < people; ++x) {
    const uint32_t cancer = people + x;
    names[x] = fmt::format("Smokes({})", x);
    names[cancer] = fmt::format("Cancer({})", x);
    factors.add_clause({literal_of(x, false)}, {1.4, 0});
    factors.add_clause({literal_of(cancer, false)}, {2.3, 0});
    factors.add_clause({literal_of(x, false), literal_of(cancer, true)}, {1.5, 0});
    for (uint32_t y = 0; y < people; ++y) {
      const uint32_t friends = (2 + x) * people + y;
      names[friends] = fmt::format("Friends({},{})", x, y);
      factors.add_clause({literal_of(friends, false)}, {4.6, 0});
      factors.add_clause({literal_of(friends, false), literal_of(x, false), literal_of(y, true)},
                         {1.1, 0});
    }
  }
  model.labels = Labels(std::move(names));
}

/// A model with one table on every edge of a graph.
struct PairModel {
  std::string_view name;
  double equal, unequal;  ///< These are the log-weights of an edge.
  bool has_values;        ///< Otherwise its variables are spins.

  void build(Model& model, const Edges& edges, uint32_t values) const {
    if (static_cast<double>(model.variables()) * values > kMaxPoints)
      reject("{}: its values are over the limit of {}; use a smaller model", model.name,
             fmt::group_digits(kMaxPoints));
    FactorGraph& factors = model.factors.emplace();
    factors.add_variables(model.variables(), values);
    FactorGraph::Table logs(size_t{values} * values, unequal);
    for (size_t value = 0; value < values; ++value) logs[value * values + value] = equal;
    for (const auto& [u, v] : edges)
      factors.add_table(std::array{std::min(u, v), std::max(u, v)}, logs);
    model.has_spins = model.has_energy = !has_values;
  }
};

constexpr std::array<PairModel, 3> kPairModels{
    {{"ising", 1, -1, false}, {"potts", 1, 0, true}, {"colourings", kImpossible, 0, true}}};

using Counts = std::pair<double, double>;

struct Family {
  std::string_view name;
  std::string_view parameters;
  uint32_t least;
  /// Its vertices and edges. A lattice has none, and takes any number of sides.
  Counts (*counts)(double size, double second);
  void (*build)(Model&, const Sizes&);
  /// In place of `build`, this goes on a torus.
  const PairModel* pairs = nullptr;

  [[nodiscard]] bool has_second() const { return parameters.find(',') != std::string_view::npos; }
};

const std::array<Family, 11> kFamilies{{
    {"grid", "K", 1, nullptr, build_lattice<false>},
    {"torus", "K", 2, nullptr, build_lattice<true>},
    {"cliques", "K", 2,
     [](double k, double) { return Counts(k * k, (k + 1) * (1 + (k - 1) * (k - 2) / 2)); },
     build_graph<add_connected_cliques>},
    {"complete", "N", 1, [](double n, double) { return Counts(n, n * (n - 1) / 2); },
     build_graph<add_complete>},
    {"bipartite", "K", 1, [](double k, double) { return Counts(2 * k, k * k); },
     build_graph<add_bipartite>},
    {"hypercube", "D", 0,
     [](double d, double) { return Counts(std::exp2(d), d * std::exp2(d - 1)); },
     build_graph<add_hypercube>},
    {"regular", "N,D", 1, [](double n, double d) { return Counts(n, n * std::min(n, d) / 2); },
     build_regular},
    {"ising", "K", 2, nullptr, nullptr, kPairModels.data()},
    {"smokers", "N", 1, [](double n, double) { return Counts(n * (n + 2), n * (2 * n + 3)); },
     build_smokers},
    {"potts", "K,Q", 2, nullptr, nullptr, &kPairModels[1]},
    {"colourings", "K,Q", 2, nullptr, nullptr, &kPairModels[2]},
}};

/// The whole numbers between the separators, or none if there is anything else.
std::vector<uint64_t> numbers_in(std::string_view text, char separator) {
  std::vector<uint64_t> numbers;
  for (const char *at = text.data(), *end = at + text.size();; ++at) {
    const auto parsed = std::from_chars(at, end, numbers.emplace_back());
    at = parsed.ptr;
    if (parsed.ec != std::errc{} || (at != end && *at != separator)) return {};
    if (at == end) return numbers;
  }
}

bool is_number_of_values(const std::vector<uint64_t>& numbers) {
  return numbers.size() == 1 && numbers[0] >= 2 && numbers[0] <= kMostColours;
}

Model build_family(const Family& family, const std::string& name, std::string_view parameters) {
  const size_t comma = family.has_second() ? parameters.find(',') : std::string_view::npos;
  std::vector<uint64_t> sizes = numbers_in(parameters.substr(0, comma), 'x');
  const std::vector<uint64_t> second = comma == std::string_view::npos
                                           ? std::vector<uint64_t>{}
                                           : numbers_in(parameters.substr(comma + 1), ',');
  const bool is_lattice = family.counts == nullptr;
  const bool has_values = family.pairs != nullptr && family.pairs->has_values;
  if (sizes.empty() || std::ranges::max(sizes) < family.least ||
      (sizes.size() > 1 && (!is_lattice || std::ranges::min(sizes) == 0)) ||
      (has_values ? !is_number_of_values(second) : family.has_second() && second.size() != 1)) {
    reject("{}: write {}:{} with a whole number {} of at least {}{}{}", excerpt(name), family.name,
           family.parameters, family.parameters[0], family.least,
           is_lattice ? ", or sides such as 4x6x8" : "",
           has_values ? fmt::format(", and Q from 2 to {}", kMostColours) : "");
  }
  if (is_lattice && sizes.size() == 1) sizes.push_back(sizes[0]);
  Counts counts{1, 0};
  for (const uint64_t side : sizes) counts.first *= static_cast<double>(side);
  counts.second = counts.first * static_cast<double>(sizes.size() - std::ranges::count(sizes, 1));
  if (!is_lattice)
    counts = family.counts(static_cast<double>(sizes[0]),
                           second.empty() ? 0 : static_cast<double>(second[0]));
  check_graph_size(name, counts.first, counts.second);
  if (2 * counts.first > kMaxPoints)
    reject("{}: its values are over the limit of {}; use a smaller model", name,
           fmt::group_digits(kMaxPoints));

  Model model;
  model.name = name;
  model.format = "built-in";
  model.labels = Labels(static_cast<uint32_t>(counts.first), 0);
  Sizes checked(sizes.begin(), sizes.end());
  if (is_lattice) model.side = std::ranges::max(checked);
  if (family.pairs != nullptr) {
    family.pairs->build(model, lattice_edges(checked, model.variables(), true),
                        has_values ? second[0] : 2);
  } else {
    if (!second.empty()) checked.push_back(std::min<uint64_t>(second[0], UINT32_MAX / 2));
    family.build(model, checked);
  }
  return model;
}

}  // namespace

std::optional<Model> built_in_model(const std::string& name) {
  const size_t colon = name.find(':');
  const auto* const family = std::ranges::find(kFamilies, name.substr(0, colon), &Family::name);
  if (colon == std::string::npos || family == kFamilies.end()) return std::nullopt;
  return build_family(*family, name, std::string_view(name).substr(colon + 1));
}

void put_on_graph(Model& model, const std::string& kind) {
  const size_t colon = kind.find(':');
  const auto* const pairs = std::ranges::find(kPairModels, kind.substr(0, colon), &PairModel::name);
  const std::vector<uint64_t> values =
      colon == std::string::npos ? std::vector<uint64_t>{}
                                 : numbers_in(std::string_view(kind).substr(colon + 1), ',');
  if (pairs == kPairModels.end() ||
      (pairs->has_values ? !is_number_of_values(values) : colon != std::string::npos))
    reject("--as is {}; give ising, potts:Q or colourings:Q, with Q from 2 to {}", excerpt(kind),
           kMostColours);
  if (model.factors)
    reject("--as puts a model on a graph, and {} is a factor model; leave it out", model.name);
  if (!model.vertex_weights.empty() || !model.colours.empty())
    reject("--as takes a graph's edges alone; leave out --vertex-weights and --vertex-colours");
  Edges edges;
  for (uint32_t u = 0; u < model.variables(); ++u) {
    for (const uint32_t v : model.graph.neighbours(u)) {
      if (u < v) edges.emplace_back(u, v);
    }
  }
  model.graph = {};
  pairs->build(model, edges, pairs->has_values ? values[0] : 2);
}

std::string built_in_names() {
  std::string names;
  for (const Family& family : kFamilies) {
    names += fmt::format("{}{}:{}", names.empty() ? "" : ", ", family.name, family.parameters);
  }
  return names;
}

}  // namespace orbitmc
