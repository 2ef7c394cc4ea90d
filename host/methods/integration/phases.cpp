#include "host/methods/integration/phases.hpp"

#include "host/chains/stream_banks.hpp"
#include "host/methods/tallying/forgetting.hpp"
#include "host/model/error.hpp"
#include "host/recorders/path_recorders.hpp"
#include "host/run/pacer.hpp"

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
RunSpec Phases::spec_of(const Sampler& sampler, uint64_t steps) const {
  const double chains =
      target_.is_sliced(kSweep) ? kernels::kTileChains : kernels::kTileChains / 4.0;
  return {.activity = "looking for phases",
          .load = {.sampler = sampler, .chains = chains, .steps = static_cast<double>(steps)},
          .batching = Batching::kNever,
          .must_finish = true,
          .is_resumable = false};
}

void Phases::count_strays(const uint64_t* state, std::vector<uint32_t>& strays) const {
  const StateLayout layout = target_.model.layout();
  for (size_t word = 0; word < layout.words(); ++word) {
    for (uint64_t left = layout.differing(state[word], best()[word]); left != 0; left &= left - 1)
      ++strays[(64 * word + std::countr_zero(left)) / layout.bits];
  }
}

PhaseProfile Phases::profile_of(const State& states) const {
  const Model& model = target_.model;
  const size_t count = states.size() / best().size();
  const auto state = [&](size_t chain) { return &states[chain % count * best().size()]; };
  PhaseProfile found{.chains = count, .strays = std::vector<uint32_t>(model.variables())};
  std::vector<double> distances;
  for (size_t chain = 0; chain < count; ++chain) {
    distances.push_back(model.layout().distance(state(chain), best().data()));
    found.pair_distance +=
        model.layout().distance(state(chain), state(chain + 1)) / static_cast<double>(count);
  }
  found.distance = mean_of(distances);
  found.distance_spread = std::sqrt(variance_of(distances));
  if (found.has_melted())
    return {.distance = found.distance, .pair_distance = found.pair_distance, .escaped = count};
  std::vector<double> invariants;
  for (size_t chain = 0; chain < count; ++chain) {
    count_strays(state(chain), found.strays);
    const bool has_left = nearest(state(chain)).second != 0;
    found.escaped += has_left ? 1 : 0;
    if (!has_left && invariants.size() < kernels::kColumnChains * size_t{4})
      invariants.push_back(model.invariant(state(chain)));
  }
  found.invariant = mean_of(invariants);
  found.invariant_spread = std::sqrt(variance_of(invariants));
  return found;
}

PhaseProfile Phases::profile(uint64_t sweeps) {
  PhaseProfile found;
  Run run(target_.context, fmt::format("{}/profiles/{}", name_, runs_++));
  run.go(target_, spec_of(kSweep, sweeps), found, [&](Batch& batch) {
    Pacer& pacer = batch.start(starts_at(best()));
    pacer.advance_to(sweeps);
    found = profile_of(pacer.chains().read());
    return true;
  });
  return found;
}

bool Phases::lie_within(State cooled, const PhaseProfile& own) const {
  // Quick cooling leaves many chains with domain walls, which weigh little. But some must reach the
  // phases, and hardly any may end elsewhere with as good a log-weight.
  constexpr double kLeastShareWithin = 0.1, kMostRivalsForEach = 0.03, kLikeWeight = 2;
  const Model& model = target_.model;
  const size_t count = cooled.size() / best().size();
  std::vector<uint32_t> strays(model.variables());
  double within = 0;
  double rivals = 0;
  for (size_t at = 0; at < cooled.size(); at += best().size()) {
    const auto [distance, image] = nearest(&cooled[at]);
    if (distance > own.radius()) {
      rivals += model.invariant(&cooled[at]) >= own.invariant - kLikeWeight * own.invariant_spread
                    ? 1
                    : 0;
      continue;
    }
    ++within;
    if (image != 0) model.unpermute({&cooled[at], best().size()}, images_[image].element);
    count_strays(&cooled[at], strays);
  }
  if (within < kLeastShareWithin * static_cast<double>(count) ||
      rivals > kMostRivalsForEach * within)
    return false;
  // A few variables that turn over only together would be lost in the distance, and show here.
  const Disagreement disagree(model.variables(), within);
  return std::ranges::equal(strays, own.strays, [&](uint32_t ours, uint32_t released) {
    return !disagree(share_of_draws(ours, within),
                     share_of_draws(released, static_cast<double>(own.chains)));
  });
}

bool Phases::attract(const PhaseProfile& own, double work, bool clusters) {
  constexpr double kLeastSteps = 32;
  const Sampler& sampler = clusters ? kCluster : kSweep;
  const auto steps = static_cast<uint64_t>(
      std::max(kLeastSteps, work / target_.work_of(spec_of(sampler, 2).load)));
  bool attracts = false;
  Run run(target_.context, fmt::format("{}/coolings/{}", name_, runs_++));
  run.go(target_, spec_of(sampler, 2 * steps), attracts, [&](Batch& batch) {
    attracts = lie_within(quench(target_, batch.start(), steps), own);
    return true;
  });
  return attracts;
}

Starts Phases::starts(uint64_t sweeps) {
  return [this, sweeps, streams = target_.context.fresh_streams()](const ChainRange& range) {
    State states;
    for (uint64_t chain = range.first; chain < range.first + range.count; ++chain) {
      auto random = kernels::make_stream(streams, kernels::Purpose::kResampling, chain);
      const State& image = images_[chooser(random)(count())].state;
      states.insert(states.end(), image.begin(), image.end());
    }
    RunSpec spec = spec_of(kSweep, sweeps);
    spec.load.chains = range.count;
    spec.streams = streams;
    spec.first_chain = range.first;
    return advanced_starts(target_, spec, starts_at(std::move(states)));
  };
}

}  // namespace orbitmc
