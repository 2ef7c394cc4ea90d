// What started this process: a shell, mpirun or srun. Launchers say so in the environment.
#pragma once

#include <memory>

#include "host/runtime/world.hpp"

namespace orbitmc::cli {

/// Joins the other ranks, if there are any. MPI is in a module of its own, so that a run without it
/// neither needs nor loads it.
std::unique_ptr<World> join_world();

/// Throws InputError if several copies were started that do not know of each other, since each
/// would repeat the whole run. Tasks that go through a script may differ, and only get a warning.
void check_launch(const World& world);

}  // namespace orbitmc::cli
