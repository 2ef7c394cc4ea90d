#include "host/runtime/limits.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <map>

namespace orbitmc {
namespace {

CgroupLimits limits_with(const std::map<std::string, std::string>& files) {
  const auto root =
      std::filesystem::temp_directory_path() / ("cgroups-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const CgroupLimits limits = CgroupLimits::read(root);
  std::filesystem::remove_all(root);
  return limits;
}

TEST(CgroupLimits, AreTheTightestAboveTheProcess) {
  const CgroupLimits limits = limits_with({{"proc/self/cgroup", "0::/job/step"},
                                           {"sys/fs/cgroup/job/cpu.max", "250000 100000"},
                                           {"sys/fs/cgroup/job/memory.max", "max"},
                                           {"sys/fs/cgroup/job/step/cpu.max", "max 100000"},
                                           {"sys/fs/cgroup/job/step/memory.max", "4096"}});
  EXPECT_EQ(limits.processors, 2.5);
  EXPECT_EQ(limits.bytes, 4096);
}

TEST(CgroupLimits, AreReadFromVersionOneToo) {
  const CgroupLimits limits =
      limits_with({{"proc/self/cgroup", "4:memory:/job\n2:cpu,cpuacct:/job"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
                   {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "150000"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "50000"},
                   {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "8192"}});
  EXPECT_EQ(limits.processors, 3);
  EXPECT_EQ(limits.bytes, 8192);
}

TEST(CgroupLimits, AreFoundWhateverTheOrderOfTheControllers) {
  const CgroupLimits limits =
      limits_with({{"proc/self/cgroup", "2:cpuacct,cpu:/job"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "150000"},
                   {"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "50000"}});
  EXPECT_EQ(limits.processors, 3);
}

TEST(CgroupLimits, AreInfiniteWhereThereAreNone) {
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "0::/"}}).processors, INFINITY);
}

}  // namespace
}  // namespace orbitmc
