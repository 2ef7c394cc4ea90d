#include "host/cli/arguments.hpp"

#include <fmt/ranges.h>

#include <CLI/CLI.hpp>

#include "host/model/error.hpp"
#include "host/model/families.hpp"

namespace orbitmc::cli {
namespace {

std::string wrapped(std::string text) {
  constexpr size_t kWidth = 68;  // what the column of flags leaves of 100
  for (size_t line = 0; text.size() - line > kWidth; ++line) {
    const size_t gap = text.rfind(' ', line + kWidth);
    if (gap == std::string::npos || gap < line) break;
    text[line = gap] = '\n';
  }
  return text;
}

void declare(CLI::App& app, const Command& command, std::vector<std::string>& models) {
  CLI::App& own = *app.add_subcommand(command.name, command.summary);
  std::string footer = "Examples:";
  for (const std::string& example : command.examples)
    footer += "\n  orbitmc " + command.name + ' ' + example;
  own.footer(footer);
  own.add_option(
         "MODEL", models,
         wrapped("A model file, - for standard input, or one of " + built_in_names() +
                 ". A lattice may have any sides, as in torus:4x6x8" +
                 (command.view.study_rows == nullptr ? "" : ". Several models make a study")))
      ->type_name("");
  for (const Option& row : command.options) {
    const std::string help = wrapped(row.description());
    CLI::Option* const declared =
        row.type == Option::Type::kFlag
            ? own.add_flag(row.flag(), help)
            : own.add_option(row.flag(), help)->type_name(row.value_name());
    declared->group(std::string(title_of(row.section)))
        ->multi_option_policy(row.repeats ? CLI::MultiOptionPolicy::TakeAll
                                          : CLI::MultiOptionPolicy::TakeLast);
  }
}

/// Says in one line what the parser could not place.
void reject_leftovers(const Command& command, const std::vector<std::string>& left) {
  for (const std::string& word : left) {
    if (word.starts_with('-'))
      reject_option(command.name, command.options, word.substr(0, word.find('=')));
  }
  if (left.empty()) return;
  reject("{0} has no use for the extra argument {1}; see 'orbitmc {0} --help'", command.name,
         excerpt(left[0]));
}

}  // namespace

Arguments parse_arguments(std::vector<std::string> words) {
  Arguments args;
  CLI::App app("orbitmc: many-chain MCMC that exploits symmetry", "orbitmc");
  app.allow_extras()->require_subcommand(0, 1);
  app.set_version_flag("--version", "orbitmc " ORBITMC_VERSION);
  for (const Command& command : commands()) declare(app, command, args.models);
  app.footer(
      "Examples:\n  orbitmc converge grid:5 --sampler gibbs,drag,orbital --plot tv.svg\n"
      "  orbitmc logz torus:32\n  orbitmc sample --help");
  try {
    std::reverse(words.begin(), words.end());  // as CLI11 wants them
    app.parse(words);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app.exit(request, text);
    args.help = text.str();
    return args;
  } catch (const CLI::ParseError& error) {
    reject("{}; see 'orbitmc COMMAND --help'", error.what());
  }
  const std::vector<std::string> left = app.remaining(true);
  const auto chosen = app.get_subcommands();
  args.command = &command_named(!chosen.empty() ? chosen[0]->get_name()
                                : left.empty()  ? ""
                                                : left[0]);
  reject_leftovers(*args.command, left);
  for (const Option& row : args.command->options) {
    const std::vector<std::string>& texts = chosen[0]->get_option(row.flag())->results();
    if (!texts.empty())
      args.options[std::string(row.name)] =
          row.repeats ? fmt::format("{}", fmt::join(texts, "\n")) : texts.back();
  }
  return args;
}

}  // namespace orbitmc::cli
