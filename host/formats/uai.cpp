#include <algorithm>
#include <filesystem>

#include "host/formats/factor_readers.hpp"

namespace orbitmc {
namespace {

std::vector<uint32_t> read_scope(WordReader& words, const FactorGraph& factors) {
  std::vector<uint32_t> scope;
  double entries = 1;
  for (uint64_t left = words.count("the size of a scope"); left != 0; --left) {
    const uint64_t variable = words.count("a variable of a scope");
    if (variable >= factors.variables()) {
      words.line().fail("variable {} is out of range; the header allows 0 to {}", variable,
                        factors.variables() - 1);
    }
    if (std::count(scope.begin(), scope.end(), variable) != 0)
      words.line().fail("variable {} is twice in one scope", variable);
    scope.push_back(variable);
    entries *= factors.domain(variable);
    if (entries > kMaxTableEntries || scope.size() > kMaxScope) {
      words.line().fail("this table is over the limit of {} entries and {} variables",
                        fmt::group_digits(kMaxTableEntries), kMaxScope);
    }
  }
  return scope;
}

FactorGraph::Table read_table(WordReader& words, size_t index, std::span<const uint32_t> domains) {
  uint64_t entries = 1;
  for (const uint32_t domain : domains) entries *= domain;
  const std::string name = fmt::format("table {}", index);
  const std::string_view stated = words.take("the length of " + name);
  if (parse_count(stated) != entries) {
    words.line().fail(
        "the length of {} is {}, but its scope has {} assignments; check this table and the one "
        "before",
        name, excerpt(stated), entries);
  }
  const std::string end = "the end of " + name;
  FactorGraph::Table logs;
  while (logs.size() < entries) {
    const std::string_view word = words.take(end);
    const auto log = parse_log_weight(word);
    if (!log)
      words.line().fail(
          "{} has the entry {}; entries are finite weights of 0 or more, not logarithms", name,
          excerpt(word));
    logs.push_back(*log);
  }
  return logs;
}

void note_unused_evidence(const Source& source, Model& model) {
  for (const std::filesystem::path& path :
       {std::filesystem::path(source.name + ".evid"),
        std::filesystem::path(source.name).replace_extension(".evid")}) {
    std::error_code missing;
    if (std::filesystem::file_size(path, missing) <= 4 || missing) continue;
    model.notes.push_back(
        fmt::format("no evidence was used; --evidence {} would apply that file", path.string()));
  }
}

}  // namespace

bool opens_uai(LineReader& line) {
  const auto& words = line.words();
  return !words.empty() &&
         (equals_ignoring_case(words[0], "markov") || equals_ignoring_case(words[0], "bayes")) &&
         (words.size() == 1 || words[1].starts_with('#') ||
          (words.size() > 3 && parse_count(words[1])));
}

Model read_uai(const Source& source, const ModelOptions& options) {
  WordReader words(source);
  LineReader title(source);
  for (int seen = 0; seen < kMostTitleLines && title.next_content("#") && !opens_uai(title);
       ++seen) {
  }
  if (!opens_uai(title)) reject_at(source, 1, "expected MARKOV or BAYES to open a UAI model");
  while (!words.peek().empty() && words.line().number() < title.number()) words.take("");
  words.take("");
  Model model;
  FactorGraph& factors = model.factors.emplace();
  const uint64_t variables = words.count("the number of variables");
  check_graph_size(words.line().place(), static_cast<double>(variables), 0);
  if (variables == 0) words.line().fail("the model has no variables");
  std::vector<uint32_t> domains;
  for (uint64_t points = 0; domains.size() < variables;) {
    const uint64_t domain = words.count("the size of a domain");
    if (domain < 1 || domain > kMaxDomain)
      words.line().fail("a domain of size {}; sizes run from 1 to the limit of {}", domain,
                        kMaxDomain);
    points += domains.emplace_back(domain);
    if (points > kMaxPoints)
      words.line().fail("the domains together are over the limit of {} values",
                        fmt::group_digits(kMaxPoints));
  }
  for (const uint32_t domain : domains) factors.add_variables(1, domain);
  const uint64_t count = words.count("the number of factors");
  check_graph_size(words.line().place(), 0, static_cast<double>(count));
  std::vector<std::vector<uint32_t>> scopes;
  while (scopes.size() < count) scopes.push_back(read_scope(words, factors));
  for (size_t index = 0; index < scopes.size(); ++index) {
    factors.add_table(scopes[index], read_table(words, index, domains_of(factors, scopes[index])));
  }
  if (const std::string_view extra = words.peek(); !extra.empty()) {
    words.line().fail(
        "found {} after the last table; check that table's length and the number of factors",
        excerpt(extra));
  }
  model.labels = Labels(variables, 0);
  if (options.evidence.empty()) note_unused_evidence(source, model);
  return model;
}

}  // namespace orbitmc
