#include "tests/support/checks.hpp"

#include <boost/math/distributions/chi_squared.hpp>

namespace orbitmc::test {

testing::AssertionResult follows(std::span<const uint64_t> draws, const Law& law) {
  constexpr double kLeastExpected = 20;
  std::map<uint64_t, double> seen;
  for (const uint64_t state : draws) {
    if (!law.contains(state) || law.at(state) == 0) {
      return testing::AssertionFailure() << "state " << state << " is impossible";
    }
    ++seen[state];
  }
  std::vector<std::pair<double, double>> cells(1);  // expected, then seen; the first is the pool
  for (const auto& [state, chance] : law) {
    const double expected = chance * static_cast<double>(draws.size());
    auto& cell = expected < kLeastExpected || cells[0].first < kLeastExpected
                     ? cells[0]
                     : cells.emplace_back();
    cell.first += expected;
    cell.second += seen[state];
  }
  if (cells.size() == 1) return testing::AssertionSuccess();  // as good as one state
  double statistic = 0;
  for (const auto& [expected, count] : cells)
    statistic += (count - expected) * (count - expected) / expected;
  const boost::math::chi_squared spread(static_cast<double>(cells.size() - 1));
  const double bound = quantile(complement(spread, kFalseAlarm));
  return testing::AssertionResult(statistic <= bound)
         << "chi-square " << statistic << " against " << bound;
}

void for_all_seeds(int cases, const std::function<bool(std::mt19937&)>& property) {
  if (!kTriesEverySeed) cases = (cases + 5) / 6;
  for (int seed = 0; seed < cases; ++seed) {
    std::mt19937 random(seed);
    ASSERT_TRUE(property(random)) << "with seed " << seed;
  }
}

std::string rejection(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

State Rig::draw(const Sampler& sampler, uint32_t chains, uint32_t draws, uint32_t thin,
                const State& start) {
  const auto batch = target.make_chains(sampler, {{target.context.seed}, 0, chains});
  if (!start.empty()) batch->start_at(start);
  const size_t words = chains * model.layout().words();
  State states(draws * words);
  for (uint32_t done = 0; done < draws;) {
    const uint32_t piece = std::min(draws - done, batch->max_draws());
    batch->draw(piece, thin, std::span(states).subspan(done * words, piece * words));
    done += piece;
  }
  return states;
}

}  // namespace orbitmc::test
