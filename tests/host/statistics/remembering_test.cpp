// The states are made up, so it is known what they remember.
#include "host/statistics/remembering.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

constexpr uint32_t kChains = 512;

/// Each state is random, but for what `freeze(chain, state)` then does to it. It has one word.
bool is_remembered(const Model& model, const symmetry::Orbits& orbits, std::mt19937& random,
                   const std::function<void(uint32_t, uint64_t&)>& freeze) {
  std::array<State, 2> times;
  std::mt19937_64 bits(random());
  for (State& states : times) {
    for (uint32_t chain = 0; chain < kChains; ++chain) freeze(chain, states.emplace_back(bits()));
  }
  return remembers(model, times[0], times[1], orbits);
}

symmetry::Orbits single_points(const Model& model) {
  return symmetry::point_orbits({}, model.points());
}

// Each of the four tests has a risk of at most 1 in 1000.
TEST(Remembering, IndependentStatesRaiseNoAlarm) {
  const Model model = model_of("ising:8");
  std::mt19937 random(1);
  int alarms = 0;
  for (int trial = 0; trial < 300; ++trial)
    alarms +=
        is_remembered(model, single_points(model), random, [](uint32_t, uint64_t&) {}) ? 1 : 0;
  EXPECT_LE(alarms, 8);
}

TEST(Remembering, OneFrozenVariableOrAFewFrozenChainsShow) {
  const Model model = model_of("grid:8");
  for_all_seeds(10, [&](std::mt19937& random) {
    return is_remembered(model, single_points(model), random,
                         [](uint32_t chain, uint64_t& state) { state = state << 1 | chain % 2; }) &&
           is_remembered(model, single_points(model), random, [](uint32_t chain, uint64_t& state) {
             state = chain % 16 == 0 ? ~uint64_t{0} : state & state << 9 & state >> 17;
           });
  });
}

TEST(Remembering, APhaseDoesNotCountIfTheGroupExchangesIt) {
  constexpr uint64_t kSublattice = 0xAA55AA55AA55AA55;
  Rig rig(model_of("torus:8"));
  const auto ordered = [](uint32_t chain, uint64_t& state) {
    state &= chain % 2 == 0 ? kSublattice : ~kSublattice;
  };
  std::mt19937 random(1);
  EXPECT_TRUE(is_remembered(rig.model, single_points(rig.model), random, ordered));
  EXPECT_FALSE(is_remembered(rig.model, rig.target.symmetries.orbits(), random, ordered));
}

TEST(Remembering, FlippingAllTheSpinsHidesNothing) {
  const Model model = model_of("ising:8");
  std::mt19937 random(1);
  EXPECT_TRUE(
      is_remembered(model, single_points(model), random, [](uint32_t chain, uint64_t& state) {
        state = (state % 2 == 0 ? 0 : ~uint64_t{0}) ^ scrambled(chain);
      }));
}

}  // namespace
}  // namespace orbitmc::test
