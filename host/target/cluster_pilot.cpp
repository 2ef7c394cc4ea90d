#include "host/target/cluster_pilot.hpp"

#include <algorithm>
#include <bit>
#include <set>

#include "host/model/symmetry_check.hpp"
#include "symmetry/involutions.hpp"

namespace orbitmc {
namespace {

using symmetry::Permutation;

/// Each part of the pilot may visit about so many points, which is some hundredths of a second.
constexpr double kPilotPoints = 4e6;
/// More involutions than this hardly shorten the correlations, and they crowd the cache.
constexpr size_t kScheduleTurns = 32;

/// How many times the pilot can afford to visit `points`.
size_t affordable(double points, size_t least, size_t most) {
  return std::clamp(static_cast<size_t>(std::min(kPilotPoints / points, 1e9)), least, most);
}

/// An element that changes values and moves no variable is too rare in a large group to be met by
/// chance, so one that exchanges all the values in pairs is tried by name. Its conjugates pair them
/// otherwise, and so recolour the clusters of a Potts model among all its values.
std::optional<Permutation> exchange_of_values(Target& target) {
  const Model& model = target.model;
  if (!model.factors || !target.symmetries.has_whole_group() ||
      target.symmetries.kind() != SymmetryKind::kValues)
    return std::nullopt;
  symmetry::SparsePermutation moves;
  for (uint32_t variable = 0; variable < model.variables(); ++variable) {
    for (uint32_t value = 1; model.factors->is_free(variable) && value < model.domain(variable);
         value += 2) {
      const uint32_t point = model.point(variable, value);
      moves.insert(moves.end(), {{point - 1, point}, {point, point - 1}});
    }
  }
  return find_broken(model, {&moves, 1}).empty()
             ? std::optional(symmetry::to_dense(moves, model.points()))
             : std::nullopt;
}

/// What conjugates have in common: the points and variables moved, the pairs that are neighbours,
/// and on a bipartite model those that change sides.
std::array<size_t, 4> kind_of(Target& target, const Permutation& involution) {
  const Model& model = target.model;
  const SweepPlan& order = target.sweep_plan();
  std::array<size_t, 4> kind{};
  for (uint32_t point = 0; point < involution.size(); ++point) {
    const uint32_t from = model.variable_of(point);
    const uint32_t to = model.variable_of(involution[point]);
    kind[0] += involution[point] != point ? 1 : 0;
    kind[1] += from != to ? 1 : 0;
    kind[2] +=
        model.is_graph() && std::ranges::binary_search(model.graph.neighbours(from), to) ? 1 : 0;
    kind[3] += order.class_starts.size() == 3 && order.colours[from] != order.colours[to] ? 1 : 0;
  }
  return kind;
}

std::vector<Permutation> one_of_each_kind(Target& target, const symmetry::Chooser& choose) {
  const symmetry::Group& group = target.symmetries.group();
  const size_t most = affordable(group.degree(), 4, 16);
  std::set<std::array<size_t, 4>> seen;
  std::vector<Permutation> found;
  const auto offer = [&](const std::optional<Permutation>& involution) {
    if (involution && found.size() < most && seen.insert(kind_of(target, *involution)).second)
      found.push_back(*involution);
    target.context.monitor.poll();
  };
  offer(exchange_of_values(target));
  // Generators move few points, where random elements of a large group move nearly all.
  for (size_t index = 0; index < std::min(most / 4, group.generators().size()); ++index)
    offer(symmetry::involution_among_powers(
        symmetry::to_dense(group.generators()[index], group.degree())));
  for (size_t left = affordable(group.degree(), 48, 256); left != 0; --left)
    offer(symmetry::involution_among_powers(group.element(choose)));
  return found;
}

struct Trial {
  size_t involution;
  uint32_t seed_stride;
  double distance = 0;  ///< from the nearer of the state and its image, in bits
  double reordering = 0;
  double merit = 0;
};

/// How unevenly the values lie on the classes of the sweep: on a lattice, the order parameter that
/// a sweep is slowest to change.
double unevenness(Target& target, const uint64_t* state) {
  constexpr uint32_t kMostValues = 64;
  const SweepPlan& order = target.sweep_plan();
  const StateLayout layout = target.model.layout();
  double squares = 0;
  for (size_t colour = 0; colour + 1 < order.class_starts.size(); ++colour) {
    std::array<uint32_t, kMostValues> counts{};
    for (uint32_t place = order.block_starts[order.class_starts[colour]];
         place < order.block_starts[order.class_starts[colour + 1]]; ++place)
      ++counts[layout.get(state, order.vertices[place]) % kMostValues];
    for (const double count : counts) squares += count * count;
  }
  return squares;
}

class ClusterPilot {
 public:
  ClusterPilot(Target& target, ClusterCompiler& compiler, const MakePilotChains& make)
      : target_(target),
        model_(target.model),
        compiler_(compiler),
        make_(make),
        words_(model_.layout().words()) {
    // In bit-sliced updates.
    constexpr double kWarmingWork = 5e8;
    const auto chains = make(kSweep, nullptr);
    chains->start_at(target.plain_start());
    chains->advance(static_cast<uint32_t>(
        std::clamp(kWarmingWork / kernels::kTileChains / target.sweep_work(), 10.0, 200.0)));
    starts_ = chains->read();
    for (size_t at = 0; at < starts_.size(); at += words_)
      unevenness_.push_back(unevenness(target, &starts_[at]));
  }

  /// With one seed, as in Wolff's algorithm, and with so many that small clusters move too.
  void try_involution(size_t index, const Permutation& involution, std::vector<Trial>& trials) {
    const kernels::ClusterTurn turn = compiler_.add(involution);
    ClusterPlan plan = compiler_.take();
    State images = starts_;
    for (size_t at = 0; at < images.size(); at += words_)
      model_.permute(std::span(images).subspan(at, words_), involution);
    for (const uint32_t stride : {turn.nodes, 3U}) {
      if (turn.nodes == 0 || stride > turn.nodes) continue;
      plan.turns = {turn};
      plan.turns[0].seed_stride = stride;
      measure(plan, images, trials.emplace_back(Trial{index, stride}));
    }
  }

 private:
  void measure(const ClusterPlan& plan, const State& images, Trial& trial) {
    Sampler moves_alone = kCluster;
    moves_alone.passes = {Pass::kCluster};
    const auto chains = make_(moves_alone, &plan);
    for (size_t left = affordable(4.0 * kernels::kColumnChains * model_.variables(), 2, 8);
         left != 0; --left) {
      chains->start_at(starts_);
      chains->advance(1);
      const State moved = chains->read();
      for (size_t chain = 0; chain < kernels::kColumnChains; ++chain) {
        std::array<int, 2> distances{};
        for (size_t at = chain * words_; at < (chain + 1) * words_; ++at) {
          distances[0] += std::popcount(moved[at] ^ starts_[at]);
          distances[1] += std::popcount(moved[at] ^ images[at]);
        }
        trial.distance += std::ranges::min(distances);
        if (std::ranges::min(distances) != 0)
          trial.reordering +=
              std::abs(unevenness(target_, &moved[chain * words_]) - unevenness_[chain]);
      }
      target_.context.monitor.poll();
    }
  }

  Target& target_;
  const Model& model_;
  ClusterCompiler& compiler_;
  const MakePilotChains& make_;
  size_t words_;
  State starts_;
  std::vector<double> unevenness_;  ///< of the starts
};

/// Those worth a place, the best first.
std::vector<Trial> best_of(std::vector<Trial> trials) {
  // Exchanging domains of one phase moves a state far and changes nothing slow.
  constexpr double kDistanceShare = 0.25, kLeastMerit = 0.6;
  std::erase_if(trials, [](const Trial& trial) { return trial.distance == 0; });
  if (trials.empty()) return {};
  const double distance = std::ranges::max(trials, {}, &Trial::distance).distance;
  const double reordering =
      std::max(1.0, std::ranges::max(trials, {}, &Trial::reordering).reordering);
  for (Trial& trial : trials)
    trial.merit = trial.reordering / reordering + kDistanceShare * trial.distance / distance;
  std::ranges::stable_sort(trials, std::greater{}, &Trial::merit);
  std::erase_if(trials, [best = trials[0].merit](const Trial& trial) {
    return trial.merit < kLeastMerit * best;
  });
  return trials;
}

}  // namespace

ClusterPlan plan_cluster_moves(Target& target, ClusterCompiler& compiler,
                               const MakePilotChains& make) {
  auto stream = kernels::make_stream({target.context.seed}, kernels::Purpose::kSlots, 1);
  const symmetry::Chooser choose = chooser(stream);
  const std::vector<Permutation> involutions = one_of_each_kind(target, choose);
  if (involutions.empty()) return {};
  std::vector<Trial> trials;
  ClusterPilot pilot(target, compiler, make);
  for (size_t index = 0; index < involutions.size(); ++index)
    pilot.try_involution(index, involutions[index], trials);
  trials = best_of(std::move(trials));

  std::vector<kernels::ClusterTurn> turns;
  std::map<Permutation, kernels::ClusterTurn> compiled;
  for (size_t largest = 0; !trials.empty() && turns.size() < kScheduleTurns &&
                           (turns.empty() || compiler.bytes() + largest <= kMostClusterBytes);) {
    const Trial& trial = trials[turns.size() % trials.size()];
    const auto [entry, is_new] = compiled.try_emplace(symmetry::conjugate(
        involutions[trial.involution], target.symmetries.group().element(choose)));
    const size_t before = compiler.bytes();
    if (is_new) entry->second = compiler.add(entry->first);
    largest = std::max(largest, compiler.bytes() - before);
    turns.push_back(entry->second);
    turns.back().seed_stride = std::min(trial.seed_stride, entry->second.nodes);
    target.context.monitor.poll();
  }
  ClusterPlan plan = compiler.take();
  plan.turns = std::move(turns);
  return plan;
}

}  // namespace orbitmc
