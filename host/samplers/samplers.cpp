#include "host/samplers/samplers.hpp"

#include <fmt/ranges.h>

#include "host/model/error.hpp"

namespace orbitmc {

std::vector<std::string> sampler_names() {
  std::vector<std::string> names;
  names.reserve(kSamplers.size());
  for (const Sampler* sampler : kSamplers) names.push_back(sampler->name());
  return names;
}

const Sampler& sampler_named(std::string_view name) {
  for (const Sampler* sampler : kSamplers) {
    if (sampler->key == name) return *sampler;
  }
  reject("--sampler is {}; choose from {}", excerpt(name), fmt::join(sampler_names(), ", "));
}

void require_suitable(const Sampler& sampler, const Model& model) {
  if (sampler.suits(model)) return;
  std::vector<std::string_view> others;
  for (const Sampler* other : kSamplers) {
    if (other->suits(model)) others.push_back(other->key);
  }
  reject("{} is for graphs, and {} is a factor model; use one of {}", sampler.key, model.name,
         fmt::join(others, ", "));
}

void require_random_scan(std::span<const Sampler> samplers) {
  if (std::ranges::any_of(samplers, &Sampler::is_random_scan)) return;
  std::vector<std::string_view> others;
  for (const Sampler* other : kSamplers) {
    if (other->is_random_scan()) others.push_back(other->key);
  }
  reject("--site-order shared is for {}, and the sampler is {}; leave it out, or name one of those",
         fmt::join(others, ", "), samplers[0].key);
}

void refuse_sampler(const Sampler& sampler, std::string_view where) {
  reject("{} cannot run {}; use another --sampler", sampler.key, where);
}

}  // namespace orbitmc
