#include "kernels/core/streams.hpp"

namespace orbitmc::kernels {

std::array<uint32_t, 4> philox(std::array<uint32_t, 4> counter, uint64_t key) {
  // The paper's multipliers, and its steps for the key: the golden ratio and √3 - 1.
  constexpr uint64_t kFirstMultiplier = 0xD2511F53, kSecondMultiplier = 0xCD9E8D57;
  constexpr uint32_t kLowStep = 0x9E3779B9, kHighStep = 0xBB67AE85, kRounds = 10;
  const auto low = [](uint64_t wide) { return static_cast<uint32_t>(wide); };
  const auto high = [](uint64_t wide) { return static_cast<uint32_t>(wide >> 32); };
  for (uint32_t round = 0; round < kRounds; ++round) {
    const uint64_t first = kFirstMultiplier * counter[0];
    const uint64_t second = kSecondMultiplier * counter[2];
    counter = {high(second) ^ counter[1] ^ (low(key) + round * kLowStep), low(second),
               high(first) ^ counter[3] ^ (high(key) + round * kHighStep), low(first)};
  }
  return counter;
}

ScalarXoshiro make_stream(StreamFamily family, Purpose purpose, uint64_t index, uint32_t part) {
  const auto words =
      philox({static_cast<uint32_t>(index), static_cast<uint32_t>(index >> 32), part,
              family.epoch << 24 | family.round << 8 | static_cast<uint32_t>(purpose)},
             family.seed);
  return {words[0], words[1], words[2], words[3]};
}

}  // namespace orbitmc::kernels
