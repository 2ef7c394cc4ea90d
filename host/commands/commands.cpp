#include "host/commands/commands.hpp"

#include <fmt/ranges.h>

#include "host/model/error.hpp"
#include "host/options/values.hpp"

namespace orbitmc {

Command converge_command(), sample_command(), logz_command(), marginals_command(), exact_command(),
    map_command(), mixing_command(), symmetry_command(), bench_command();

const std::vector<Command>& commands() {
  static const std::vector<Command> table{converge_command(),  sample_command(),   logz_command(),
                                          marginals_command(), map_command(),      exact_command(),
                                          mixing_command(),    symmetry_command(), bench_command()};
  return table;
}

const Command& command_named(const std::string& name) {
  std::vector<std::string> known;
  for (const Command& command : commands()) {
    if (command.name == name) return command;
    known.push_back(command.name);
  }
  reject("{}; run 'orbitmc COMMAND MODEL' with one of {}, or 'orbitmc --help'",
         name.empty() ? "no command given"
                      : "unknown command " + excerpt(name) + suggestion(name, known),
         fmt::join(known, ", "));
}

}  // namespace orbitmc
