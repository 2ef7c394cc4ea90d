// Integration from the side of order. A field gives each variable that differs from the best state
// the factor u. At u = 0 that state is all there is, and as u rises to 1 the chains spread through
// its phase. The slope of ln Z is the mean number of such variables, divided by u.
#pragma once

#include "host/methods/integration/integrator.hpp"

namespace orbitmc {

/// Each node has chains of its own that begin at the best state. The halves of their run are its
/// passes.
class FromOrder final : public Integrator {
 public:
  FromOrder(Target& target, const std::string& name, Goal goal, State best);

 private:
  std::optional<IntegrationSums> measure(const std::string& name, IntegrationPlan& plan) override;
  std::optional<NodeMeans> measure_node(const std::string& name, double u,
                                        const IntegrationPlan& plan, uint64_t sweeps);
  [[nodiscard]] double grain(double u) const override { return 1 / u; }
  [[nodiscard]] Model pinned(double u) const;

  State best_;
  /// Class 1 has the points of the best state. A plain graph has no points for its empty vertices.
  symmetry::Orbits classes_;
};

}  // namespace orbitmc
