// A command is one file of this folder, with its options, its call of an analysis and its report,
// and one row of the table in commands.cpp.
#pragma once

#include "host/commands/task.hpp"

namespace orbitmc {

struct Command {
  std::string name, summary;
  std::vector<std::string> examples;  ///< Each example is what follows the command's name.
  std::vector<Option> options;
  /// Whether all ranks take part. Otherwise the first works alone.
  bool runs_chains;
  /// Ends by calling Task::deliver.
  void (*run)(Task& task);
  View view = {};
  /// Adds what follows from all the rows of a study together.
  void (*conclude_study)(Report& report) = nullptr;
  /// One run serves a whole list of --lambda or --beta, and gives its points as `runs`.
  bool follows_list = false;

  /// Throws InputError for several models, unless it makes studies.
  [[nodiscard]] Request request(std::vector<std::string> models, const Request::Given& given) const;
  /// Runs one task, or a study of several.
  void serve(const Request& request, Monitor& monitor, const Task::Caller& caller) const;
  /// The table and the figure of a result, or of a study.
  void rows(const Result& result, const AddRow& add) const;
  [[nodiscard]] Figure figure(const Result& result) const;
};

const std::vector<Command>& commands();

/// Throws InputError, with the names that there are, for any other.
const Command& command_named(const std::string& name);

}  // namespace orbitmc
