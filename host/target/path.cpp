#include "host/target/path.hpp"

#include "host/recorders/path_recorders.hpp"

namespace orbitmc {

std::unique_ptr<Chains> Path::make_population(const Sampler& sampler, const ChainRange& range) {
  return divided(sampler, range,
                 [&](const ChainRange& part) { return make_part(sampler.plain(), part); });
}

Footprint Path::population_footprint(const Sampler& sampler, double chains, double classes) {
  // A replica is never divided, so one device may get them all.
  return part_footprint(sampler.plain(), chains, classes) + ReplicaRecorder::footprint(chains);
}

void Path::expect(const Load& load) {
  const double work = work_of(load);
  context.runtime.expect(work);
  if (!context.runtime.on_gpus()) return;
  // A further GPU helps only with chains for which the open ones have no threads.
  while (load.chains > static_cast<double>(busy_chains(load))) {
    if (!context.runtime.add_gpu()) break;
  }
  if (work >= context.largest_run.work)
    context.largest_run = {work, load.chains, static_cast<double>(busy_chains(load))};
}

}  // namespace orbitmc
