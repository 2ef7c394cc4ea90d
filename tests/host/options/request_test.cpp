#include "host/commands/commands.hpp"
#include "tests/support/checks.hpp"

namespace orbitmc::test {
namespace {

std::vector<std::string> fingerprint_of(const Request& request) {
  return request.fingerprint(model_of("grid:3"), {.generators = std::vector<Generator>{}});
}

/// One that is not its default.
std::string some_value(const Option& row) {
  if (row.choices != nullptr) return row.choices()[1];
  return row.type == option::kSampler || row.type == option::kSamplerNames ? "drag" : "2";
}

TEST(Fingerprint, ChangesWithEveryOptionButThoseKnownToBeHarmless) {
  const std::set<std::string_view> harmless{
      "seed",    "max-seconds", "backend",    "checkpoint", "checkpoint-seconds",
      "threads", "simd",        "memory",     "json",       "out",
      "plot",    "quiet",       "value-names"};
  for (const Command& command : commands()) {
    const auto plain = fingerprint_of(command.request({"m"}, {}));
    for (const Option& row : command.options) {
      if (row.section == Option::Section::kModel || row.name == option::kHeaviest.name)
        continue;  // those change the model's hash
      const Request request = command.request({"m"}, {{std::string(row.name), some_value(row)}});
      EXPECT_EQ(fingerprint_of(request) == plain, harmless.contains(row.name)) << row.name;
    }
  }
}

TEST(Fingerprint, TakesInANewOptionUnasked) {
  const std::vector<Option> table{{"novelty", option::kCount}};
  EXPECT_THAT(fingerprint_of(Request("c", table, {"m"}, {{"novelty", "1e3"}})),
              testing::Contains("--novelty 1000"));
}

TEST(Fingerprint, IsTheSameForEveryWayOfWritingARun) {
  const std::string name = "converge";
  const Command& command = command_named(name);
  EXPECT_EQ(fingerprint_of(command.request(
                {"a"}, {{"steps", "1_000"}, {"sampler", "Gibbs"}, {"space", "states"}})),
            fingerprint_of(command.request({"b"}, {{"steps", "1e3"}, {"sampler", "gibbs"}})));
}

}  // namespace
}  // namespace orbitmc::test
