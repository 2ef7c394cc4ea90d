#include "host/target/particles.hpp"

#include "host/chains/guided/guided_chains.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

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

std::unique_ptr<MovedChains> Particles::make_part(const Sampler& /*sampler*/,
                                                  const ChainRange& range) {
  kernels::Device& device = context.runtime.device(range.device);
  return make_guided_chains(context.runtime, sites, guide,
                            on_devices_.try_emplace(&device, device, guide).first->second, range);
}

}  // namespace orbitmc
