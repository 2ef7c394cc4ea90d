#include "host/commands/commands.hpp"

#include <fmt/ranges.h>

#include "host/commands/study.hpp"
#include "host/commands/study_report.hpp"
#include "host/model/error.hpp"
#include "host/options/values.hpp"

namespace orbitmc {

Command converge_command(), sample_command(), logz_command(), marginals_command(), exact_command(),
    map_command(), mixing_command(), symmetry_command(), bench_command(), autocorr_command();

const std::vector<Command>& commands() {
  static const std::vector<Command> table{
      converge_command(),  autocorr_command(), sample_command(), logz_command(),
      marginals_command(), map_command(),      exact_command(),  mixing_command(),
      symmetry_command(),  bench_command()};
  return table;
}

Request Command::request(std::vector<std::string> models, const Request::Given& given) const {
  if (models.size() > 1 && view.study_rows == nullptr)
    reject("{0} has no use for the extra argument {1}; see 'orbitmc {0} --help'", name,
           excerpt(models[1]));
  return {name, options, std::move(models), given};
}

void Command::serve(const Request& request, Monitor& monitor, const Task::Caller& caller) const {
  const bool has_list =
      !request.list(option::kLambda).empty() || !request.list(option::kBeta).empty();
  if (request.models().size() > 1 || (has_list && !follows_list))
    return run_study(*this, request, monitor, caller);
  Task(request, monitor, caller).run(run);
}

void Command::rows(const Result& result, const AddRow& add) const {
  if (result.has("table")) {
    for (const Json& row : with_all_columns(result.fields["table"])) add(row);
  } else if (view.rows != nullptr) {
    view.rows(result, add);
  }
}

Figure Command::figure(const Result& result) const {
  Figure made = result.has("table") ? study_figure(*this, result) : view.figure(result);
  if (result.fields.value("partial", false)) made.title += " (partial)";
  return made;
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
