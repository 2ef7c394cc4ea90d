// Guided particles follow a path of their own, which draws the variables one after another from a
// guide's tables and weighs what the tables got wrong (sequential Monte Carlo).
#pragma once

#include "host/chains/guided/guide.hpp"
#include "host/target/path.hpp"

namespace orbitmc {

/// The guide and the model of its sites, which must exist before the path that refers to them.
struct GuideWithSites {
  explicit GuideWithSites(Guide made);

  const Guide guide;
  const Model sites;
};

class Particles final : public GuideWithSites, public Path {
 public:
  Particles(Guide made, uint64_t limit, Context& context);

  Law law_at(double position) override { return {.strength = position}; }
  double work_of(const Load& load) override;
  [[nodiscard]] uint64_t updates_between(Law from, Law to, size_t /*steps*/) const override {
    return guide.site_at(to.strength) - guide.site_at(from.strength);
  }
  uint64_t sure_steps(const Sampler& sampler, uint64_t chains, bool kept) override;
  uint64_t chains_for(const Load& /*load*/, uint64_t threads) override { return threads; }
  double rounding() override;
  [[nodiscard]] std::string activity(const Load& load) const override;
  void arrive(Chains& /*population*/, std::span<const Replica> /*replicas*/) override {}
  /// The sites that carry no weight are drawn now.
  State final_states(Chains& population) override {
    population.advance(1);
    return population.read();
  }

  const uint64_t table_limit;  ///< No table of the guide was allowed more entries.

 private:
  std::unique_ptr<MovedChains> make_part(const Sampler& sampler, const ChainRange& range) override;
  Footprint part_footprint(const Sampler& /*sampler*/, double chains, double classes) override {
    return guide.footprint(chains, classes != 0);
  }

  std::map<const kernels::Device*, DeviceGuide> on_devices_;
};

}  // namespace orbitmc
