#include "host/chains/site_order.hpp"

#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

/// The sum, over the sites, of the others that each must not be updated beside.
double conflicting_pairs(const Model& model) {
  if (model.is_graph()) return 2.0 * static_cast<double>(model.graph.edges());
  double pairs = 0;
  for (const Factor& factor : model.factors->factors())
    pairs += factor.item_count * (factor.item_count - 1.0);
  return pairs;
}

}  // namespace

uint32_t GroupShape::slots(const Model& model, const Sampler& sampler) const {
  // The last step of a window then has to wait for an earlier one with at most this chance.
  constexpr double kMostWaiting = 0.125;
  const double reach = 1 + conflicting_pairs(model) / model.variables();
  const double conflicts = sampler.passes.has(Pass::kDragScan) ? reach * reach : reach;
  return std::bit_floor(static_cast<uint32_t>(
      std::clamp<double>(kMostWaiting * model.free_variables() / conflicts, 1, most_slots)));
}

SiteOrder::SiteOrder(const Runtime& runtime, const Model& model, const Sampler& sampler,
                     const ChainRange& range, GroupShape shape, std::span<const uint32_t> sites)
    : columns_(range.columns()), group_columns_(shape.chains() / kernels::kColumnChains) {
  kernels::Device& device = runtime.device(range.device);
  std::vector<uint64_t> clocks((columns_ + group_columns_ - 1) / group_columns_);
  for (uint64_t group = range.first / shape.chains(); uint64_t & clock : clocks) {
    const auto random = kernels::make_stream(range.streams, kernels::Purpose::kSiteOrder, group++);
    clock = uint64_t{random.s0} << 32 | random.s1;
  }
  const uint32_t slots = shape.slots(model, sampler);
  clocks_ = {device, clocks};
  streams_ = make_sweep_streams(runtime, range, clocks.size(), slots, shape.lanes,
                                shape.chains() / shape.lanes, kernels::Purpose::kSharedCoins);
  view_ = {clocks_.data(), streams_.data(), static_cast<uint32_t>(sites.size()), slots, {}};
  if (device.full_threads() != 0) list_conflicts(device, model, sampler, sites);
}

// The keys of a vertex are itself and its neighbours. Those of another variable are itself and its
// factors, so that a large factor does not make a clique.
void SiteOrder::list_conflicts(kernels::Device& device, const Model& model, const Sampler& sampler,
                               std::span<const uint32_t> sites) {
  const auto incidence = model.is_graph() ? nullptr : std::make_unique<Incidence>(*model.factors);
  std::vector<uint32_t> starts{0};
  std::vector<uint32_t> keys;
  size_t most_reads = 1;
  for (const uint32_t site : sites) {
    keys.push_back(site);
    size_t reads = 1;
    for (const uint32_t other : incidence ? incidence->of(site) : model.graph.neighbours(site)) {
      keys.push_back(incidence ? model.variables() + other : other);
      reads += incidence ? model.factors->factors()[other].item_count * model.domain(site) : 1;
    }
    starts.push_back(keys.size());
    most_reads = std::max(most_reads, reads);
  }
  key_starts_ = {device, starts};
  keys_ = {device, keys};
  view_.conflicts = {key_starts_.data(), keys_.data(),
                     incidence || sampler.passes.has(Pass::kDragScan),
                     static_cast<uint32_t>(std::min<size_t>(most_reads, 1 << 24))};
}

Footprint SiteOrder::footprint(const Model& model, GroupShape shape, double chains) {
  const double streams = 16.0 * shape.most_slots * shape.lanes * std::ceil(chains / shape.chains());
  const double entries = model.is_graph()
                             ? 2.0 * static_cast<double>(model.graph.edges())
                             : 3.0 * static_cast<double>(model.factors->factors().size());
  return Footprint{1, 1} * (streams + 4 * (entries + 2.0 * model.variables()));
}

// A snapshot has a record for each column, so all the columns of a group store its clock.
void SiteOrder::transfer(Snapshot& snapshot) {
  std::vector<uint64_t> clocks = clocks_.to_host();
  std::vector<uint64_t> by_column(columns_);
  for (size_t column = 0; column < columns_; ++column)
    by_column[column] = clocks[column / group_columns_];
  snapshot.transfer("order_streams", by_column, columns_);
  for (size_t group = 0; group < clocks.size(); ++group)
    clocks[group] = by_column[group * group_columns_];
  if (snapshot.loading()) clocks_.upload(clocks);
  snapshot.transfer("coin_streams", streams_, columns_, group_columns_,
                    group_columns_ == 1 ? 0 : 1);
}

}  // namespace orbitmc
