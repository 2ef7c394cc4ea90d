// Integration along the target's own path, from the law without interactions. The chains go up
// through the nodes and then down again, so their lag has opposite signs in the two passes.
//
// A graph is integrated in x = ln(1 + λ), where the slope is the number of unblocked vertices. That
// has the vertex's own coin summed out, and a tenth of the variance of |X|. A factor model is
// integrated in the share of its log-weights, where the slope is the log-weight.
#pragma once

#include "host/methods/integration/integrator.hpp"
#include "host/methods/observables/curve.hpp"

namespace orbitmc {

class FromDisorder final : public Integrator {
 public:
  /// The curve has a point at each of the positions in `options`, or else at every node.
  FromDisorder(Target& target, const std::string& name, const TuningOptions& options);

  /// Hard constraints of a factor model have no share that could be raised from 0.
  static bool serves(Target& target) { return target.is_soft(); }

  [[nodiscard]] Finding finding() const;
  [[nodiscard]] std::vector<PathPoint> curve() const;
  /// Independent chains that go up the path as those of the latest run did.
  Starts starts();

 private:
  std::optional<IntegrationSums> measure(const std::string& name, IntegrationPlan& plan) override;
  Notices doubts_about(const std::string& name, const IntegrationRun& run) override;
  std::optional<IntegrationPlan> with_clusters(const IntegrationPlan& plan) override {
    const auto moved = IntegrationPolicy::with_clusters(latest(), plan);
    return moved && target_.anneals_with_clusters() ? moved : std::nullopt;
  }
  [[nodiscard]] double grain(double /*x*/) const override {
    return target_.model.is_graph() ? 1 : 0;
  }

  std::vector<double> stops_;
  std::vector<Probe> probes_;
};

}  // namespace orbitmc
