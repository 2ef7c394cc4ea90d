#include "host/runtime/context.hpp"

#include "host/model/error.hpp"

namespace orbitmc {

Context::Context(Runtime& given, uint64_t given_seed)
    : runtime(given),
      monitor(given.monitor()),
      checkpoint(monitor.checkpoint),
      seed(given_seed),
      counts{.updates = checkpoint.heading().updates} {
  for (const std::string& doubt : checkpoint.heading().doubts)
    warnings.add(Code::kUnconfirmed, doubt);
}

kernels::StreamFamily Context::fresh_streams() {
  kernels::StreamFamily streams = main_streams();
  streams.round = checkpoint.heading().inherited_rounds + ++counts.rounds;
  checkpoint.use_round(streams.round);
  return streams;
}

Budget Context::budget(double work, double share) const {
  monitor.agree();
  return {.work = work, .seconds = share * monitor.seconds_left()};
}

uint64_t Context::batch_size(uint64_t chains, uint64_t batch_unit,
                             const std::function<Footprint(double)>& footprint) const {
  // Beyond these a larger batch is no faster, and one step of it is too long a piece of work.
  const auto devices = static_cast<double>(runtime.all_devices());
  const double most_chains = std::min((runtime.on_gpus() ? 0x1p25 : 0x1p20) * devices, 0x1p30);
  // In a shared order, a model of a million sites keeps a GPU's thread busy with a quarter of a
  // megabyte.
  const double threads = static_cast<double>(runtime.all_threads()) / devices;
  const double ample_bytes = runtime.on_gpus() ? std::max(8e9, 250e3 * threads) : 400e6;
  const uint64_t least = std::min(chains, batch_unit);
  runtime.require(footprint(static_cast<double>(least)),
                  fmt::format("the smallest batch, of {},", counted(least, "chain")),
                  "use fewer --chains, a smaller model or more memory");
  const Footprint fixed = footprint(0);
  const Footprint one = footprint(static_cast<double>(batch_unit)) + fixed * -1;
  const double fitting = std::min({runtime.capacity(fixed, one),
                                   std::max(devices, std::floor(ample_bytes / one.device)),
                                   most_chains / static_cast<double>(batch_unit)});
  return std::min(chains, batch_unit * std::max<uint64_t>(1, static_cast<uint64_t>(fitting)));
}

}  // namespace orbitmc
