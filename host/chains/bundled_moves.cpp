#include "host/chains/bundled_moves.hpp"

#include <map>

#include "kernels/draws/orbit_move.hpp"

namespace orbitmc {
namespace {

/// Of a square of 64 bits, by swapping ever smaller off-diagonal squares.
void transpose_square(uint64_t* rows) {
  for (uint32_t width = 32; width != 0; width /= 2) {
    const uint64_t mask = ~uint64_t{0} / ((uint64_t{1} << width) + 1);
    for (uint32_t row = 0; row < kBundleChains; row = (row + width + 1) & ~width) {
      const uint64_t change = (rows[row] >> width ^ rows[row + width]) & mask;
      rows[row] ^= change << width;
      rows[row + width] ^= change;
    }
  }
}

}  // namespace

bool bundles_pay(const symmetry::Group& group, size_t chains) {
  // A smaller permutation is composed within the cache, and many letters would seldom be shared.
  constexpr size_t kLeastDegree = 20'000, kMostChoices = 8, kMostLetters = 100;
  return chains >= kBundleChains / 2 && group.degree() >= kLeastDegree &&
         group.radices().size() <= kMostChoices &&
         group.factorisation_moves() <= static_cast<double>(kMostLetters * group.degree());
}

void move_bundle(const symmetry::Factorisation& factorisation, uint32_t vertices,
                 std::span<uint64_t> states, std::span<kernels::ScalarXoshiro> streams,
                 const std::function<void()>& poll) {
  const size_t words = state_words(vertices);
  std::vector<uint64_t> held(words * kBundleChains);  // by vertex, a bit for each chain
  for (size_t word = 0; word < words; ++word) {
    for (size_t chain = 0; chain < streams.size(); ++chain)
      held[word * kBundleChains + chain] = states[chain * words + word];
    transpose_square(&held[word * kBundleChains]);
  }
  std::vector<std::vector<uint32_t>> letters_left(streams.size());  // the next is the last
  for (size_t chain = 0; chain < streams.size(); ++chain) {
    for (const symmetry::LetterChoice choice : factorisation.choices)
      kernels::for_each_letter(factorisation.nodes.data(), choice,
                               streams[chain].below(choice.bound),
                               [&](uint32_t letter) { letters_left[chain].push_back(letter); });
    std::ranges::reverse(letters_left[chain]);
  }
  for (std::vector<uint64_t> before;; poll()) {
    // Chains with further to go count for more, so that all end together.
    std::map<uint32_t, std::pair<size_t, uint64_t>> demand;
    for (size_t chain = 0; chain < streams.size(); ++chain) {
      const std::vector<uint32_t>& left = letters_left[chain];
      if (left.empty()) continue;
      demand[left.back()].first += left.size() * left.size();
      demand[left.back()].second |= uint64_t{1} << chain;
    }
    if (demand.empty()) break;
    const auto [letter, wanted] =
        *std::ranges::max_element(demand, {}, [](const auto& entry) { return entry.second.first; });
    const uint64_t chains = wanted.second;
    before = held;
    for (const auto [from, to] : factorisation.letters[letter])
      held[to] = (before[to] & ~chains) | (before[from] & chains);
    for_each_member({&chains, 1}, [&](uint32_t chain) { letters_left[chain].pop_back(); });
  }
  for (size_t word = 0; word < words; ++word) {
    transpose_square(&held[word * kBundleChains]);
    for (size_t chain = 0; chain < streams.size(); ++chain)
      states[chain * words + word] = held[word * kBundleChains + chain];
  }
}

}  // namespace orbitmc
