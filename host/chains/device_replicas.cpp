#include "host/chains/device_replicas.hpp"

namespace orbitmc {

DeviceReplicas::DeviceReplicas(kernels::Device& device, std::span<const Replica> replicas,
                               uint32_t probes) {
  std::vector<double> log_weights;
  std::vector<uint32_t> families;
  std::vector<kernels::ReplicaState> states;
  for (const Replica& replica : replicas) {
    log_weights.insert(log_weights.end(), replica.log_weights.begin(), replica.log_weights.end());
    families.insert(families.end(), replica.families.begin(), replica.families.end());
    const auto [s0, s1, s2, s3] = replica.random;
    states.push_back({replica.ln_z, {s0, s1, s2, s3}, replica.extinct ? 1U : 0U});
  }
  const size_t chains = families.size();
  log_weights_ = {device, log_weights};
  families_ = {device, families};
  states_ = {device, states};
  scratch_ = {device, chains};
  weights_ = {device, chains};
  copies_ = {device, chains};
  copy_counts_ = {device, replicas.size()};
  cursor_ = {device, 1};
  gains_ = {device, most_annealing_steps(replicas.size())};
  records_ = {device, gains_.size() * replicas.size() * kernels::record_size(probes)};
  job_ = {.scale = {},
          .gains = {gains_.data(), cursor_.data()},
          .replicas = static_cast<uint32_t>(replicas.size()),
          .population = static_cast<uint32_t>(chains / replicas.size()),
          .states = states_.data(),
          .records = records_.data(),
          .copy_counts = copy_counts_.data(),
          .log_weights = log_weights_.data(),
          .scratch = scratch_.data(),
          .weights = weights_.data(),
          .probes = probes,
          .families = families_.data(),
          .copies = copies_.data()};
}

Footprint DeviceReplicas::footprint(double chains) {
  const auto records = static_cast<double>(8 * sizeof(double) * 64 * most_annealing_steps(64));
  return Footprint{records, records} + Footprint{36, 40} * chains;
}

void DeviceReplicas::begin_call(std::span<const kernels::StepGain> gains) {
  gains_.upload(gains);
  cursor_.zero();
}

std::vector<double> DeviceReplicas::end_call(size_t steps) const {
  std::vector<double> records(steps * job_.replicas * job_.record_size());
  records_.download(records);
  return records;
}

std::vector<Replica> DeviceReplicas::fetch() const {
  std::vector<double> log_weights(log_weights_.size());
  std::vector<uint32_t> families(families_.size());
  log_weights_.download_later(log_weights);
  families_.download_later(families);
  std::vector<Replica> replicas;
  for (const auto& [ln_z, random, extinct] : states_.to_host()) {
    const size_t first = replicas.size() * job_.population;
    replicas.push_back({{&log_weights[first], &log_weights[first] + job_.population},
                        {&families[first], &families[first] + job_.population},
                        {random.s0, random.s1, random.s2, random.s3},
                        ln_z,
                        extinct != 0});
  }
  return replicas;
}

}  // namespace orbitmc
