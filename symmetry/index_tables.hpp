#pragma once

#include "symmetry/group.hpp"

namespace orbitmc::symmetry {

/// A group as flat tables. Applying one row of each level, in order, gives every element once.
struct IndexTables {
  uint32_t degree = 0;
  std::vector<uint32_t> level_sizes;
  std::vector<uint32_t> images;  ///< [row][point], level after level

  [[nodiscard]] size_t rows() const { return degree == 0 ? 0 : images.size() / degree; }
  [[nodiscard]] std::span<const uint32_t> row(size_t index) const {
    return {images.data() + index * degree, degree};
  }
};

/// Coset representatives along a stabiliser chain. Neighbouring levels are merged while they have
/// at most `max_level_size` rows, so a limit of the group's order lists the whole group.
IndexTables compile_tables(const Group& group, uint64_t max_level_size);

/// A choice for each level, and a letter for each row.
Factorisation factorise(const IndexTables& tables);

}  // namespace orbitmc::symmetry
