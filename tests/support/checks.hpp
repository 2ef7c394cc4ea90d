#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "host/model/error.hpp"
#include "host/target/target.hpp"
#include "tests/support/graphs.hpp"

namespace orbitmc::test {

/// Every statistical test has a fixed seed, and a bound that a right program would pass with all
/// but this share of seeds.
inline constexpr double kFalseAlarm = 1e-5;
/// The same for a normal estimate, in standard errors.
inline constexpr double kSigmas = 4.5;

/// Pearson's test of independent draws against a law. Rare states are pooled.
testing::AssertionResult follows(std::span<const uint64_t> draws, const Law& law);

/// The sanitizers are six times as slow, and try a sixth. That may be too few to meet a rare case.
#ifdef __SANITIZE_ADDRESS__
inline constexpr bool kTriesEverySeed = false;
#else
inline constexpr bool kTriesEverySeed = true;
#endif

/// Checks a property on `cases` seeded generators, and names the seed of one that fails.
void for_all_seeds(int cases, const std::function<bool(std::mt19937&)>& property);

/// The message of the InputError that `action` throws; empty if it throws none.
std::string rejection(const std::function<void()>& action);

/// A target with all that it refers to.
struct Rig {
  explicit Rig(Model given, const RuntimeOptions& machine = {"cpu", "auto", 1},
               SymmetryOptions symmetry = {}, uint64_t seed = 1)
      : model(std::move(given)),
        runtime(machine, monitor),
        context(runtime, seed),
        target(model, context, std::move(symmetry)) {}

  /// [draw][chain][word], from `start`.
  State draw(const Sampler& sampler, uint32_t chains, uint32_t draws, uint32_t thin,
             const State& start = {});

  Monitor monitor;
  Model model;
  Runtime runtime;
  Context context;
  Target target;
};

}  // namespace orbitmc::test
