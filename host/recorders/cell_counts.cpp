// How often each variable of a factor model had each value.
#include "host/recorders/point_counts.hpp"

namespace orbitmc {
namespace {

class CellCounts final : public PointCounts {
 public:
  CellCounts(const MovedChains& chains, kernels::Cells cells, const symmetry::Orbits& classes)
      : factors_(chains.model.factors.value()),
        classes_(classes),
        cells_(cells),
        first_points_(chains.device, factors_.first_points()),
        counts_(chains.device, size_t{cells.tiles} * factors_.points()) {}

  void add_jobs(Script& script) const override {
    script.add(kernels::CellTallyJob{cells_, first_points_.data(), counts_.data()});
  }

  [[nodiscard]] uint64_t safe_draws() const override { return UINT32_MAX / kernels::kCellChains; }

  void drain(uint64_t draws, std::span<Tally> totals) override {
    drain_tiles(counts_, factors_.points(), [&](size_t tile, uint32_t* counts) {
      std::vector<double>& occupied = totals[tile * totals.size() / cells_.tiles].occupied;
      occupied.resize(classes_.count());
      for (uint32_t variable = 0; variable < factors_.variables(); ++variable) {
        const uint32_t first = factors_.point(variable, 0);
        counts[first] = draws * kernels::kCellChains;
        for (uint32_t value = 1; value < factors_.domain(variable); ++value)
          counts[first] -= counts[first + value];
      }
      for (size_t point = 0; point < factors_.points(); ++point)
        occupied[classes_.orbit_of[point]] += counts[point];
    });
  }

 private:
  const FactorGraph& factors_;
  const symmetry::Orbits& classes_;
  kernels::Cells cells_;
  kernels::Buffer<uint32_t> first_points_, counts_;
};

}  // namespace

std::unique_ptr<PointCounts> count_cells(const MovedChains& chains, kernels::Cells cells,
                                         const symmetry::Orbits& classes) {
  return std::make_unique<CellCounts>(chains, cells, classes);
}

}  // namespace orbitmc
