// A target is a model made ready for a run: its tables, its group, its costs, and a path of laws
// that ends in it. It makes the kind of chain that suits a sampler, and builds each table on first
// use.
#pragma once

#include "host/chains/exact_draws.hpp"
#include "host/chains/factor/factor_program.hpp"
#include "host/chains/hard_core.hpp"
#include "host/chains/site_order.hpp"
#include "host/chains/spins/spin_tables.hpp"
#include "host/model/order_parameter.hpp"
#include "host/target/path.hpp"
#include "host/target/symmetries.hpp"

namespace orbitmc {

struct ClusterPlan;

/// The law at one position of a target's path.
struct Place {
  double parameter;           ///< This is λ of a graph, or β of a factor model.
  double slope;               ///< This is the log-weight of one unit of Model::invariant.
  double penalty = INFINITY;  ///< This is what breaking a hard constraint costs.
};

class Target final : public Path {
 public:
  /// A model that is derived from the user's has a `name`, under which its setup is kept.
  Target(const Model& model, Context& context, SymmetryOptions symmetry = {},
         const std::string& name = "");
  ~Target() override;

  const SweepPlan& sweep_plan();
  /// The schedule of cluster moves, which a pilot run chooses.
  const ClusterPlan& cluster_plan();
  /// The factor tables in the kernels' layout. Throws InputError if the model is unsatisfiable.
  const CompiledFactors& compiled();
  /// The model as couplings and fields, or null if it is no model of spins.
  const SpinModel* spins();
  /// Whether its chains have a bit for each variable, in columns of 32.
  bool is_sliced(const Sampler& sampler);
  uint32_t group_chains(const Sampler& sampler) override;
  /// The fewest chains that an error can be taken from, in a shared order.
  uint64_t fewest_chains(const Sampler& sampler) {
    return uint64_t{kFewestGroups} * group_chains(sampler);
  }
  /// Rounds the chains up to at least that many whole groups.
  uint64_t whole_groups(const Sampler& sampler, uint64_t chains);
  /// The plain sampler with bounding chains, if the model has any for it.
  std::optional<Sampler> with_bounds(const Sampler& sampler);
  std::optional<OrderParameter> order();
  /// Whether its path relaxes no hard constraint.
  bool is_soft() { return place_at(0).penalty == INFINITY; }
  /// Whether there are cluster moves that hold all along the path. Finding out takes the group.
  bool anneals_with_clusters();
  /// Whether hard constraints might keep single-site moves from reaching every state.
  bool may_lock();
  /// Throws InputError if the model has no such sampler.
  void check_sampler(const Sampler& sampler);

  /// Returns some state of positive weight. Throws InputError if there is none.
  const State& feasible_state();
  /// The empty set of a plain graph, and else that state.
  State plain_start() { return model.factors ? feasible_state() : model.empty_state(); }
  /// The state that a --start names. Where that breaks a hard constraint, a SAT solver changes what
  /// the user did not give. With `may_differ` it may be one for each chain.
  State start_state(const std::string& text, bool may_differ = false);

  std::unique_ptr<Chains> make_chains(const Sampler& sampler, const ChainRange& range) override;
  std::unique_ptr<MovedChains> make_part(const Sampler& sampler, const ChainRange& range) override;
  Footprint chains_footprint(const Sampler& sampler, double chains) override;

  Law law_at(double position) override;
  Place place_at(double position);
  /// The position at which the path has that λ or β, which must lie between 0 and the model's.
  double position_of(double parameter);
  /// The work of one sweep of one chain.
  double sweep_work();
  /// The work of redrawing each variable of one chain once, on average.
  double pass_work(const Sampler& sampler);
  double work_of(const Load& load) override;
  [[nodiscard]] uint64_t updates_between(Law /*from*/, Law /*to*/, size_t steps) const override {
    return steps * model.free_variables();
  }
  uint64_t sure_steps(const Sampler& sampler, uint64_t chains, bool kept) override;
  uint64_t chains_for(const Load& load, uint64_t threads) override;
  double rounding() override { return model.is_graph() ? 0 : compiled().total_rounding; }
  [[nodiscard]] std::string activity(const Load& load) const override;
  void arrive(Chains& population, std::span<const Replica> replicas) override;

  Symmetries symmetries;
  /// This is null until some analysis has found a way to make them.
  std::unique_ptr<ExactDraws> exact_draws;

 private:
  /// What every batch on one device shares.
  struct DeviceTables;

  std::unique_ptr<MovedChains> make_part(const Sampler& sampler, const ChainRange& range,
                                         const ClusterPlan* clusters);
  Footprint part_footprint(const Sampler& sampler, double chains, double classes) override;
  Footprint exact_footprint(double chains);
  GroupShape group_shape(const Sampler& sampler);
  /// Whether the plan's exact draws are made from tables on the device.
  bool draws_on_device(const OrbitPlan* plan);
  void compile(const FactorGraph& free);
  /// Makes the largest weights hard constraints, for as long as they spoil the rest.
  void harden(FactorGraph& free);
  std::optional<State> solve(const State& wished, std::span<const uint32_t> fixed);
  [[nodiscard]] SweepPlan pinned_order(std::vector<uint32_t> colours) const;

  std::string prefix_;
  std::unique_ptr<SweepPlan> sweep_plan_;
  std::unique_ptr<ClusterPlan> cluster_plan_;
  std::unique_ptr<CompiledFactors> compiled_;
  std::optional<FactorGraph> hardened_;  ///< The chains run on these, if they are not the model's.
  std::optional<SpinModel> spins_;
  std::optional<SpinTables> spin_tables_;
  std::map<const kernels::Device*, std::unique_ptr<DeviceTables>> device_tables_;
  State feasible_, start_;
  std::string start_text_;
  bool may_lock_ = false;
};

}  // namespace orbitmc
