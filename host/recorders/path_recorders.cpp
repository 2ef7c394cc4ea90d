#include "host/recorders/path_recorders.hpp"

namespace orbitmc {
namespace {

/// One of the `count` equal pieces of the items.
template <class T>
std::vector<T> piece_of(const std::vector<T>& items, size_t index, size_t count) {
  const size_t each = items.size() / count;
  return {items.data() + index * each, items.data() + (index + 1) * each};
}

/// Uploads the same array of all the replicas, end to end.
template <class T>
void upload_all(kernels::Buffer<T>& buffer, std::span<const Replica> replicas,
                std::vector<T> Replica::*array) {
  std::vector<T> all;
  for (const Replica& replica : replicas)
    all.insert(all.end(), (replica.*array).begin(), (replica.*array).end());
  Archive::expect(all.size() == buffer.size());
  buffer.upload(all);
}

}  // namespace

ReplicaRecorder::ReplicaRecorder(const MovedChains& chains, std::span<const Probe> probes,
                                 size_t fields)
    : chains_(chains),
      probes_(chains, probes),
      scratch_(chains.device, chains.range.count),
      weights_(chains.device, chains.range.count) {
  const uint32_t replicas = chains.range.count / chains.range.unit;
  const auto record_size = static_cast<uint32_t>(fields + kernels::moment_count(probes_.size()));
  records_ = {chains.device, most_call_steps(replicas) * replicas * record_size};
  means_ = {.scores = chains.scores(),
            .replicas = replicas,
            .population = chains.range.unit,
            .cursor = chains.path_cursor(),
            .records = records_.data(),
            .record_size = record_size,
            .scratch = scratch_.data(),
            .weights = weights_.data(),
            .readings = probes_.readings(),
            .probes = probes_.size()};
}

Footprint ReplicaRecorder::footprint(double chains) {
  const auto records = static_cast<double>(8 * sizeof(double) * 64 * most_call_steps(64));
  return Footprint{records, records} + Footprint{36, 40} * chains;
}

kernels::ReplicaMeans ReplicaRecorder::add_probes(Script& script, bool is_waypoint) const {
  if (is_waypoint && probes_.size() != 0) {
    script.add(chains_.packing(chains_.staged()));
    probes_.add_jobs(script);
  }
  kernels::ReplicaMeans means = means_;
  means.is_waypoint = is_waypoint;
  return means;
}

std::vector<double> ReplicaRecorder::records(size_t steps) const {
  std::vector<double> taken(steps * means_.replicas * means_.record_size);
  records_.download(taken);
  return taken;
}

Weights::Weights(const MovedChains& chains, std::span<const Probe> probes, const State& incumbent)
    : ReplicaRecorder(chains, probes, kernels::kWeighedMoments),
      log_weights_(chains.device, chains.range.count),
      families_(chains.device, chains.range.count),
      copy_counts_(chains.device, means_.replicas),
      copies_(chains.device, chains.range.count),
      gains_(chains.device, kMostCallSteps),
      best_states_(chains.device, incumbent.size() * chains.range.count),
      best_scores_(chains.device, incumbent.empty() ? 0 : chains.range.count) {
  const ChainRange& range = chains.range;
  std::vector<kernels::ReplicaState> states;
  for (uint64_t first = range.first; first < range.first + range.count; first += range.unit)
    states.push_back(
        {.random = kernels::make_stream(range.streams, kernels::Purpose::kResampling, first)});
  states_ = {chains.device, states};
  families_.fill_with(symmetry::identity(range.unit));
  best_states_.fill_with(incumbent);
  best_scores_.fill_with(std::array{INT64_MIN});
}

void Weights::add_jobs(Script& script, bool is_waypoint) const {
  if (is_waypoint && best_states_.size() != 0) {
    script.add(chains_.packing(chains_.staged()));
    script.add(kernels::KeepBestJob{.states = chains_.staged(),
                                    .energies = means_.scores.energies,
                                    .hard_offset = means_.scores.scale.hard_offset,
                                    .best_states = best_states_.data(),
                                    .best_scores = best_scores_.data()});
  }
  const kernels::WeighJob weighing{add_probes(script, is_waypoint),
                                   gains_.data(),
                                   states_.data(),
                                   copy_counts_.data(),
                                   log_weights_.data(),
                                   families_.data(),
                                   copies_.data()};
  script.add(weighing);
  script.add(chains_.copying(weighing.listed_copies()));
}

std::vector<Replica> Weights::take() const {
  const std::vector<double> log_weights = log_weights_.to_host();
  const std::vector<uint32_t> families = families_.to_host();
  const State best_states = best_states_.to_host();
  const std::vector<int64_t> best_scores = best_scores_.to_host();
  std::vector<Replica> replicas;
  for (const auto& [ln_z, random, extinct] : states_.to_host()) {
    const size_t index = replicas.size();
    replicas.push_back({.log_weights = piece_of(log_weights, index, means_.replicas),
                        .families = piece_of(families, index, means_.replicas),
                        .random = {random.s0, random.s1, random.s2, random.s3},
                        .ln_z = ln_z,
                        .extinct = extinct != 0,
                        .best_states = piece_of(best_states, index, means_.replicas),
                        .best_scores = piece_of(best_scores, index, means_.replicas)});
  }
  return replicas;
}

void Weights::resume(std::span<const Replica> replicas) {
  std::vector<kernels::ReplicaState> states;
  for (const Replica& replica : replicas) {
    const auto [s0, s1, s2, s3] = replica.random;
    states.push_back({replica.ln_z, {s0, s1, s2, s3}, replica.extinct ? 1U : 0U});
  }
  states_.upload(states);
  upload_all(log_weights_, replicas, &Replica::log_weights);
  upload_all(families_, replicas, &Replica::families);
  upload_all(best_states_, replicas, &Replica::best_states);
  upload_all(best_scores_, replicas, &Replica::best_scores);
}

}  // namespace orbitmc
