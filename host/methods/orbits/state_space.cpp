#include "host/methods/orbits/state_space.hpp"

#include <algorithm>

#include "host/model/rewrites.hpp"

namespace orbitmc {
namespace {

/// Sets variables in order, and turns back where a hard constraint on those set so far is broken.
class Enumerator {
 public:
  explicit Enumerator(const Model& model)
      : model_(model), layout_(model.layout()), state_(model.empty_state()) {
    if (model.factors) free_ = conditioned(*model.factors);
    for (uint32_t variable = 0; variable < model.variables(); ++variable) {
      if (!model.factors || free_.is_free(variable)) order_.push_back(variable);
    }
    completed_by_.resize(model.variables());
    for (const Factor& factor : free_.factors()) {
      unsatisfiable_ |= factor.item_count == 0;
      if (factor.item_count != 0 && free_.is_hard(factor))
        completed_by_[free_.scope(factor).back()].push_back(&factor);
    }
    blockers_.resize(model.variables());
  }

  std::optional<State> run(const std::function<void()>& poll) {
    // About a second, which is all that is lost where the states are too many.
    constexpr uint64_t kMostWork = 150'000'000;
    const size_t most_words =
        std::min(StateSpace::kMostStates * state_.size(), 4 * StateSpace::kMostStates);
    State all;
    if (unsatisfiable_) return all;
    std::vector<uint32_t> next(order_.size() + 1);  // the value to try at each depth
    for (size_t depth = 0;;) {
      if (++work_ > kMostWork || all.size() > most_words) return std::nullopt;
      if (++turns_ % 65536 == 0) poll();
      if (depth == order_.size()) all.insert(all.end(), state_.begin(), state_.end());
      if (depth == order_.size() || next[depth] == model_.domain(order_[depth])) {
        if (depth < order_.size()) set(order_[depth], next[depth] = 0);
        if (depth-- == 0) return all;
      } else if (set(order_[depth], next[depth]++)) {
        ++depth;
      }
    }
  }

 private:
  /// Whether the value is allowed.
  bool set(uint32_t variable, uint32_t value) {
    if (!model_.factors) {
      if (value == 1 && blockers_[variable] != 0) return false;
      if (value == layout_.get(state_.data(), variable)) return true;
      for (const uint32_t other : model_.graph.neighbours(variable))
        blockers_[other] += value == 1 ? 1 : -1;
      work_ += model_.graph.degree(variable) / 4;
    }
    layout_.set(state_.data(), variable, value);
    return std::none_of(completed_by_[variable].begin(), completed_by_[variable].end(),
                        [&](const Factor* factor) {
                          work_ += factor->item_count;
                          return free_.log_weight(*factor, state_.data()) == kImpossible;
                        });
  }

  const Model& model_;
  StateLayout layout_;
  State state_;
  FactorGraph free_;
  std::vector<uint32_t> order_, blockers_;
  std::vector<std::vector<const Factor*>> completed_by_;
  bool unsatisfiable_ = false;
  uint64_t work_ = 0, turns_ = 0;
};

}  // namespace

std::optional<StateSpace> StateSpace::enumerate(const Model& model,
                                                const std::function<void()>& poll) {
  std::optional<State> states = Enumerator(model).run(poll);
  if (!states) return std::nullopt;
  if (states->empty()) reject_unsatisfiable(model);
  const size_t words = model.layout().words();
  StateSpace space(words);
  space.states_ = std::move(*states);
  for (size_t at = 0; at < space.states_.size(); at += words) {
    const uint64_t* state = &space.states_[at];
    space.log_weights_.push_back(model.factors ? model.factors->log_weight(state)
                                               : model.invariant(state) * std::log(model.fugacity));
    space.index_.add(state, space.size());
    if (space.size() % 4096 == 0) poll();
  }
  const double largest = *std::max_element(space.log_weights_.begin(), space.log_weights_.end());
  double sum = 0;
  for (const double log : space.log_weights_) sum += std::exp(log - largest);
  space.ln_z_ = largest + std::log(sum);
  return space;
}

symmetry::Orbits StateSpace::orbits(const Model& model, const symmetry::Group& group,
                                    const std::function<void()>& poll) const {
  symmetry::OrbitBuilder builder(size());
  State image;
  for (const symmetry::SparsePermutation& generator : group.generators()) {
    const symmetry::Permutation images = symmetry::to_dense(generator, model.points());
    for (uint32_t index = 0; index < size(); ++index) {
      if (index % 4096 == 0) poll();
      image.assign(state(index).begin(), state(index).end());
      model.permute(image, images);
      builder.join(index, index_.find(image.data()) - 1);
    }
  }
  return builder.finish();
}

}  // namespace orbitmc
