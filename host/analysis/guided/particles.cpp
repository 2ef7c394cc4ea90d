#include "host/analysis/guided/particles.hpp"

#include "host/chains/guided/guided_chains.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

using kernels::kColumnChains;

GuideWithSites::GuideWithSites(Guide made) : guide(std::move(made)), sites(model_of_sites(guide)) {}

Particles::Particles(Guide made, uint64_t limit, Context& given_context)
    : GuideWithSites(std::move(made)), Path(given_context, sites), table_limit(limit) {}

double Particles::work_of(const Load& load) {
  constexpr double kWeighing = 400;  // for each stage, with the logarithm that it takes
  return load.chains * (guide.work + kWeighing * load.steps);
}

uint64_t Particles::sure_steps(const Sampler& /*sampler*/, uint64_t /*chains*/, bool /*kept*/) {
  constexpr uint64_t kSureStages = 64;  // Each has only a few sites.
  return context.runtime.on_gpus() ? kSureStages : 1;
}

double Particles::rounding() {
  constexpr double kFloatRounding = 1e-7;
  return kFloatRounding * std::sqrt(1.0 + guide.weighed);
}

std::string Particles::activity(const Load& load) const {
  return "guiding " + counted(static_cast<uint64_t>(load.chains), "particle");
}

std::unique_ptr<Population> Particles::make_part(const Sampler& /*sampler*/,
                                                 const ChainRange& range) {
  kernels::Device& device = context.runtime.device(range.device);
  return make_guided_chains(context.runtime, sites, guide,
                            on_devices_.try_emplace(&device, device, guide).first->second, range);
}

// A stage ends after every few sites that change the weights.
AnnealPlan ParticleTuner::first_plan() const {
  const Guide& guide = particles.guide;
  constexpr uint32_t kStageSites = 4;
  // Enough to survive most models, unless that alone would take over a tenth of a second.
  constexpr double kPilotWork = 1e9, kPilotPopulation = 256;
  const double words =
      std::clamp(kPilotWork / kFewestReplicas / (guide.work + 1), 32.0, kPilotPopulation) /
      kColumnChains;
  AnnealPlan plan{{0}, kFewestReplicas, static_cast<uint32_t>(words) * kColumnChains};
  for (uint32_t site = 0, weighing = 0; site + 1 < guide.weighed; ++site) {
    if (guide.sites[site].weighs != 0 && ++weighing % kStageSites == 0)
      plan.path.push_back((site + 1.0) / guide.weighed);
  }
  plan.path.push_back(1);
  return plan;
}

AnnealPlan ParticleTuner::grown(double growth, std::optional<uint64_t> fixed) const {
  const AnnealPlan& last = latest().plan;
  const std::vector<double>& spreads = latest().run.spreads;
  // A stage stays far below the variance at which a replica resamples.
  constexpr double kStageVariance = 0.1, kMostReplicas = 256;
  const double chains = growth * static_cast<double>(last.chains());
  const double replicas = std::clamp<double>(
      std::round(chains / kAmpleParticles),
      chains >= 2048.0 * kUsualReplicas ? kUsualReplicas : 2 * kFewestReplicas, kMostReplicas);
  const double words = std::clamp(std::round(chains / replicas / kColumnChains), 1.0,
                                  double{kLargestPopulation} / kColumnChains);
  AnnealPlan plan{
      {0}, static_cast<uint32_t>(replicas), static_cast<uint32_t>(words) * kColumnChains};
  double variance = 0;
  for (size_t step = 1; step < last.steps(); ++step) {
    variance += spreads[step - 1] * spreads[step - 1];
    if (variance + spreads[step] * spreads[step] < kStageVariance) continue;
    plan.path.push_back(last.path[step]);
    variance = 0;
  }
  plan.path.push_back(1);
  if (!fixed) return plan;
  return {plan.path, shape_replicas(*fixed).replicas, shape_replicas(*fixed).population};
}

// Hill's estimate of the shape of the tail is the mean excess of the heaviest logarithms. From a
// third on, the weights have no third moment, and their mean is far from normal.
Notices ParticleTuner::problems_of(const AnnealRun& run) const {
  constexpr double kHeaviestShape = 1.0 / 3;
  Notices found = run.problems();
  std::vector<double> logs = run.ln_z();
  std::ranges::sort(logs, std::greater());
  const size_t tail = logs.size() / 4;
  const double shape = mean_of({logs.data(), tail}) - logs[tail];
  if (found.empty() && shape > kHeaviestShape)
    found.add(Code::kHeavyTail,
              fmt::format("the weights of the replicas have a heavy tail, of Pareto shape {:.2g}",
                          shape));
  return found;
}

std::optional<AnnealPlan> ParticleTuner::next_plan(std::optional<double> growth) const {
  if (!growth && !options_.chains) return std::nullopt;
  const AnnealPlan plan = grown(growth.value_or(1), options_.chains);
  const bool at_limits = !options_.chains && growth > 2 && plan.chains() <= latest().plan.chains();
  return at_limits ? std::nullopt : std::optional(plan);
}

}  // namespace orbitmc
