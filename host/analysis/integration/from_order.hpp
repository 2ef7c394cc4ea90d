// Integration from the side of order. A field gives each variable that differs from the best state
// the factor u. At u = 0 that state is all there is, and as u rises to 1 the chains spread through
// its phase. The slope of ln Z is the mean number of such variables, divided by u.
#pragma once

#include "host/analysis/integration/integrator.hpp"

namespace orbitmc {

/// Each node has chains of its own that begin at the best state. The halves of their run are its
/// passes.
class FromOrder final : public Integrator {
 public:
  FromOrder(Target& target, const std::string& name, Goal goal, State best);

 private:
  std::optional<IntegrationRun> measure(const std::string& name, const IntegrationPlan& plan,
                                        bool must_finish) override;
  [[nodiscard]] double grain(double u) const override { return 1 / u; }
  // Both halves lag on the same side, so they show less of it than two passes do.
  [[nodiscard]] double least_sweeps() const override { return 64; }
  [[nodiscard]] Model pinned(double u) const;

  State best_;
};

}  // namespace orbitmc
