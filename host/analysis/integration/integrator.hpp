// Thermodynamic integration finds ln Z as the integral of its slope, which is a mean over
// equilibrium chains. It has no weights that could degenerate, so it serves models of any size.
//
// An integrator makes ever larger runs. After each it halves the panels whose rule is too coarse,
// and gives the sweeps to the nodes whose means vary most. How a slope is measured is left to the
// path.
#pragma once

#include "host/analysis/annealing/tuner.hpp"
#include "host/analysis/integration/quadrature.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// A cluster move takes about as long as so many bit-sliced sweeps. One comes after each so many.
inline constexpr uint64_t kClusterSpacing = 10;

struct IntegrationPlan {
  std::vector<double> edges;
  std::vector<uint64_t> sweeps;  ///< These are for each pass at each node, with its burn-in.
  uint32_t replicas = 0, population = 0;
  bool clusters = false;
  bool is_slow = false;  ///< An earlier run has shown the chains to lag.

  void transfer(Archive& archive) {
    archive("edges", edges, "sweeps", sweeps, "replicas", replicas, "population", population,
            "clusters", clusters, "is_slow", is_slow);
  }
  [[nodiscard]] uint64_t chains() const { return uint64_t{replicas} * population; }
  /// The sweeps of one chain in both passes.
  [[nodiscard]] uint64_t steps() const;
  /// How many of a node's sweeps only let the chains follow the change.
  [[nodiscard]] uint64_t burn_in(uint64_t of) const;
};

struct IntegrationRun {
  std::vector<NodeMeans> nodes;
  std::vector<Waypoint> waypoints = {};  ///< Their ln Z is left to be filled in.

  void transfer(Archive& archive) { archive("nodes", nodes, "waypoints", waypoints); }
};

class Integrator {
 public:
  virtual ~Integrator() = default;

  /// Goes on until the next run would be more than so much work. The first always runs.
  void run(double most_work = INFINITY);

  [[nodiscard]] bool has_run() const { return !run_.nodes.empty(); }
  [[nodiscard]] const IntegrationPlan& plan() const { return plan_; }
  [[nodiscard]] bool cut_short() const { return cut_short_; }
  /// What the latest run says of ln Z, where `known` is the part that is not integrated.
  [[nodiscard]] Finding finding(std::string_view source, double known) const;

 protected:
  /// The first run has these edges, and `chains` fixes the chains of all. `name` is that of its
  /// records.
  Integrator(Target& target, std::string name, Goal goal, std::vector<double> edges,
             std::optional<uint64_t> chains);

  /// One run, within the stage `name`. It gives nothing if time runs out.
  virtual std::optional<IntegrationRun> measure(const std::string& name,
                                                const IntegrationPlan& plan, bool must_finish) = 0;
  /// Whether a plan may have cluster moves.
  virtual bool has_clusters() { return false; }
  /// With fewer sweeps for each node and pass, a lag could hide in the noise and still bias the
  /// answer.
  [[nodiscard]] virtual double least_sweeps() const { return 24; }
  /// The least by which one chain's slope can change at a node.
  [[nodiscard]] virtual double grain(double /*x*/) const { return 0; }

  [[nodiscard]] const IntegrationRun& latest() const { return run_; }
  /// The latest run's integral from the first edge to `end`.
  [[nodiscard]] Integral integral_to(double end) const {
    Integral part = integrate(plan_.edges, run_.nodes, end);
    part.bias_per_lag = integral_.bias_per_lag;
    return part;
  }

  Target& target_;

 private:
  [[nodiscard]] double work_of(const IntegrationPlan& plan) const;
  [[nodiscard]] Escalation::Outcome outcome() const;
  [[nodiscard]] IntegrationPlan grown_plan(double growth) const;
  [[nodiscard]] std::vector<double> shares_of(std::span<const QuadratureNode> nodes) const;
  [[nodiscard]] std::optional<IntegrationPlan> planned(Escalation& escalation) const;
  void try_clusters(IntegrationPlan& next);
  std::optional<IntegrationRun> measured(const std::string& name, const IntegrationPlan& plan,
                                         bool must_finish);
  void take(const IntegrationPlan& plan, IntegrationRun run);

  std::string name_;
  Goal goal_;
  Escalation escalation_;
  bool has_fixed_chains_;
  IntegrationPlan plan_;
  IntegrationRun run_;
  Integral integral_;
  Notices doubts_;
  size_t runs_ = 0;
  double seconds_ = 0, spent_ = 0;
  bool finished_ = false, cut_short_ = false, tried_clusters_ = false;
};

}  // namespace orbitmc
