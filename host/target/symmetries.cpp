#include "host/target/symmetries.hpp"

#include "host/chains/word/orbit_lists.hpp"
#include "host/chains/word/word_chains.hpp"
#include "host/model/error.hpp"
#include "host/target/pinned.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {

const symmetry::Group& Symmetries::group() {
  if (!group_) {
    context_.monitor.begin("finding the symmetries");
    const Stopwatch watch;
    group_ = std::make_unique<symmetry::Group>(
        find_group(model_, options_.group, context_.monitor.poller(), context_.warnings));
    is_whole_ = !options_.group.generators && options_.group.kind != SymmetryKind::kNone &&
                group_->complete();
    if (auto stored = other_pinned_group(context_.checkpoint, prefix_ + "group", *group_,
                                         context_.monitor.poller())) {
      *group_ = std::move(*stored);
      is_whole_ = false;
    }
    seconds += watch.seconds();
  }
  return *group_;
}

void Symmetries::scatter(std::span<uint64_t> states, const kernels::StreamFamily& streams,
                         uint64_t first) {
  const symmetry::Group& whole = group();
  const size_t words = model_.layout().words();
  if (whole.order() == 1) return;
  kernels::parallel_for(context_.runtime.threads(), states.size() / words, [&](size_t chain) {
    context_.monitor.poll();
    auto random = kernels::make_stream(streams, kernels::Purpose::kOrbitMove, first + chain);
    model_.permute(states.subspan(chain * words, words), whole.element(chooser(random)));
  });
}

const OrbitPlan* Symmetries::plan_for(const Sampler& sampler) {
  if (!sampler.uses_group()) return nullptr;
  std::unique_ptr<OrbitPlan>& plan = sampler.proposes() ? proposal_plan_ : orbit_plan_;
  if (plan) return plan.get();
  const auto& given = options_.group.generators;
  const symmetry::Group* moves = sampler.proposes() && given ? nullptr : &group();
  const Stopwatch watch;
  if (moves == nullptr) {
    proposal_group_ = std::make_unique<symmetry::Group>(
        generated_group(model_, *given, context_.monitor.poller()));
    moves = proposal_group_.get();
  }
  context_.monitor.begin("making tables of the group");
  const OrbitDraw draw = pinned_orbit_draw(
      context_.checkpoint, prefix_ + (sampler.proposes() ? "proposal-draw" : "orbit-draw"),
      options_.draw == OrbitDraw::kAuto ? usual_orbit_draw(*moves) : options_.draw);
  plan = std::make_unique<OrbitPlan>(plan_orbit_draw(*moves, draw, context_.seed));
  if (options_.draw == OrbitDraw::kAuto && fits_word_chains(model_, sampler, plan.get()))
    plan->lists = list_orbits(model_.graph, *moves);

  seconds += watch.seconds();
  return plan.get();
}

const symmetry::Orbits& Symmetries::orbits() {
  if (!orbits_) orbits_ = symmetry::point_orbits(group().generators(), model_.points());
  return *orbits_;
}

void Symmetries::check(const Sampler& sampler) const {
  if (sampler.needs.exact_draws && options_.draw == OrbitDraw::kProductReplacement)
    reject("{} needs exactly uniform proposals; use --orbit-draw auto", sampler.key);
  const GroupOptions& group = options_.group;
  if (group.generators && !sampler.proposes() && (sampler.moves_draws() || !group.approximate))
    require_symmetries(model_, *group.generators);
}

}  // namespace orbitmc
