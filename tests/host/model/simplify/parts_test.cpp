#include "host/model/simplify/parts.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "host/model/model_group.hpp"

namespace orbitmc::test {
namespace {

/// Cycles of those lengths, side by side.
Model cycles(const std::vector<uint32_t>& lengths) {
  std::vector<Edge> edges;
  for (const uint32_t length : lengths) {
    const auto first = static_cast<uint32_t>(edges.size());
    for (uint32_t at = 0; at < length; ++at)
      edges.emplace_back(first + at, first + (at + 1) % length);
  }
  Model model;
  model.labels = Labels(edges.size(), 0);
  model.graph = Graph::from_edges(edges.size(), edges);
  return model;
}

/// The size and the kind of each part.
std::vector<std::pair<size_t, size_t>> parts_of(const Model& model) {
  Notices warnings;
  const symmetry::Orbits orbits = symmetry::point_orbits(find_group(
                                                             model, {}, [] {}, warnings)
                                                             .generators(),
                                                         model.points());
  std::vector<std::pair<size_t, size_t>> found;
  for (const Part& part :
       connected_parts(model, [&]() -> const symmetry::Orbits& { return orbits; }).parts)
    found.emplace_back(part.variables.size(), part.kind);
  return found;
}

TEST(Parts, EqualOnesAreOfOneKindAndSmallOnesStayTogether) {
  const std::vector<std::pair<size_t, size_t>> expected{{20, 0}, {20, 0}, {21, 2}, {7, 3}};
  EXPECT_EQ(parts_of(cycles({20, 3, 21, 20, 4})), expected);
}

TEST(Parts, AModelThatIsMostlyOnePartIsLeftWhole) {
  EXPECT_TRUE(parts_of(cycles({50, 20, 20})).empty());
}

TEST(Parts, EvidenceCutsAModelAndTellsEqualPartsApart) {
  Model model = cycles({42});
  add_factors(model);
  model.factors.value().evidence[0] = 0;
  model.factors.value().evidence[21] = 0;
  const std::vector<std::pair<size_t, size_t>> equal{{20, 0}, {20, 0}};
  EXPECT_EQ(parts_of(model), equal);
  model.factors.value().add_clause({literal_of(5, true)}, {1, 0});
  model.vertex_weights.assign(42, 1);
  model.vertex_weights[5] = std::numbers::e;
  const std::vector<std::pair<size_t, size_t>> unequal{{20, 0}, {20, 1}};
  EXPECT_EQ(parts_of(model), unequal);
}

}  // namespace
}  // namespace orbitmc::test
