#include "symmetry/factorisation.hpp"

namespace orbitmc::symmetry {

void Factorisation::add_shuffle(const Shuffle& shuffle, std::span<const uint32_t> layout) {
  const auto first_letter = static_cast<uint32_t>(letters.size());
  const uint32_t* const first_run = layout.data() + shuffle.start;
  for (uint32_t run = 1; run < shuffle.count; ++run) {
    choices.push_back({shuffle.count - run + 1, first_letter, LetterChoice::kSwap, run - 1});
    SparsePermutation& letter = letters.emplace_back();
    for (uint32_t place = 0; place < shuffle.length; ++place) {
      const uint32_t other = first_run[size_t{run} * shuffle.length + place];
      letter.insert(letter.end(), {{first_run[place], other}, {other, first_run[place]}});
    }
  }
}

void Factorisation::add_letter(std::span<const uint32_t> images, std::span<const uint32_t> points) {
  SparsePermutation& letter = letters.emplace_back();
  for (size_t place = 0; place < images.size(); ++place) {
    if (images[place] != place) letter.push_back({points[place], points[images[place]]});
  }
}

}  // namespace orbitmc::symmetry
