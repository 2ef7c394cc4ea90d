// Ever longer runs anneal towards a temperature of 0, and each chain keeps the best state that it
// has had.
#pragma once

#include "host/policy/search_policy.hpp"
#include "host/run/run_series.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// The factors whose sum is to be greatest. Among a graph's sets, where all weigh the same, the
/// best is a largest one.
FactorGraph objective_of(const Model& model);

class BestStateSearch final : public RunSeries<AnnealPlan, SearchSums> {
 public:
  /// The names of its runs begin with `prefix`. A policy without chains gets the usual ones. The
  /// objective must outlive this.
  BestStateSearch(Target& target, const std::string& prefix, const FactorGraph& objective,
                  State known, SearchPolicy policy);

  /// The best of the known state and those found.
  [[nodiscard]] const State& best() const { return best_; }
  /// The last run that was whole or that improved on it, or null if there is none.
  [[nodiscard]] const SearchRun* telling_run() const {
    return telling_ ? &runs()[*telling_] : nullptr;
  }

 private:
  [[nodiscard]] Next<AnnealPlan> next(Budget budget) const override {
    return policy_.next(runs(), budget.seconds);
  }
  std::optional<SearchRun> make(const std::string& name, AnnealPlan plan) override;

  const FactorGraph& objective_;
  const Model model_;
  Target target_;
  SearchPolicy policy_;
  State best_;
  std::optional<size_t> telling_;
};

/// A few good states from a search of about so much work, with the best first.
std::vector<State> good_states(Target& target, const std::string& name, double work);

}  // namespace orbitmc
