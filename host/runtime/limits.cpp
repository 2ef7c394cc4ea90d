#include "host/runtime/limits.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <optional>
#include <set>
#include <sstream>
#include <thread>

namespace orbitmc {
namespace {

/// The number after `key` in a file of the kernel's; with no key, the file's first word.
std::optional<double> read_number(const std::string& path, std::string_view key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

/// A cgroup's CPU time in each period, over the period, in either version of the interface.
double quota_of(const std::string& folder) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
    quota = read_number(folder + "/cpu.cfs_quota_us").value_or(0);
    period = read_number(folder + "/cpu.cfs_period_us").value_or(0);
  }
  return quota > 0 && period > 0 ? quota / period : INFINITY;
}

std::set<std::string> controllers_in(const std::string& list) {
  std::set<std::string> names;
  std::istringstream words(list);
  for (std::string name; std::getline(words, name, ',');) names.insert(name);
  return names;
}

/// Version 2 lists no controllers. In version 1 they name their folder, though in any order.
std::filesystem::path mount_of(const std::filesystem::path& cgroups, const std::string& list) {
  std::error_code absent;
  for (const auto& folder : std::filesystem::directory_iterator(cgroups, absent)) {
    if (controllers_in(folder.path().filename()) == controllers_in(list)) return folder.path();
  }
  return cgroups / list;
}

}  // namespace

CgroupLimits CgroupLimits::read(const std::filesystem::path& root) {
  CgroupLimits limits{INFINITY, INFINITY};
  std::ifstream groups(root / "proc/self/cgroup");
  // A line is NUMBER:CONTROLLERS:PATH.
  for (std::string line; std::getline(groups, line);) {
    const size_t first = line.find(':') + 1;
    const size_t second = line.find(':', first);
    const std::string mount = mount_of(root / "sys/fs/cgroup", line.substr(first, second - first));
    for (std::string path = line.substr(second + 1) + "/"; path.starts_with('/');) {
      path.erase(path.rfind('/'));
      for (const char* file : {"/memory.max", "/memory.limit_in_bytes"})
        limits.bytes = std::min(limits.bytes, read_number(mount + path + file).value_or(INFINITY));
      limits.processors = std::min(limits.processors, quota_of(mount + path));
    }
  }
  return limits;
}

double free_host_bytes() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto kilobytes = [](const char* path, const char* key, double otherwise) {
    return read_number(path, key).value_or(otherwise / 1024) * 1024;
  };
  double free = std::min(kilobytes("/proc/meminfo", "MemAvailable:", physical),
                         CgroupLimits::read().bytes - kilobytes("/proc/self/status", "VmRSS:", 0));
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    free = std::min(
        free, static_cast<double>(limit.rlim_cur) - kilobytes("/proc/self/status", "VmSize:", 0));
  }
  return std::max(free, 0.0);
}

unsigned unbound_processors() {
  // A thread that asks for every processor gets those that its cgroup allows.
  cpu_set_t allowed;
  std::memset(&allowed, 0xFF, sizeof allowed);
  bool known = false;
  std::thread([&] {
    known = sched_setaffinity(0, sizeof allowed, &allowed) == 0 &&
            sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  }).join();
  return known ? CPU_COUNT(&allowed) : 0;
}

std::string processor_name() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    const size_t colon = line.find(": ");
    if (line.starts_with("model name") && colon != std::string::npos) return line.substr(colon + 2);
  }
  return "an unnamed processor";
}

}  // namespace orbitmc
