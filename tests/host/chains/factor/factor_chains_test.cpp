#include "host/recorders/tallies.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"
#include "tests/support/guides.hpp"

namespace orbitmc::test {
namespace {

TEST(FactorChains, FollowTheExactMatrixPowersAndSumTheirWeights) {
  for_all_seeds(60, [](std::mt19937& random) {
    Rig rig(random_factor_model(random, 8));
    if (total_of(factor_weights(rig.model)) == 0) return true;
    const State start = rig.target.start_state("empty");
    const bool sweeps = random() % 2 == 0;
    const uint32_t steps = sweeps ? 2 : 9;
    const auto chains = rig.target.make_population(sweeps ? kSweep : kGibbs, {{1}, 0, 30'000});
    chains->start_at(start);
    State states(30'000);
    chains->draw(1, steps, states);
    const std::vector<double> logs = chains->invariants();
    for (size_t chain = 0; chain < 100; ++chain) {
      if (!(std::abs(logs[chain] - rig.model.log_weight(&states[chain])) < 1e-6)) return false;
    }
    return static_cast<bool>(follows(
        states, factor_law_after(
                    rig.model, sweeps ? rig.target.sweep_plan().vertices : std::vector<uint32_t>{},
                    start[0], steps)));
  });
}

// A waypoint's mean is of energies that the sweeps have kept, and resampling has copied.
TEST(SweptEnergies, AreThoseOfTheStates) {
  for_all_seeds(60, [](std::mt19937& random) {
    Rig rig(random_factor_model(random, 9, false));
    const auto chains = rig.target.make_population(kSweep, {{random()}, 0, 32});
    Recording<Weights> weights(*chains);
    weights.follow(steps_through(rig.target, {0, 0.4, 0.9, 1}));
    if (weights.take()[0].extinct) return true;
    const symmetry::Orbits points = symmetry::point_orbits({}, rig.model.points());
    Recording<Tallies> tallies(*chains, points);
    tallies.record(1, 1);
    const size_t words = rig.model.layout().words();
    const State states = chains->read();
    double sum = 0;
    for (size_t at = 0; at < states.size(); at += words) sum += rig.model.log_weight(&states[at]);
    return std::abs(tallies.take()[0].invariant - sum) < 1e-5;
  });
}

}  // namespace
}  // namespace orbitmc::test
