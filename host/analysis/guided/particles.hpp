// Guided particles follow a path of their own, which draws the variables one after another from a
// guide's tables and weighs what the tables got wrong (sequential Monte Carlo).
#pragma once

#include "host/analysis/annealing/tuner.hpp"
#include "host/chains/guided/guide.hpp"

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

  double work_of(const Load& load) override;
  [[nodiscard]] uint64_t updates_between(double from, double to, size_t /*steps*/) const override {
    return guide.site_at(to) - guide.site_at(from);
  }
  uint64_t sure_steps(const Sampler& sampler, uint64_t chains, bool kept) override;
  uint64_t busy_chains(const Load& /*load*/) override { return context.runtime.all_threads(); }
  double rounding() override;
  [[nodiscard]] std::string activity(const Load& load) const override;
  void arrive(Population& /*population*/, std::span<const Replica> /*replicas*/) override {}

  const uint64_t table_limit;  ///< No table of the guide was allowed more entries.

 private:
  std::unique_ptr<Population> make_part(const Sampler& sampler, const ChainRange& range) override;
  Footprint part_footprint(const Sampler& /*sampler*/, double chains, double classes) override {
    return guide.footprint(chains, classes != 0);
  }

  std::map<const kernels::Device*, DeviceGuide> on_devices_;
};

/// The guide fixes the path, so only the number of particles grows.
class ParticleTuner final : public Tuner {
 public:
  ParticleTuner(Particles& given, std::string name, const TuningOptions& options)
      : Tuner(given, std::move(name), options), particles(given) {}

  /// The latest plan, with about `growth` times the particles, or else with a `fixed` number of
  /// them. Stages whose weights hardly spread are joined.
  [[nodiscard]] AnnealPlan grown(double growth, std::optional<uint64_t> fixed = {}) const;

  Particles& particles;

 private:
  [[nodiscard]] AnnealPlan first_plan() const override;
  [[nodiscard]] std::optional<AnnealPlan> next_plan(std::optional<double> growth) const override;
  [[nodiscard]] Notices problems_of(const AnnealRun& run) const override;
  [[nodiscard]] bool is_fixed() const override { return options_.chains.has_value(); }
};

/// A much larger replica would outgrow the cache.
inline constexpr double kAmpleParticles = 8192;

}  // namespace orbitmc
