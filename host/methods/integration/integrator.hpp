// Thermodynamic integration finds ln Z as the integral of its slope, which is a mean over
// equilibrium chains. It has no weights that could degenerate, so it serves models of any size. How
// a slope is measured is left to the path.
#pragma once

#include "host/policy/integration_policy.hpp"
#include "host/run/run_series.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

class Integrator : public RunSeries<IntegrationPlan, IntegrationSums> {
 public:
  /// What the latest run says of ln Z, where `known` is the part that is not integrated.
  [[nodiscard]] Finding finding(std::string_view source, double known) const;

 protected:
  /// The policy's work of a step is filled in here.
  Integrator(Target& target, std::string name, IntegrationPolicy policy);

  /// Makes the run of that name, whose stored plan replaces this one. It gives nothing if time runs
  /// out.
  virtual std::optional<IntegrationSums> measure(const std::string& name,
                                                 IntegrationPlan& plan) = 0;
  /// The reasons, if any, to doubt that the means of that run were of the right law.
  virtual Notices doubts_about(const std::string& /*name*/, const IntegrationRun& /*run*/) {
    return {};
  }
  /// The least by which one chain's slope can change at a node.
  [[nodiscard]] virtual double grain(double x) const = 0;

  Target& target_;

 private:
  [[nodiscard]] Next<IntegrationPlan> next(Budget budget) const override {
    return policy_.next(runs(), budget);
  }
  std::optional<IntegrationRun> make(const std::string& name, IntegrationPlan plan) override;

  IntegrationPolicy policy_;
};

}  // namespace orbitmc
