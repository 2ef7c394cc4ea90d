#include "host/model/coloured_factors.hpp"
#include "symmetry/nauty_search.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

TEST(FactorGroup, HasUnreducedNautysOrderAndKeepsTheDistribution) {
  int trivial_surplus = 0;
  for_all_seeds(3000, [&](std::mt19937& random) {
    const Model model = random_factor_model(random, 7);
    const bool values = random() % 2 == 0;
    Notices warnings;
    const symmetry::Group group = find_group(
        model, {values ? SymmetryKind::kValues : SymmetryKind::kVariables}, {}, warnings);
    mpz_class order = 1;
    for (const auto& level :
         symmetry::run_nauty(colour_factors(*model.factors, values).graph, false, UINT64_MAX, {})
             .levels)
      order *= level.orbit_size;
    const Law weights = factor_weights(model);
    for (const auto& generator : group.generators()) {
      const symmetry::Permutation images = symmetry::to_dense(generator, model.points());
      for (auto [state, weight] :
           std::vector<std::pair<uint64_t, double>>(weights.begin(), weights.end())) {
        model.permute({&state, 1}, images);
        if (std::abs(weights.at(state) - weight) > 1e-9 * weight) return false;
      }
    }
    trivial_surplus += order > 1 ? -1 : 1;
    // The order on the points alone, by another method, shows that no element fixes them all.
    const auto generated = symmetry::Group::generated_by(group.generators(), model.points(), {});
    return group.order() == order && generated && generated->order() == order;
  });
  EXPECT_LT(trivial_surplus, 0);
}

}  // namespace
}  // namespace orbitmc::test
