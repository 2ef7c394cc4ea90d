// A command is one file of this folder, with its options, its call of an analysis and its report,
// and one row of the table in commands.cpp.
#pragma once

#include "host/commands/task.hpp"

namespace orbitmc {

/// One point of a study's plot.
struct Mark {
  std::string panel;  ///< This is the label of its y axis.
  std::string series;
  double y, below = 0, above = 0;
  std::optional<double> step = {};  ///< Its x is this, in place of what the study varies.
};

/// How a command's results make a study.
struct StudyForm {
  /// The rows that one result, as its JSON has it, adds to the table. A command without it makes no
  /// study.
  Json (*rows)(const Json& result) = nullptr;
  std::vector<Mark> (*marks)(const Json& row) = nullptr;
  bool logarithmic = false;
  /// Adds what follows from all the rows together.
  void (*conclude)(Report& report, const Json& rows) = nullptr;
  /// One run serves a whole list of --lambda or --beta, and gives its points as `runs`.
  bool follows_list = false;
};

struct Command {
  std::string name, summary;
  std::vector<std::string> examples;  ///< Each example is what follows the command's name.
  std::vector<Option> options;
  /// Whether all ranks take part. Otherwise the first works alone.
  bool runs_chains;
  /// Ends by calling Task::deliver.
  void (*run)(Task& task);
  StudyForm study = {};

  /// Throws InputError for several models, unless it makes studies.
  [[nodiscard]] Request request(std::vector<std::string> models, const Request::Given& given) const;
  /// Runs one task, or a study of several.
  void serve(const Request& request, Monitor& monitor, const Task::Caller& caller) const;
};

const std::vector<Command>& commands();

/// Throws InputError, with the names that there are, for any other.
const Command& command_named(const std::string& name);

}  // namespace orbitmc
