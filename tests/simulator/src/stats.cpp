// PTXRUN_STATS: one JSON line per launch. PTXRUN_CALLS: one per call that costs the host time.
#include <fcntl.h>
#include <unistd.h>

#include "executor.h"

namespace ptxrun {
namespace {

// A single appending write, so that processes can share the file.
void appendLine(const std::string& path, const std::string& line) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file < 0 || write(file, line.data(), line.size()) != ssize_t(line.size()))
    fatal("cannot append to " + path);
  close(file);
}

}  // namespace

void appendCall(const char* call, u64 size) {
  if (!options().callsFile.empty())
    appendLine(options().callsFile, format("{\"call\":\"%s\",\"size\":%lu}\n", call, size));
}

void appendStats(const Launch& launch, const Stats& stats) {
  std::string line = "{\"kernel\":\"";
  for (char c : launch.program->name)
    line += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  // Built from integers, since %f would follow the program's locale.
  const u64 lanes =
      (stats.threadInstructions * 100 + stats.warpInstructions / 2) / stats.warpInstructions;
  line += format("\",\"grid\":[%u,%u,%u],\"block\":[%u,%u,%u],\"shared_bytes\":%u", launch.grid.x,
                 launch.grid.y, launch.grid.z, launch.block.x, launch.block.y, launch.block.z,
                 launch.program->staticSharedBytes + launch.dynamicSharedBytes);
  line += format(
      ",\"warp_instructions\":%lu,\"thread_instructions\":%lu,\"mean_active_lanes\":%lu.%02lu",
      stats.warpInstructions, stats.threadInstructions, lanes / 100, lanes % 100);
  const auto count = [&](Space space, Access access) { return stats.accesses[int(space)][access]; };
  for (auto [name, space] :
       {std::pair{"global", Space::Global}, {"shared", Space::Shared}, {"local", Space::Local}})
    line += format(",\"%s_loads\":%lu,\"%s_stores\":%lu", name, count(space, kLoad), name,
                   count(space, kStore));
  line += format(
      ",\"constant_loads\":%lu,\"global_sectors\":%lu,\"global_atomics\":%lu,\"shared_atomics\":%"
      "lu}\n",
      count(Space::Const, kLoad), stats.globalSectors, count(Space::Global, kAtomic),
      count(Space::Shared, kAtomic));
  appendLine(options().statsFile, line);
}

}  // namespace ptxrun
