#include "host/analysis/integration/phases.hpp"

#include "host/chains/stream_banks.hpp"
#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {

bool Phases::find_images() {
  // An image that exists is missed by so many draws for each known one with a chance of e^-16.
  constexpr size_t kMostImages = 64, kDrawsForEach = 16;
  const symmetry::Group& group = target_.symmetries.group();
  auto random = kernels::make_stream({target_.context.seed}, kernels::Purpose::kSlots, 2);
  for (size_t in_vain = 0;
       group.order() != 1 && in_vain < kDrawsForEach * (count() + 1) && count() <= kMostImages;
       ++in_vain) {
    target_.context.monitor.poll();
    Image image{best(), group.element(chooser(random))};
    target_.model.permute(image.state, image.element);
    if (nearest(image.state.data()).first == 0) continue;
    images_.push_back(std::move(image));
    in_vain = 0;
  }
  return count() <= kMostImages;
}

std::pair<uint32_t, size_t> Phases::nearest(const uint64_t* state) const {
  std::pair<uint32_t, size_t> found{UINT32_MAX, 0};
  for (size_t image = 0; image < count(); ++image)
    found = std::min(found,
                     {target_.model.layout().distance(state, images_[image].state.data()), image});
  return found;
}

// A tile of bit-sliced chains costs no more than one of them. Other chains cost each by itself.
ChainRange Phases::census_range() {
  return {target_.context.fresh_streams(), 0,
          target_.is_sliced(kSweep) ? kernels::kTileChains : kernels::kTileChains / 4};
}

State Phases::run_chains(const ChainRange& range, const State& start, uint64_t cooling,
                         uint64_t sweeps, bool clusters) {
  Context& context = target_.context;
  const Sampler& sampler = clusters ? kCluster : kSweep;
  const Load load{sampler, static_cast<double>(range.count), static_cast<double>(cooling + sweeps)};
  target_.expect(load);
  context.runtime.require(target_.population_footprint(sampler, range.count, 0),
                          "the search for phases", "allow more memory");
  const auto chains = target_.make_population(sampler, range);
  Phase phase(context.monitor, "looking for phases", load.chains * load.steps);
  phase.ignore_deadline();
  if (cooling == 0) chains->start_at(start);
  if (cooling != 0) chains->begin_annealing(fresh_replicas(range, range.unit));
  uint64_t cooled = 0;
  for (Pace pace(target_.sure_steps(sampler, range.count, false)); cooled < cooling;) {
    std::vector<AnnealStep> steps;
    while (cooled < cooling &&
           steps.size() < std::min(pace.amount(), most_annealing_steps(range.count / range.unit))) {
      const double position = static_cast<double>(++cooled) / static_cast<double>(cooling);
      steps.push_back({position, position, false, false, true});
    }
    pace.run(context.monitor.team(), steps.size(), [&] { chains->anneal(steps); });
    context.updates += range.count * target_.updates_between(0, 1, steps.size());
    phase.add(static_cast<double>(steps.size() * range.count));
  }
  Pacer(target_, *chains, sampler, range.count, phase).advance_to(sweeps);
  State states(range.count * best().size());
  chains->read(states);
  return states;
}

void Phases::count_strays(const uint64_t* state, std::vector<uint32_t>& strays) const {
  const StateLayout layout = target_.model.layout();
  for (size_t word = 0; word < layout.words(); ++word) {
    for (uint64_t left = layout.differing(state[word], best()[word]); left != 0; left &= left - 1)
      ++strays[(64 * word + std::countr_zero(left)) / layout.bits];
  }
}

PhaseProfile Phases::profile(uint64_t sweeps) {
  return target_.context.checkpoint.stage(fmt::format("{}/{}", name_, stages_++), [&] {
    const Model& model = target_.model;
    const ChainRange range = census_range();
    const State states = run_chains(range, best(), 0, sweeps, false);
    const auto state = [&](size_t chain) { return &states[chain % range.count * best().size()]; };
    PhaseProfile found{.chains = range.count, .strays = std::vector<uint32_t>(model.variables())};
    std::vector<double> distances;
    for (size_t chain = 0; chain < range.count; ++chain) {
      distances.push_back(model.layout().distance(state(chain), best().data()));
      found.pair_distance += model.layout().distance(state(chain), state(chain + 1)) /
                             static_cast<double>(range.count);
    }
    std::tie(found.distance, found.distance_spread) =
        std::pair(mean_of(distances), std::sqrt(variance_of(distances)));
    if (found.has_melted())
      return PhaseProfile{0, found.distance, 0, found.pair_distance, 0, 0, {}, range.count};
    std::vector<double> invariants;
    for (size_t chain = 0; chain < range.count; ++chain) {
      count_strays(state(chain), found.strays);
      const bool has_left = nearest(state(chain)).second != 0;
      found.escaped += has_left ? 1 : 0;
      if (!has_left && invariants.size() < kernels::kColumnChains * size_t{4})
        invariants.push_back(model.invariant(state(chain)));
    }
    std::tie(found.invariant, found.invariant_spread) =
        std::pair(mean_of(invariants), std::sqrt(variance_of(invariants)));
    return found;
  });
}

bool Phases::attract(const PhaseProfile& own, double work, bool clusters) {
  // Quick cooling leaves many chains with domain walls, which weigh little. But some must reach the
  // phases, and hardly any may end elsewhere with as good a log-weight.
  constexpr double kLeastShareWithin = 0.1, kMostRivalsForEach = 0.03, kLikeWeight = 2,
                   kLeastSteps = 32;
  return target_.context.checkpoint.stage(fmt::format("{}/{}", name_, stages_++), [&] {
    const Model& model = target_.model;
    const ChainRange range = census_range();
    const auto steps = static_cast<uint64_t>(std::max(
        kLeastSteps, work / target_.work_of({clusters ? kCluster : kSweep, 1.0 * range.count, 2})));
    State states = run_chains(range, {}, steps, steps, clusters);
    std::vector<uint32_t> strays(model.variables());
    double within = 0;
    double rivals = 0;
    for (size_t at = 0; at < states.size(); at += best().size()) {
      const auto [distance, image] = nearest(&states[at]);
      if (distance > own.radius()) {
        rivals += model.invariant(&states[at]) >= own.invariant - kLikeWeight * own.invariant_spread
                      ? 1
                      : 0;
        continue;
      }
      ++within;
      if (image != 0) model.unpermute({&states[at], best().size()}, images_[image].element);
      count_strays(&states[at], strays);
    }
    if (within < kLeastShareWithin * range.count || rivals > kMostRivalsForEach * within)
      return false;
    // A few variables that turn over only together would be lost in the distance, and show here.
    const Disagreement disagree(model.variables(), within);
    const auto chance = [](double count, double of) {
      return Estimate{count / of, std::sqrt((count + 1) * (of - count + 1) / of) / of};
    };
    return std::ranges::equal(strays, own.strays, [&](uint32_t cooled, uint32_t released) {
      return !disagree(chance(cooled, within), chance(released, static_cast<double>(own.chains)));
    });
  });
}

std::unique_ptr<StartSource> Phases::starts(uint64_t sweeps, const std::string& name) {
  class Released final : public StartSource {
   public:
    Released(Phases& phases, uint64_t sweeps, kernels::StreamFamily streams)
        : phases_(phases), sweeps_(sweeps), streams_(streams) {}

    State states(uint64_t first, uint64_t count) override {
      State start;
      for (uint64_t chain = first; chain < first + count; ++chain) {
        auto random = kernels::make_stream(streams_, kernels::Purpose::kResampling, chain);
        const State& image = phases_.images_[chooser(random)(phases_.count())].state;
        start.insert(start.end(), image.begin(), image.end());
      }
      return phases_.run_chains({streams_, first, static_cast<uint32_t>(count)}, start, 0, sweeps_,
                                false);
    }
    void transfer(Archive& /*archive*/) override {}

   private:
    Phases& phases_;
    uint64_t sweeps_;
    kernels::StreamFamily streams_;
  };
  return std::make_unique<Released>(*this, sweeps,
                                    target_.context.fresh_streams(name + "/phase_streams"));
}

}  // namespace orbitmc
