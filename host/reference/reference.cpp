// Prints the files that are made from the tables of samplers, options and warnings. `./dev
// generate` writes them.
#include <fmt/ranges.h>

#include <regex>

#include "host/commands/commands.hpp"

namespace orbitmc {
namespace {

/// One thing to say of an option, and the commands of which it is true.
struct Shared {
  const Option* row;
  std::string text;
  std::vector<std::string> commands;
};

std::vector<Shared> gather(const std::function<std::string(const Option&)>& text_of) {
  std::vector<Shared> all;
  for (const Command& command : commands()) {
    for (const Option& row : command.options) {
      const std::string text = text_of(row);
      auto place = std::ranges::find_if(
          all, [&](const Shared& one) { return one.row->name == row.name && one.text == text; });
      if (place == all.end()) {
        // After any other rows of its name.
        const auto last = std::ranges::find(all.rbegin(), all.rend(), row.name,
                                            [](const Shared& one) { return one.row->name; });
        place = all.insert(last == all.rend() ? all.end() : last.base(), {&row, text, {}});
      }
      place->commands.push_back(command.name);
    }
  }
  std::ranges::stable_sort(all, {}, [](const Shared& one) { return one.row->section; });
  return all;
}

/// Names the commands that have an option, or else the few that lack it.
std::string scope_of(const std::vector<std::string>& names) {
  std::vector<std::string> others;
  for (const Command& command : commands()) {
    if (std::ranges::count(names, command.name) == 0) others.push_back(command.name);
  }
  if (others.empty()) return "";
  return others.size() < names.size() ? fmt::format(" (not {})", fmt::join(others, ", "))
                                      : fmt::format(" ({})", fmt::join(names, ", "));
}

/// The page lists the samplers once, and explains `fill` once.
std::string manual_text(const Option& row) {
  const bool is_shared = row.type == Option::Type::kSampler ||
                         row.type == Option::Type::kSamplerNames || !row.word.empty();
  return is_shared ? std::string(row.help) : row.description();
}

void print_manual() {
  fmt::print(
      "# Samplers and options\n\n<!-- Made by ./dev generate. -->\n\n## Samplers\n\n"
      "Each line says what one step does.\n\n");
  for (const Sampler* sampler : kSamplers) {
    fmt::print("- `{}`{}: {}.\n", sampler->key, sampler->needs.graph ? " (graphs only)" : "",
               sampler->description);
  }
  fmt::print(
      "\nAn option below serves every command, unless parentheses say otherwise. `--chains fill` "
      "takes as many\nchains as keep the devices busy.\n");
  std::optional<Option::Section> section;
  for (const auto& [row, text, names] : gather(manual_text)) {
    if (std::exchange(section, row->section) != row->section)
      fmt::print("\n## {}\n\n", title_of(row->section));
    const std::string value = row->value_name();
    fmt::print("- `{}{}`{}: {}.\n", row->flag(), value.empty() ? "" : ' ' + value, scope_of(names),
               text);
  }
}

std::string python_type(const Option& row) {
  if (!row.python_type.empty()) return std::string(row.python_type);
  switch (row.type) {
    case Option::Type::kFlag:
      return "bool";
    case Option::Type::kCount:
      return row.word.empty() ? "int" : "int | str";
    case Option::Type::kPositive:
    case Option::Type::kReal:
      return "float";
    case Option::Type::kBytes:
      return "int | str";
    case Option::Type::kChoice:
    case Option::Type::kText:
      return "str";
    case Option::Type::kSampler:
    case Option::Type::kSamplerNames:
      return "str | Iterable[str]";
    case Option::Type::kInput:
    case Option::Type::kOutput:
      break;
  }
  return "File";
}

std::string keyword_of(const Option& row) {
  std::string keyword(row.keyword.empty() ? row.name : row.keyword);
  std::ranges::replace(keyword, '-', '_');
  return keyword;
}

// Keywords that the same commands have make one class, named after the first keyword and command.
void print_python() {
  std::set<std::string> renamed;
  std::map<std::vector<std::string>, std::pair<std::string, std::string>> classes;
  for (const auto& [row, type, names] : gather(python_type)) {
    if (row->name == option::kJson.name) continue;  // a result is always both
    auto& [name, body] = classes[names];
    if (name.empty()) name = fmt::format("_With_{}_for_{}", keyword_of(*row), names[0]);
    body += fmt::format("    {}: {}\n", keyword_of(*row), type);
    if (!row->keyword.empty())
      renamed.insert(fmt::format(R"("{}": "{}")", row->keyword, row->name));
  }
  fmt::print(
      R"("""The keywords of each command. Made by ./dev generate, from the tables of options."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

File = str | os.PathLike[str]

RENAMED = {{{}}}
)",
      fmt::join(renamed, ", "));
  for (const auto& [names, shared] : classes) {
    if (names.size() > 1)
      fmt::print("\n\nclass {}(TypedDict, total=False):\n{}", shared.first, shared.second);
  }
  for (const Command& command : commands()) {
    fmt::print("\n\nclass {}{}(\n", static_cast<char>(std::toupper(command.name[0])),
               command.name.substr(1));
    for (const auto& [names, shared] : classes) {
      if (names.size() > 1 && std::ranges::count(names, command.name) != 0)
        fmt::print("    {},\n", shared.first);
    }
    const auto own = classes.find({command.name});
    fmt::print("    total=False,\n):\n{}",
               own == classes.end() ? "    pass\n" : own->second.second);
  }
}

void print_warnings() {
  fmt::print(
      "# Warnings\n\n<!-- Made by ./dev generate. -->\n\n"
      "Each warning has a code that never changes. A JSON result lists them in `warning_codes`, "
      "beside their\n"
      "messages in `warnings`. In Python each is a category of `orbitmc.categories`, such as "
      "`TimeLimit`.\n");
  for (const auto& [bearing, heading] :
       {std::pair(Bearing::kDoubt,
                  "Doubts\n\nThe result may be wrong by more than its error, and its `trusted` is "
                  "false."),
        std::pair(Bearing::kShortfall,
                  "Shortfalls\n\nThe result is right, and is less than was asked for."),
        std::pair(Bearing::kInput,
                  "Input\n\nThe result is right for the model as it was read, which may not be "
                  "what was meant.")}) {
    fmt::print("\n## {}\n", heading);
    for (const NoticeKind& kind : notice_kinds()) {
      const std::string advice = std::regex_replace(fmt::format("{} {}", kind.cause, kind.remedy),
                                                    std::regex("--[a-z-]+"), "`$&`");
      if (kind.bearing == bearing)
        fmt::print("\n**`{}`** {}\n\n    {}\n", kind.name, advice, kind.example);
    }
  }
}

}  // namespace
}  // namespace orbitmc

int main(int count, char** words) {
  const std::map<std::string, void (*)()> printers{{"manual", orbitmc::print_manual},
                                                   {"python", orbitmc::print_python},
                                                   {"warnings", orbitmc::print_warnings}};
  if (count != 2 || !printers.contains(words[1])) {
    fmt::print(stderr, "usage: orbitmc_reference manual|python|warnings\n");
    return 2;
  }
  printers.at(words[1])();
}
