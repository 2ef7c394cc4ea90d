// What the system lets this process use: its memory and its processors.
#pragma once

#include <filesystem>

namespace orbitmc {

/// The tightest limits of this process's control groups and of those above them.
struct CgroupLimits {
  double bytes, processors;

  /// Reads /proc and /sys under `root`. A limit that is not set is infinite.
  static CgroupLimits read(const std::filesystem::path& root = "/");
};

/// The memory that this process can still get, within the limits of its cgroup and its own.
double free_host_bytes();

/// How many processors this process could have if its launcher had not bound it to some.
unsigned unbound_processors();

/// The name that the processor gives itself, or else "an unnamed processor".
std::string processor_name();

}  // namespace orbitmc
