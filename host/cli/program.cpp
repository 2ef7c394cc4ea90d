#include "host/cli/program.hpp"

#include <unistd.h>

#include <cstdio>

#include "host/cli/arguments.hpp"
#include "host/cli/launcher.hpp"
#include "host/cli/terminal.hpp"
#include "host/model/error.hpp"

namespace orbitmc::cli {
namespace {

void print(const Request& request, const Task::Outcome& outcome, double seconds) {
  Writer out(STDOUT_FILENO, "to standard output");
  request.flag(option::kJson) ? write_json(out, outcome.report, seconds)
                              : out.write(outcome.report.text);
  out.flush();
  Writer errors(STDERR_FILENO, "to standard error");
  for (const std::vector<std::string>* notes : {&outcome.report.notes, &outcome.remarks}) {
    for (const std::string& note : *notes)
      errors.write(request.flag(option::kQuiet) ? "" : "note: " + printable(note) + '\n');
  }
  for (const std::string& warning : outcome.report.warnings.messages())
    errors.write("warning: " + printable(warning) + '\n');
  errors.flush();
}

void run_command(std::vector<std::string> words, World& world) {
  const Arguments args = parse_arguments(std::move(words));
  if (args.command == nullptr) {
    Writer out(STDOUT_FILENO, "to standard output");
    if (world.rank() == 0) out.write(args.help);
    return out.flush();
  }
  const Request request = args.command->request(args.models, args.options);
  const bool together = args.command->runs_chains;
  if (world.rank() != 0 && !together) return;
  TerminalMonitor monitor(request.max_seconds(), request.flag(option::kQuiet) || world.rank() != 0,
                          together ? &world : nullptr);
  bool has_bad_input = false;
  const auto show = [&](const Task::Outcome& outcome) {
    print(request, outcome, monitor.wall_seconds());
    has_bad_input = outcome.report.has_bad_input;
  };
  args.command->serve(request, monitor, {show, [&](size_t index, const ModelOptions& options) {
                                           return load_model(request.models()[index], options);
                                         }});
  if (monitor.interrupted()) throw Interrupted();
  if (has_bad_input) reject("some points of the study were refused; its warnings say why");
}

}  // namespace

int run_program(std::vector<std::string> words) {
  std::unique_ptr<World> world = std::make_unique<World>();
  std::pair<int, std::string> failure;
  try {
    // A batch system may send its signal while MPI is still starting.
    handle_signals();
    world = join_world();
    check_launch(*world);
    run_command(std::move(words), *world);
  } catch (const InputError& error) {
    failure = {2, error.what()};
  } catch (const Interrupted& interruption) {
    failure = {130, interruption.what()};
  } catch (const std::bad_alloc&) {
    failure = {
        1,
        "out of memory; use a smaller model or fewer --chains, or state the limit with --memory"};
  } catch (const std::exception& error) {
    failure = {1, error.what()};
  }
  const World::Ending ending = world->finish(failure.first);
  if (ending.speaks && failure.first != 0) {
    const std::string rank = world->rank() == 0 ? "" : fmt::format("rank {}: ", world->rank());
    std::fprintf(stderr, "orbitmc: %s%s\n", rank.c_str(), printable(failure.second).c_str());
  }
  world->leave(ending);
  return ending.status;
}

}  // namespace orbitmc::cli
