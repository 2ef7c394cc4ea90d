#include "host/runtime/context.hpp"

#include "host/model/error.hpp"

namespace orbitmc {

void transfer_notices(Archive& archive, const std::string& name, Notices& notices) {
  std::vector<std::string> messages = notices.messages();
  std::vector<std::string> names = notices.names();
  archive(name, messages);
  archive.has(name + "_codes") ? archive(name + "_codes", names) : names.clear();
  names.resize(messages.size());
  // What this process has noticed so far stays, whether or not the stored run did.
  for (size_t at = 0; at < messages.size(); ++at) {
    const auto kind = std::ranges::find(notice_kinds(), names[at], &NoticeKind::name);
    notices.add(kind == notice_kinds().end() ? Code::kEarlierRelease : kind->code, messages[at]);
  }
}

void Context::transfer(Archive& archive) {
  // Stored stages may be read in another order than they were run in.
  const auto counted = updates;
  archive("updates", updates, "proposed_moves", proposed_moves, "accepted_moves", accepted_moves);
  updates = std::max(updates, counted);
  transfer_notices(archive, "warnings", warnings);
  const std::vector<std::string> noted = notes;
  archive("notes", notes);
  add_distinct(notes, noted);
}

double Context::within_time(double work, double share) const {
  // Work is counted in bit-sliced updates, of which a slow thread makes this many a second.
  constexpr double kWorkPerSecond = 1e10;
  monitor.agree();
  return std::min(work, share * kWorkPerSecond * monitor.seconds_left());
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
