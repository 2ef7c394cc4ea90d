#include "host/cli/launcher.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "host/model/error.hpp"

namespace orbitmc::cli {
namespace {

long count_in(const char* variable) {
  const char* const text = std::getenv(variable);
  return text == nullptr ? 0 : std::strtol(text, nullptr, 10);
}

/// Cray's PALS tells a rank its own number and the size of its machine's share, but not the total.
bool started_by_pals() { return std::getenv("PALS_RANKID") != nullptr; }

/// At least so many were started. Within an allocation mpirun starts its daemons by srun, whose
/// counts its ranks then inherit.
long launched_ranks() {
  if (const long ranks = count_in("OMPI_COMM_WORLD_SIZE")) return ranks;
  if (const long ranks = count_in("PMI_SIZE")) return ranks;
  if (started_by_pals()) return std::max(count_in("PALS_RANKID") + 1, count_in("PALS_LOCAL_SIZE"));
  return std::getenv("PMIX_RANK") == nullptr ? 0 : count_in("SLURM_STEP_NUM_TASKS");
}

bool started_by_slurm_itself() {
  std::string parent;
  std::ifstream(fmt::format("/proc/{}/comm", getppid())) >> parent;
  return parent == "slurmstepd";
}

}  // namespace

std::unique_ptr<World> join_world() {
  if (launched_ranks() <= 1 && !started_by_pals()) return std::make_unique<World>();
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&join_world), &self);
  const bool in_module =
      self.dli_fname != nullptr && std::string_view(self.dli_fname).ends_with(".so");
  const std::filesystem::path folder =
      std::filesystem::canonical(in_module ? self.dli_fname : "/proc/self/exe").parent_path();
  for (const std::filesystem::path& path :
       {folder / "orbitmc_mpi.so", folder / ORBITMC_MODULES_FROM_PROGRAM / "orbitmc_mpi.so"}) {
    if (!std::filesystem::exists(path)) continue;
    void* const module = dlopen(path.c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (module == nullptr) throw std::runtime_error(dlerror());
    return std::unique_ptr<World>(
        reinterpret_cast<World* (*)()>(dlsym(module, "orbitmc_join_world"))());
  }
  if (launched_ranks() <= 1) return std::make_unique<World>();
  reject(
      "this build was made without MPI, so every rank would repeat the whole run; install Open MPI "
      "and build again");
}

void check_launch(const World& world) {
  if (launched_ranks() > world.size()) {
    reject(
        "{} ranks were started, and this build's MPI found {}; start them with srun --mpi=pmix, or "
        "with the mpirun of the MPI that it was built with",
        launched_ranks(), world.size());
  }
  const long tasks = count_in("SLURM_STEP_NUM_TASKS");
  if (launched_ranks() != 0 || tasks <= 1) return;
  const std::string message = fmt::format(
      "srun started {} tasks without MPI, so each makes a whole run by itself; use srun --mpi=pmix "
      "to share one run, or --ntasks=1",
      tasks);
  if (started_by_slurm_itself()) reject("{}", message);
  std::fprintf(stderr, "warning: %s\n", message.c_str());
}

}  // namespace orbitmc::cli
