// How often each class of bit-sliced variables was set, and for a graph the size of each draw.
#include "host/recorders/point_counts.hpp"

#include <algorithm>

namespace orbitmc {
namespace {

using kernels::kColumnChains;
using kernels::kRowWords;
using kernels::kTileChains;

class SliceCounts final : public PointCounts {
 public:
  SliceCounts(kernels::Device& device, const Model& model, kernels::Slices slices,
              const symmetry::Orbits& classes, uint32_t replica_chains);

  void add_jobs(Script& script) const override {
    script.add(job_);
    if (sums_sizes_) script.add(moments_);
  }
  [[nodiscard]] uint64_t safe_draws() const override { return safe_draws_; }
  void drain(uint64_t draws, std::span<Tally> totals) override;

 private:
  /// Vertices that are counted together. Where a graph has factors, their being empty is a point
  /// too.
  struct Kind {
    uint32_t occupied_class, empty_class, vertices;
  };

  uint64_t safe_draws_;
  bool sums_sizes_;
  std::vector<Kind> kinds_;
  uint32_t point_classes_;
  kernels::Buffer<uint32_t> vertices_, classes_, occupied_, sizes_;
  kernels::Buffer<uint64_t> sums_, squares_;
  kernels::TallyJob job_;
  kernels::MomentJob moments_;
  uint32_t replica_chains_;
};

SliceCounts::SliceCounts(kernels::Device& device, const Model& model, kernels::Slices slices,
                         const symmetry::Orbits& classes, uint32_t replica_chains)
    : safe_draws_(std::min<uint64_t>(UINT32_MAX / kColumnChains / std::ranges::max(classes.sizes),
                                     UINT64_MAX / slices.vertices / slices.vertices)),
      sums_sizes_(model.is_graph()),
      point_classes_(classes.count()),
      sizes_(device, size_t{slices.tiles} * kTileChains),
      sums_(device, sizes_.size()),
      squares_(device, sizes_.size()),
      replica_chains_(replica_chains) {
  const auto classes_of = [&](uint32_t vertex) {
    return model.factors ? std::pair(classes.orbit_of[2 * size_t{vertex} + 1],
                                     classes.orbit_of[2 * size_t{vertex}])
                         : std::pair(classes.orbit_of[vertex], symmetry::kNoNode);
  };
  std::vector<uint32_t> members =
      model.factors ? symmetry::identity(slices.vertices) : classes.members();
  if (model.factors) std::ranges::stable_sort(members, {}, classes_of);
  std::vector<uint32_t> kind_of(members.size());
  for (size_t place = 0; place < members.size(); ++place) {
    const auto own = classes_of(members[place]);
    if (place == 0 || own != classes_of(members[place - 1]))
      kinds_.push_back({own.first, own.second, 0});
    ++kinds_.back().vertices;
    kind_of[place] = kinds_.size() - 1;
  }
  vertices_ = {device, members};
  classes_ = {device, kind_of};
  occupied_ = {device, size_t{slices.tiles} * kinds_.size() * kRowWords};
  job_ = {slices,           vertices_.data(), classes_.data(), static_cast<uint32_t>(kinds_.size()),
          occupied_.data(), sizes_.data()};
  moments_ = {sizes_.data(), sums_.data(), squares_.data(), static_cast<uint32_t>(sizes_.size())};
}

void SliceCounts::drain(uint64_t draws, std::span<Tally> totals) {
  const size_t chains = totals.size() * replica_chains_;
  std::vector<uint64_t> sums(sums_.size());
  std::vector<uint64_t> squares(squares_.size());
  sums_.download_later(sums);
  squares_.download_later(squares);
  drain_tiles(occupied_, kinds_.size() * kRowWords, [&](size_t tile, const uint32_t* counts) {
    for (size_t lane = 0; lane < kRowWords && tile * kTileChains + lane * kColumnChains < chains;
         ++lane) {
      Tally& total = totals[(tile * kTileChains + lane * kColumnChains) / replica_chains_];
      total.occupied.resize(point_classes_);
      for (size_t index = 0; index < kinds_.size(); ++index) {
        const Kind& kind = kinds_[index];
        const uint32_t count = counts[index * kRowWords + lane];
        total.occupied[kind.occupied_class] += count;
        if (kind.empty_class != symmetry::kNoNode)
          total.occupied[kind.empty_class] +=
              static_cast<double>(draws * kColumnChains * kind.vertices - count);
      }
    }
  });
  for (size_t chain = 0; chain < chains; ++chain) {
    Tally& total = totals[chain / replica_chains_];
    total.invariant += static_cast<long double>(sums[kernels::counter_offset(chain)]);
    total.invariant_squared += static_cast<long double>(squares[kernels::counter_offset(chain)]);
  }
  sums_.zero();
  squares_.zero();
}

}  // namespace

std::unique_ptr<PointCounts> count_slices(const MovedChains& chains, kernels::Slices slices,
                                          const symmetry::Orbits& classes) {
  return std::make_unique<SliceCounts>(chains.device, chains.model, slices, classes,
                                       chains.range.unit);
}

Footprint slice_counts_footprint(double variables, double classes, double tiles) {
  const double per_tile = 4 * classes * kRowWords + 20 * kTileChains;
  return {8 * variables + per_tile + 16 * tiles * kTileChains, 8 * variables + tiles * per_tile};
}

}  // namespace orbitmc
