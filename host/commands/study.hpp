// A study runs one command on several models, or at several values of --lambda or --beta. Each
// point is a task of its own with the study's seed, and their results make one table and one plot.
#pragma once

#include "host/commands/commands.hpp"

namespace orbitmc {

/// Throws InputError if every point was refused.
void run_study(const Command& command, const Request& request, Monitor& monitor,
               const Task::Caller& caller);

}  // namespace orbitmc
