#include "symmetry/benes.hpp"

#include <bit>

namespace orbitmc::symmetry {
namespace {

/// Sends each input through the lower inner network (0) or the upper (`distance`), so that partners
/// at either end go different ways. Those conditions form cycles of even length.
std::vector<uint32_t> choose_sides(const Permutation& sources, uint32_t distance) {
  constexpr uint32_t kOpen = UINT32_MAX;
  const Permutation targets = inverse(sources);
  std::vector<uint32_t> sides(sources.size(), kOpen);
  for (uint32_t start = 0; start < sources.size(); ++start) {
    for (uint32_t in = start; sides[in] == kOpen; in = sources[targets[in ^ distance] ^ distance]) {
      sides[in] = 0;
      sides[in ^ distance] = distance;
    }
  }
  return sides;
}

}  // namespace

std::vector<uint64_t> benes_masks(Permutation sources) {
  const auto bits = static_cast<uint32_t>(sources.size());
  std::vector<uint64_t> masks(2 * std::countr_zero(bits) - 1);
  size_t stage = 0;
  for (uint32_t distance = bits / 2; distance > 1; distance /= 2, ++stage) {
    const std::vector<uint32_t> sides = choose_sides(sources, distance);
    Permutation inner(bits);
    for (uint32_t out = 0; out < bits; ++out) {
      const uint32_t in = sources[out];
      inner[(out & ~distance) | sides[in]] = (in & ~distance) | sides[in];
      if (sides[in] == 0) continue;
      if ((in & distance) == 0) masks[stage] |= uint64_t{1} << in;
      if ((out & distance) == 0) masks[masks.size() - 1 - stage] |= uint64_t{1} << out;
    }
    sources = std::move(inner);
  }
  for (uint32_t out = 0; out < bits; out += 2) {
    if (sources[out] != out) masks[stage] |= uint64_t{1} << out;
  }
  return masks;
}

}  // namespace orbitmc::symmetry
