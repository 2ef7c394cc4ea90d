#include "symmetry/benes.hpp"

#include <algorithm>

#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

TEST(Benes, CarriesEveryBitToItsPlace) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 600; ++trial) {
    const uint32_t bits = 2U << trial % 6;
    symmetry::Permutation sources = symmetry::identity(bits);
    std::shuffle(sources.begin(), sources.end(), random);
    const std::vector<uint64_t> masks = symmetry::benes_masks(sources);
    symmetry::Permutation carried = symmetry::identity(bits);
    for (size_t stage = 0; stage < masks.size(); ++stage) {
      const uint32_t distance = bits >> (1 + std::min(stage, masks.size() - 1 - stage));
      for (uint32_t bit = 0; bit < bits; ++bit) {
        if ((masks[stage] >> bit & 1) != 0) std::swap(carried[bit], carried.at(bit + distance));
      }
    }
    ASSERT_EQ(carried, sources);
  }
}

}  // namespace
}  // namespace orbitmc::test
