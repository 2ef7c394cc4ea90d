// Cluster moves against their exact matrices, which are worked out here from the compiled tables.

#include "host/chains/cluster/cluster_plan.hpp"
#include "host/methods/orbits/state_space.hpp"
#include "host/model/rewrites.hpp"
#include "symmetry/involutions.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/factors.hpp"

namespace orbitmc::test {
namespace {

class MoveMatrix {
 public:
  /// Unless `joins_images`, only the first variable of each site is replaced.
  MoveMatrix(const Model& model, const ClusterPlan& plan, kernels::ClusterTurn turn, bool sliced,
             bool joins_images = true)
      : layout_(model.layout()),
        plan_(plan),
        turn_(turn),
        sliced_(sliced),
        joins_images_(joins_images) {}

  /// From a state, with the seeds that begin at that node.
  [[nodiscard]] Law row(uint64_t state, uint32_t first_seed) const {
    uint64_t seeds = 0;
    for (uint32_t seed = first_seed; seed < turn_.nodes; seed += turn_.seed_stride)
      seeds |= uint64_t{1} << seed;
    Law law;
    grow(state, seeds, 0, 1, law);
    return law;
  }

 private:
  [[nodiscard]] const kernels::ClusterNode& node(uint32_t index) const {
    return plan_.nodes[turn_.first_node + index];
  }

  [[nodiscard]] uint64_t swapped(uint64_t state, uint32_t index, bool both = true) const {
    const kernels::ClusterNode& site = node(index);
    if (site.first == kernels::kNoSite) return state;
    const uint32_t one = layout_.get(&state, site.first);
    const uint32_t other = layout_.get(&state, site.second);
    layout_.set(&state, site.first,
                sliced_ ? other ^ (site.values & 1) : plan_.code[site.values + other] & 0xFFFF);
    if (both)
      layout_.set(&state, site.second,
                  sliced_ ? one ^ (site.values & 1) : plan_.code[site.values + one] >> 16);
    return state;
  }

  [[nodiscard]] double bond_chance(uint64_t state, const kernels::ClusterLink& link) const {
    const bool active = swapped(state, link.a) != state && swapped(state, link.b) != state;
    const bool allowed = !sliced_ || ((layout_.get(&state, node(link.a).first) ^
                                       layout_.get(&state, node(link.b).first) ^ link.rule) &
                                      1) != 0;
    if (link.chance == kernels::kAlwaysBonded || (sliced_ && !(active && allowed)))
      return active && allowed ? 1 : 0;
    uint32_t entry = link.chance;
    for (uint32_t at = 0; !sliced_ && at < plan_.code[link.rule]; ++at)
      entry += layout_.get(&state, plan_.code[link.rule + 1 + 2 * at]) *
               plan_.code[link.rule + 2 + 2 * at];
    return -std::expm1(-plan_.gaps[entry]);
  }

  /// Tries one link out of the cluster that has not failed, both ways.
  void grow(uint64_t state, uint64_t members, uint64_t failed, double chance, Law& law) const {
    if (chance == 0) return;
    for (uint32_t from = 0; from < turn_.nodes; ++from) {
      for (uint32_t at = node(from).first_arc;
           contains(&members, from) && at < node(from + 1).first_arc; ++at) {
        const kernels::ClusterArc arc = plan_.arcs[at];
        if (contains(&members, arc.node) || contains(&failed, arc.link)) continue;
        const double bonded = bond_chance(state, plan_.links[turn_.first_link + arc.link]);
        grow(state, members | uint64_t{1} << arc.node, failed, chance * bonded, law);
        return grow(state, members, failed | uint64_t{1} << arc.link, chance * (1 - bonded), law);
      }
    }
    for_each_member({&members, 1},
                    [&](uint32_t index) { state = swapped(state, index, joins_images_); });
    law[state] += chance;
  }

  StateLayout layout_;
  const ClusterPlan& plan_;
  kernels::ClusterTurn turn_;
  bool sliced_, joins_images_;
};

struct Balance {
  double worst = 0;   ///< the largest difference between a flow and its reverse
  double moving = 0;  ///< the flow to other states than the image
};

Balance balance_of(const Model& model, bool sliced, std::mt19937& random,
                   bool joins_images = true) {
  const auto space = StateSpace::enumerate(model, [] {});
  if (!space || space->size() == 0 || space->size() > 600) return {};
  Notices warnings;
  const symmetry::Group group = find_group(
      model, {}, [] {}, warnings);
  const auto involution = symmetry::involution_among_powers(
      group.element([&](uint32_t bound) { return random() % bound; }));
  if (!involution) return {};
  const auto spins = sliced && model.factors ? as_spins(conditioned(*model.factors)) : std::nullopt;
  ClusterCompiler compiler =
      sliced ? ClusterCompiler(model, spins ? &*spins : nullptr) : ClusterCompiler(model);
  kernels::ClusterTurn turn = compiler.add(*involution);
  const ClusterPlan plan = compiler.take();
  if (turn.nodes == 0 || turn.links > 64) return {};
  turn.seed_stride = 1 + random() % turn.nodes;
  const MoveMatrix matrix(model, plan, turn, sliced, joins_images);
  const uint32_t seed = random() % turn.seed_stride;
  std::map<std::pair<uint64_t, uint64_t>, double> net;
  Balance found;
  for (size_t from = 0; from < space->size(); ++from) {
    const uint64_t state = space->state(from)[0];
    uint64_t image = state;
    model.permute({&image, 1}, *involution);
    for (const auto& [to, chance] : matrix.row(state, seed)) {
      if (to == state) continue;
      net[std::minmax(state, to)] += (state < to ? 1 : -1) * space->probability(from) * chance;
      if (to != image) found.moving += space->probability(from) * chance;
    }
  }
  for (const auto& entry : net) found.worst = std::max(found.worst, std::abs(entry.second));
  return found;
}

TEST(ClusterMoves, KeepDetailedBalanceOnRandomSymmetricModels) {
  std::array<int, 2> moved{};
  int broken = 0;
  for_all_seeds(300, [&](std::mt19937& random) {
    const Model model = random_factor_model(random, 6);
    if (total_of(factor_weights(model)) == 0) return true;
    std::mt19937 same = random;
    broken += balance_of(model, false, same, false).worst > 1e-6 ? 1 : 0;
    const Balance found = balance_of(model, false, random);
    moved[model.layout().bits > 1 ? 1 : 0] += found.moving > 0.01 ? 1 : 0;
    return found.worst < 1e-12;
  });
  if (!kTriesEverySeed) return;
  EXPECT_GT(std::ranges::min(moved), 5);
  EXPECT_GT(broken, 10) << "a variable that is not joined to its image must break the balance";
}

TEST(ClusterMoves, KeepDetailedBalanceOnLattices) {
  for (const Model& model :
       {model_of("grid:3", 2), model_of("cliques:3", 3), load_model("ising:3", {.beta = 0.3}),
        load_model("ising:3", {.beta = -0.5, .evidence = "0=1"}), model_of("potts:2,3"),
        model_of("colourings:2,4"), model_of("smokers:2")}) {
    double moving = 0;
    for_all_seeds(8, [&](std::mt19937& random) {
      const Balance found = balance_of(model, model.is_graph() || model.has_spins, random);
      moving += found.moving;
      return found.worst < 1e-12;
    });
    if (!kTriesEverySeed) continue;
    EXPECT_GT(moving, 0.01) << model.name;
  }
}

TEST(ClusterMoves, ChainsTakeTheMovesOfTheMatrix) {
  for (const Model& model :
       {model_of("torus:4", 2), load_model("ising:3", {.beta = 0.3}), model_of("potts:2,3"),
        model_of("colourings:2,4"), model_of("smokers:3")}) {
    Rig rig(model);
    const ClusterPlan& plan = rig.target.cluster_plan();
    ASSERT_FALSE(plan.turns.empty()) << model.name;
    Sampler moves_alone = kCluster;
    moves_alone.passes = {Pass::kCluster};
    const MoveMatrix matrix(model, plan, plan.turns[0], rig.target.is_sliced(kCluster));
    for (const uint64_t start : rig.draw(kSweep, 4, 1, 3, rig.target.start_state("empty")))
      EXPECT_TRUE(follows(rig.draw(moves_alone, 4000, 1, 1, {start}), matrix.row(start, 0)))
          << model.name;
  }
}

TEST(ClusterMoves, TheSamplerHasTheModelsLaw) {
  for (const Model& model :
       {load_model("ising:3", {.beta = 0.4}), model_of("potts:2,3"), model_of("smokers:2")}) {
    Rig rig(model);
    Law law = factor_weights(model);
    const double total = total_of(law);
    for (auto& entry : law) entry.second /= total;
    EXPECT_TRUE(follows(rig.draw(kCluster, 20'000, 1, 60), law)) << model.name;
  }
}

}  // namespace
}  // namespace orbitmc::test
