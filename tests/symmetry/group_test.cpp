#include <algorithm>
#include <set>

#include <thread>
#include "host/answers/checked/symmetry_summary.hpp"
#include "host/model/model_group.hpp"
#include "host/model/symmetry_check.hpp"
#include "symmetry/generating_set.hpp"
#include "symmetry/index_tables.hpp"
#include "symmetry/refiner.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

using symmetry::Group;
using symmetry::Permutation;

Group group_of(const Model& model, uint64_t search_nodes = 0) {
  Notices warnings;
  Group group = find_group(model, {SymmetryKind::kValues, search_nodes}, {}, warnings);
  EXPECT_EQ(warnings.empty(), group.complete());
  return group;
}

mpz_class factorial(unsigned long n) { return mpz_class::factorial(n); }

std::set<Permutation> generated_by(const std::vector<Permutation>& generators, uint32_t degree) {
  std::set<Permutation> elements{symmetry::identity(degree)};
  for (std::vector<Permutation> open(elements.begin(), elements.end()); !open.empty();) {
    const Permutation element = open.back();
    open.pop_back();
    for (const Permutation& generator : generators) {
      const auto [product, is_new] = elements.insert(symmetry::compose(generator, element));
      if (is_new) open.push_back(*product);
    }
  }
  return elements;
}

std::multiset<Permutation> table_products(const symmetry::IndexTables& tables) {
  std::multiset<Permutation> products{symmetry::identity(tables.degree)};
  size_t row = 0;
  for (const uint32_t size : tables.level_sizes) {
    std::multiset<Permutation> next;
    for (const size_t end = row + size; row < end; ++row) {
      for (const Permutation& earlier : products) {
        next.insert(symmetry::compose({tables.row(row).begin(), tables.row(row).end()}, earlier));
      }
    }
    products = next;
  }
  return products;
}

std::map<uint64_t, uint64_t> sizes_on_subsets(const std::string& name) {
  Monitor monitor;
  return summarise_symmetry(model_of(name), {{}, true}, monitor)
      .assignment_orbits.value_or(std::map<uint64_t, uint64_t>{});
}

TEST(Group, HasTheKnownOrders) {
  const std::vector<std::pair<const char*, mpz_class>> known{
      {"grid:1", 1},
      {"grid:3", 8},
      {"cliques:3", 24},
      {"complete:9", 362880},
      {"cliques:5", 33592320},
      {"torus:4", 384},
      {"torus:50", 20000},
      {"hypercube:6", 46080},
      {"complete:25", factorial(25)},
      {"bipartite:40", 2 * factorial(40) * factorial(40)}};
  for (const auto& [name, order] : known)
    EXPECT_EQ(group_of(model_of(name)).order(), order) << name;
  EXPECT_EQ(group_of(twin_ladder(20)).order(), 1 << 20);
}

TEST(Group, HasThePapersOrbitsOnAssignments) {
  const std::vector<std::tuple<const char*, uint64_t, std::vector<uint64_t>>> known{
      {"grid:3", 102, {1, 2, 4, 8}},
      {"cliques:3", 70, {1, 4, 6, 12, 24}},
      {"complete:9", 10, {1, 9, 36, 84, 126}}};
  for (const auto& [name, count, sizes] : known) {
    std::vector<uint64_t> found;
    uint64_t total = 0;
    for (const auto& [size, orbits] : sizes_on_subsets(name)) {
      found.push_back(size);
      total += orbits;
    }
    EXPECT_EQ(found, sizes) << name;
    EXPECT_EQ(total, count) << name;
  }
}

TEST(Group, GeneratorsTablesAndOrbitsAgreeWithBruteForce) {
  for_all_seeds(1500, [](std::mt19937& random) {
    const Model model = symmetric_random_graph(random, 12);
    const Group group = group_of(model);
    if (group.order() > 2000) return true;
    const auto all = all_automorphisms(model);
    std::vector<Permutation> generators;
    for (const auto& sparse : group.generators())
      generators.push_back(symmetry::to_dense(sparse, group.degree()));
    std::set<std::set<Edge>> edge_orbits;
    for (uint32_t u = 0; u < model.variables(); ++u) {
      for (const uint32_t v : model.graph.neighbours(u)) {
        std::set<Edge> orbit;
        for (const auto& g : all) orbit.insert(std::minmax(g[u], g[v]));
        edge_orbits.insert(orbit);
      }
    }
    const std::multiset<Permutation> once_each(all.begin(), all.end());
    return group.order() == all.size() &&
           generated_by(generators, group.degree()) == std::set(all.begin(), all.end()) &&
           table_products(symmetry::compile_tables(group, 1)) == once_each &&
           table_products(symmetry::compile_tables(group, 12)) == once_each &&
           symmetry::edge_orbits(group.generators(), model.graph).count() == edge_orbits.size();
  });
}

TEST(Group, ReductionsKeepTheOrderThatNautyFindsAlone) {
  for_all_seeds(4000, [](std::mt19937& random) {
    Model model = symmetric_random_graph(random, 90);
    model.colours.resize(model.variables());
    if (random() % 3 == 0) model.colours[random() % model.variables()] = 1;
    mpz_class order = 1;
    for (const auto& level :
         symmetry::run_nauty({model.graph, model.colours, {}}, false, UINT64_MAX, {}).levels) {
      order *= level.orbit_size;
    }
    const Group group = group_of(model);
    const Permutation element = group.element([&](uint32_t bound) { return random() % bound; });
    std::vector<symmetry::SparsePermutation> moved(1);
    for (uint32_t point = 0; point < element.size(); ++point) {
      if (element[point] != point) moved[0].push_back({point, element[point]});
    }
    return group.order() == order && find_broken(model, moved).empty();
  });
}

TEST(Group, ManyIdenticalPartsAreNoHarderThanOne) {
  constexpr uint32_t kCopies = 5000;
  std::vector<Edge> pentagons;
  std::vector<Edge> star;
  for (uint32_t v = 0; v < 5 * kCopies; ++v) {
    pentagons.emplace_back(v, v / 5 * 5 + (v + 1) % 5);
    star.emplace_back(v, 5 * kCopies);
  }
  mpz_class tens;
  mpz_ui_pow_ui(tens.get_mpz_t(), 10, kCopies);
  EXPECT_EQ(group_of(model_of(5 * kCopies, pentagons)).order(), tens * factorial(kCopies));
  EXPECT_EQ(group_of(model_of(5 * kCopies + 1, star)).order(), factorial(5UL * kCopies));
}

TEST(Group, PastItsBudgetTheSearchGivesATrueSubgroup) {
  const Model model = model_of("hypercube:5");
  const Group group = group_of(model, 12);
  ASSERT_FALSE(group.complete());
  ASSERT_GT(group.order(), 1);
  EXPECT_LT(group.order(), 3840);
  std::vector<Permutation> generators;
  for (const auto& sparse : group.generators())
    generators.push_back(symmetry::to_dense(sparse, 32));
  EXPECT_EQ(group.order(), generated_by(generators, 32).size());
  EXPECT_EQ(group_of(model).order(), 3840) << "the next search must start afresh";
}

TEST(Group, AnExceptionFromThePollLeavesNautyUsable) {
  const symmetry::ColouredGraph cube{model_of("hypercube:4").graph, std::vector<uint32_t>(16), {}};
  EXPECT_THROW(symmetry::run_nauty(cube, false, 100, [] { throw Interrupted(); }), Interrupted);
  EXPECT_TRUE(symmetry::run_nauty(cube, false, 100, {}).complete);
}

TEST(Group, TheCheckRefusesFalseGenerators) {
  Model path = model_of(3, {{0, 1}, {1, 2}});
  const auto accepts = [&](const symmetry::SparsePermutation& generator,
                           const std::vector<uint32_t>& colours) {
    path.colours = colours;
    return find_broken(path, {&generator, 1}).empty();
  };
  EXPECT_TRUE(accepts({{0, 2}, {2, 0}}, {}));
  EXPECT_FALSE(accepts({{0, 1}, {1, 0}}, {}));
  EXPECT_FALSE(accepts({{0, 2}}, {}));
  EXPECT_FALSE(accepts({{0, 2}, {2, 0}}, {0, 0, 1}));
}

TEST(Refiner, GivesAnEquitablePartitionThatNoAutomorphismSplits) {
  for_all_seeds(500, [](std::mt19937& random) {
    const Model model = symmetric_random_graph(random, 60);
    symmetry::ColouredGraph graph{model.graph, std::vector<uint32_t>(model.variables()), {}};
    symmetry::refine_colours(graph);
    std::map<uint32_t, std::multiset<uint32_t>> seen_from;
    for (uint32_t v = 0; v < model.variables(); ++v) {
      std::multiset<uint32_t> around;
      for (const uint32_t u : graph.neighbours(v)) around.insert(graph.colours[u]);
      if (seen_from.try_emplace(graph.colours[v], around).first->second != around) return false;
    }
    Model refined = model;
    refined.colours = graph.colours;
    return find_broken(refined, group_of(model).generators()).empty();
  });
}

TEST(GeneratingSet, GeneratesTheWholeGroupWithFewElements) {
  for_all_seeds(200, [](std::mt19937& random) {
    const Group group = group_of(symmetric_random_graph(random, 16));
    const auto elements =
        symmetry::random_generating_set(group, [&](uint32_t bound) { return random() % bound; });
    return elements && (group.order() > 5000 ||
                        group.order() == generated_by(*elements, group.degree()).size());
  });
}

// Under the sanitizers, work space that nauty left behind in the thread would be a leak.
TEST(Group, CanBeFoundOnAThreadThatEnds) {
  mpz_class order;
  std::thread([&] { order = Rig(model_of("torus:5")).target.symmetries.group().order(); }).join();
  EXPECT_EQ(order, 200);
}

}  // namespace
}  // namespace orbitmc::test
