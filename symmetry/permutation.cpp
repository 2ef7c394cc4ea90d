#include "symmetry/permutation.hpp"

#include <algorithm>

namespace orbitmc::symmetry {

Permutation compose(const Permutation& outer, const Permutation& inner) {
  Permutation result(inner.size());
  for (size_t point = 0; point < inner.size(); ++point) result[point] = outer[inner[point]];
  return result;
}

Permutation inverse(const Permutation& permutation) {
  Permutation result(permutation.size());
  for (uint32_t point = 0; point < permutation.size(); ++point) result[permutation[point]] = point;
  return result;
}

Permutation to_dense(const SparsePermutation& sparse, size_t degree) {
  Permutation result = identity(degree);
  for (const Move move : sparse) result[move.from] = move.to;
  return result;
}

std::vector<std::vector<uint32_t>> cycles(SparsePermutation permutation) {
  std::sort(permutation.begin(), permutation.end());
  std::vector<std::vector<uint32_t>> found;
  std::vector<bool> listed(permutation.size());
  for (size_t first = 0; first < permutation.size(); ++first) {
    if (listed[first]) continue;
    std::vector<uint32_t>& cycle = found.emplace_back();
    for (size_t at = first; !listed[at];) {
      listed[at] = true;
      cycle.push_back(permutation[at].from);
      at = std::lower_bound(permutation.begin(), permutation.end(), Move{permutation[at].to, 0}) -
           permutation.begin();
    }
  }
  return found;
}

void Shuffle::apply(std::span<uint32_t> places, const Chooser& choose) const {
  uint32_t* run = places.data() + start;
  for (uint32_t left = count; left > 1; --left, run += length) {
    const size_t ahead = choose(left);
    if (ahead != 0) std::swap_ranges(run, run + length, run + ahead * length);
  }
}

void Shuffle::append_generators(std::span<const uint32_t> layout,
                                std::vector<SparsePermutation>& generators) const {
  const auto rotate = [&](uint32_t runs) {
    SparsePermutation& generator = generators.emplace_back();
    const uint32_t places = runs * length;
    for (uint32_t place = 0; place < places; ++place) {
      generator.push_back({layout[start + place], layout[start + (place + length) % places]});
    }
  };
  if (count > 1) rotate(2);
  if (count > 2) rotate(count);
}

}  // namespace orbitmc::symmetry
