#include "host/methods/annealing/annealed_start.hpp"

#include "host/chains/orbit_plan.hpp"
#include "host/chains/stream_banks.hpp"

namespace orbitmc {
namespace {

/// One replica serves as many consecutive chains as it has.
class AnnealedGroups {
 public:
  AnnealedGroups(Path& path, AnnealPlan plan)
      : path_(path), plan_(std::move(plan)), streams_(path.context.fresh_streams()) {}

  State operator()(const ChainRange& range) {
    const size_t words = path_.model.layout().words();
    State states(range.count * words);
    for (uint64_t chain = range.first; chain < range.first + range.count; ++chain) {
      if (chain / plan_.population != group_) anneal_group(chain / plan_.population);
      std::copy_n(&group_states_[order_[chain % plan_.population] * words], words,
                  &states[(chain - range.first) * words]);
    }
    return states;
  }

 private:
  void anneal_group(uint64_t group) {
    const RunSpec spec{.activity = "annealing the starts",
                       .load = plan_.load(),
                       .likely_share = 0,
                       .replica_chains = plan_.population,
                       .streams = streams_,
                       .first_chain = group * plan_.population,
                       .must_finish = true,
                       .counts_updates = false};
    group_states_ = anneal_to_states(path_, plan_, spec).value().states;
    // Resampling leaves places unlike each other; shuffled, any few states are a fair sample.
    order_ = symmetry::identity(plan_.population);
    auto random =
        kernels::make_stream(streams_, kernels::Purpose::kResampling, spec.first_chain, 1);
    symmetry::Shuffle{0, 1, plan_.population}.apply(order_, chooser(random));
    group_ = group;
  }

  Path& path_;
  AnnealPlan plan_;
  kernels::StreamFamily streams_;
  uint64_t group_ = UINT64_MAX;
  State group_states_;
  std::vector<uint32_t> order_;
};

}  // namespace

Starts annealed_starts(Path& path, const AnnealPlan& tuned, uint64_t chains) {
  // A population's bias falls as one over its size, so it is large even for few chains.
  constexpr uint64_t kLargestGroup = 1 << 16;
  // Its states take at most 128 MB, at 16 bits a variable for a factor model.
  constexpr uint64_t kMostGroupBits = uint64_t{1} << 30;
  const uint64_t by_memory =
      kMostGroupBits / (path.model.is_graph() ? 1 : 16) / path.model.variables();
  const uint64_t population = round_up(
      std::max(tuned.chains(), std::min({chains, kLargestGroup, by_memory})), path.batch_unit());
  const AnnealPlan plan{.path = tuned.path,
                        .replicas = 1,
                        .population = static_cast<uint32_t>(population),
                        .clusters = tuned.clusters};
  path.expect(plan.load());
  // The work counts once, however often a resumed command must do it again.
  path.context.counts.updates += round_up(chains, population) *
                                 path.updates_between(path.law_at(0), path.law_at(1), plan.steps());
  return [groups = std::make_shared<AnnealedGroups>(path, plan)](const ChainRange& range) {
    return (*groups)(range);
  };
}

}  // namespace orbitmc
