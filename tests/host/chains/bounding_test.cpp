// A bounding chain must hold every state that any start could have led to.
#include "host/formats/load.hpp"
#include "host/methods/orbits/state_space.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

TEST(BoundingChains, NoTwoStartsDifferInMoreSitesThanAreUndecided) {
  constexpr uint32_t kChains = 512;
  for (const Model& model :
       {model_of("grid:3", 1.5), load_model("grid:3", {.evidence = "0=1,8=1:3"}),
        load_model("ising:3", {.beta = -0.2}),
        load_model("grid:3", {.beta = 0.4, .evidence = "0=1", .as = "ising"})}) {
    Rig rig(model);
    const StateSpace space = StateSpace::enumerate(model, [] {}).value();
    for (const Sampler& sampler : {kGibbs, kDrag, kSweep}) {
      const auto bounded = sampler.suits(model) ? rig.target.with_bounds(sampler) : std::nullopt;
      if (!bounded) continue;
      State always(kChains, ~uint64_t{0});
      State ever(kChains);
      std::vector<double> undecided;
      for (size_t start = 0; start < space.size(); ++start) {
        const auto chains = rig.target.make_population(*bounded, {{1}, 0, kChains});
        chains->start_at(space.state(start));
        chains->open_bounds();
        chains->advance(4 * sampler.steps_per_pass(model));
        const State states = chains->read();
        std::ranges::transform(always, states, always.begin(), std::bit_and{});
        std::ranges::transform(ever, states, ever.begin(), std::bit_or{});
        undecided = chains->undecided();
      }
      for (size_t chain = 0; chain < kChains; ++chain)
        ASSERT_LE(std::popcount(always[chain] ^ ever[chain]), undecided[chain])
            << sampler.key << " on " << model.name;
      EXPECT_LT(std::ranges::min(undecided), 3) << sampler.key << " on " << model.name;
    }
  }
}

}  // namespace
}  // namespace orbitmc::test
