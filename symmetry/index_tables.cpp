#include "symmetry/index_tables.hpp"

namespace orbitmc::symmetry {

IndexTables compile_tables(const Group& group, uint64_t max_level_size) {
  IndexTables tables{group.degree(), {}, {}};
  const std::vector<uint32_t>& radices = group.radices();
  // An element's last choice acts first.
  for (size_t last = radices.size(), first = last; last > 0; last = first) {
    uint64_t size = radices[--first];
    while (first > 0 && size * radices[first - 1] <= max_level_size) size *= radices[--first];
    tables.level_sizes.push_back(size);
    for (uint64_t row = 0; row < size; ++row) {
      size_t choice = 0;
      uint64_t digits = row;
      const Permutation element = group.element([&](uint32_t bound) -> uint32_t {
        const bool in_level = choice >= first && choice < last;
        ++choice;
        return in_level ? std::exchange(digits, digits / bound) % bound : 0;
      });
      tables.images.insert(tables.images.end(), element.begin(), element.end());
    }
  }
  return tables;
}

Factorisation factorise(const IndexTables& tables) {
  Factorisation factorisation;
  const Permutation points = identity(tables.degree);
  for (const uint32_t size : tables.level_sizes) {
    const auto first = static_cast<uint32_t>(factorisation.letters.size());
    factorisation.choices.push_back({size, first, first});
    for (uint32_t row = 0; row < size; ++row) {
      factorisation.nodes.push_back({0, row});
      factorisation.add_letter(tables.row(first + row), points);
    }
  }
  return factorisation;
}

}  // namespace orbitmc::symmetry
