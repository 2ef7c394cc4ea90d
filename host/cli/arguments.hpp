// The command line. It only cuts the words into a command, a model and options by name; what those
// mean is the business of the commands' tables.
#pragma once

#include "host/commands/commands.hpp"

namespace orbitmc::cli {

struct Arguments {
  std::string help;  ///< This holds the help or the version, if that is all that was asked for.
  const Command* command = nullptr;
  std::vector<std::string> models;
  Request::Given options;
};

/// The words are those after the program's name. Throws InputError for bad usage.
Arguments parse_arguments(std::vector<std::string> words);

}  // namespace orbitmc::cli
