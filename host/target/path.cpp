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

uint64_t Path::busy_chains(const Load& load) {
  const uint64_t threads = context.runtime.all_threads();
  return context.runtime.on_gpus() ? chains_for(load, threads) : threads * kernels::kTileChains;
}

void Path::expect(const Load& load) {
  // On an H200, a narrow run needs about so many threads to keep up with one of a processor.
  constexpr uint64_t kThreadsForEach = 256;
  const double work = work_of(load);
  const auto tiles = static_cast<uint64_t>(std::ceil(load.chains / kernels::kTileChains));
  const uint64_t threads = kThreadsForEach * std::min(context.runtime.all_threads(), tiles);
  if (load.chains >= static_cast<double>(chains_for(load, threads))) context.runtime.expect(work);
  if (!context.runtime.on_gpus()) return;
  // A further GPU helps only with chains for which the open ones have no threads.
  while (load.chains > static_cast<double>(busy_chains(load))) {
    if (!context.runtime.add_gpu()) break;
  }
  if (work >= context.largest_run.work)
    context.largest_run = {work, load.chains, static_cast<double>(busy_chains(load))};
}

}  // namespace orbitmc
