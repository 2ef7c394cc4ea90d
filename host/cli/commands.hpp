#pragma once

#include "host/cli/arguments.hpp"

namespace orbitmc::cli {

/// Runs the command, then writes its files and prints its result.
void run_command(const Arguments& arguments);

}  // namespace orbitmc::cli
