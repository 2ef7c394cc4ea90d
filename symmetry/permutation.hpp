#pragma once

#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

namespace orbitmc::symmetry {

/// Point p goes to `[p]`.
using Permutation = std::vector<uint32_t>;

struct Move {
  uint32_t from, to;

  auto operator<=>(const Move&) const = default;
};

/// The points that move, in any order.
using SparsePermutation = std::vector<Move>;

/// Picks a number in [0, bound).
using Chooser = std::function<uint32_t(uint32_t bound)>;

inline Permutation identity(size_t degree) {
  Permutation result(degree);
  std::iota(result.begin(), result.end(), 0U);
  return result;
}

/// First `inner`, then `outer`.
Permutation compose(const Permutation& outer, const Permutation& inner);
Permutation inverse(const Permutation& permutation);
Permutation to_dense(const SparsePermutation& sparse, size_t degree);

/// The cycles of length two or more, each from its least point, in the order of those points.
std::vector<std::vector<uint32_t>> cycles(SparsePermutation permutation);

/// Makes sparse permutations indexable, one after another, each at the cost of its support.
class DenseScratch {
 public:
  explicit DenseScratch(size_t degree) : images_(identity(degree)) {}

  /// Valid until the next call.
  const Permutation& load(const SparsePermutation& permutation) {
    for (const Move move : loaded_) images_[move.from] = move.from;
    loaded_ = permutation;
    for (const Move move : loaded_) images_[move.from] = move.to;
    return images_;
  }

 private:
  Permutation images_;
  SparsePermutation loaded_;
};

/// `count` adjacent runs of `length` places, from `start`, that may be put in any order.
struct Shuffle {
  uint32_t start, length, count;

  /// Fisher-Yates. Choosing 0 throughout changes nothing.
  void apply(std::span<uint32_t> places, const Chooser& choose) const;
  /// At most two, acting on the points that `layout` has in those places.
  void append_generators(std::span<const uint32_t> layout,
                         std::vector<SparsePermutation>& generators) const;
};

}  // namespace orbitmc::symmetry
