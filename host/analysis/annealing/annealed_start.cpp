#include "host/analysis/annealing/annealed_start.hpp"

#include <algorithm>

#include "host/chains/stream_banks.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

/// The states of one population take at most 128 MB, at 16 bits a variable for a factor model.
constexpr uint64_t kMostGroupBits = uint64_t{1} << 30;

static AnnealPlan tuned_with_warnings(Target& target, const std::string& name) {
  const TunedAnnealing tuned = tune_annealing(target, name + "/tuning", {kGoalOfStarts});
  target.context.warnings.add(tuned.problems, "", kStartsAdvice);
  return tuned.plan;
}

AnnealedStart::AnnealedStart(Target& target, uint64_t chains, const std::string& name)
    : AnnealedStart(target, tuned_with_warnings(target, name), chains, name) {}

AnnealedStart::AnnealedStart(Path& path, const AnnealPlan& tuned, uint64_t chains,
                             const std::string& name, std::function<State(const State&)> lift)
    : path_(path), lift_(std::move(lift)) {
  // A population's bias falls as one over its size, so it is large even for few chains.
  constexpr uint64_t kLargestGroup = 1 << 16;

  const uint64_t by_memory =
      kMostGroupBits / (path.model.is_graph() ? 1 : 16) / path.model.variables();
  const uint64_t population =
      std::max(tuned.chains(), std::min({chains, kLargestGroup, by_memory}));
  plan_ = {tuned.path, 1, static_cast<uint32_t>(round_up(population, path.batch_unit()))};
  path.context.checkpoint.pin(name + "/population", plan_.population);
  streams_ = path.context.fresh_streams(name + "/streams");
  path.expect(plan_.load());
  path.context.runtime.require(path.population_footprint(kSweep, plan_.population, 0) * 1.5,
                               fmt::format("annealing {}", counted(plan_.population, "chain")),
                               "use another --start, or more memory");
}

void AnnealedStart::anneal_group(uint64_t group) {
  const ChainRange range{streams_, group * plan_.population, plan_.population, false,
                         plan_.population};
  const auto chains = path_.make_population(kSweep, range);
  Phase phase(path_.context.monitor, "annealing the starts",
              static_cast<double>(plan_.chains() * plan_.steps()));
  phase.ignore_deadline();
  Annealer(path_, plan_, {}, false).anneal(*chains, range, phase);
  if (lift_) chains->advance(1);
  const size_t words = path_.model.layout().words();
  group_states_.resize(words * range.count);
  chains->read(group_states_);
  // Resampling leaves places unlike each other; shuffled, any few states are a fair sample.
  std::vector<uint32_t> order = symmetry::identity(range.count);
  auto random = kernels::make_stream(streams_, kernels::Purpose::kResampling, range.first, 1);
  symmetry::Shuffle{0, 1, range.count}.apply(order, chooser(random));
  const State unshuffled = group_states_;
  for (size_t place = 0; place < order.size(); ++place) {
    std::copy_n(&unshuffled[order[place] * words], words, &group_states_[place * words]);
  }
  group_ = group;
}

State AnnealedStart::states(uint64_t first, uint64_t count) {
  const size_t words = path_.model.layout().words();
  State states(count * words);
  for (uint64_t chain = first; chain < first + count; ++chain) {
    if (chain / plan_.population != group_) anneal_group(chain / plan_.population);
    std::copy_n(&group_states_[chain % plan_.population * words], words,
                &states[(chain - first) * words]);
  }
  return lift_ ? lift_(states) : states;
}

}  // namespace orbitmc
