#include <algorithm>
#include <filesystem>

#include "host/formats/factors/factor_readers.hpp"
#include "host/formats/factors/network.hpp"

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

std::optional<double> parse_logarithm(std::string_view word) {
  const auto log = parse_real(word);
  return log && *log < INFINITY ? log : std::nullopt;
}

FactorGraph::Table read_table(WordReader& words, size_t index, std::span<const uint32_t> domains,
                              bool has_logs) {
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
    const auto log = has_logs ? parse_logarithm(word) : parse_log_weight(word);
    if (!log) {
      words.line().fail(
          "{} has the entry {}; {}", name, excerpt(word),
          has_logs
              ? "entries are logarithms, finite or -inf"
              : "entries are finite weights of 0 or more, not logarithms, which --format lg reads");
    }
    logs.push_back(*log);
  }
  return logs;
}

/// What is wrong with a table of a BAYES file, whose child is the last of its scope. Where
/// evidence has been put in by pruning values, rows rightly sum to less than 1.
std::optional<std::string> fault_in_rows(const FactorGraph::Table& logs,
                                         std::span<const uint32_t> domains, bool is_pruned) {
  if (domains.empty()) return std::nullopt;
  const double sum = worst_row_sum(logs, domains.back());
  if (std::abs(sum - 1) <= kRowRounding || (is_pruned && std::ranges::max(logs) <= 0 && sum < 1))
    return std::nullopt;
  const auto fits_first = [&](size_t values) {
    return std::abs(worst_row_sum(logs, values, logs.size() / values) - 1) <= kRowRounding;
  };
  return fmt::format(
      "of this BAYES file has a row that sums to {:.4g} and not 1, and was taken as it stands; {}, "
      "or write MARKOV if "
      "the weights are meant",
      sum,
      fits_first(domains.back()) || fits_first(domains.front())
          ? "its entries fit a child that comes first, as some writers put it, so list each scope "
            "in the order of its table with the child last"
          : "check its entries");
}

void note_unused_evidence(const Source& source, Model& model) {
  for (const std::filesystem::path& path :
       {std::filesystem::path(unpacked_name(source.name) + ".evid"),
        std::filesystem::path(unpacked_name(source.name)).replace_extension(".evid")}) {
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
         (words.size() == 1 || words[1].starts_with('#') || parse_count(words[1]));
}

Model read_uai(const Source& source, const ModelOptions& options) {
  WordReader words(source);
  LineReader title(source);
  for (int seen = 0; seen < kMostTitleLines && title.next_content("#") && !opens_uai(title);
       ++seen) {
  }
  if (!opens_uai(title)) reject_at(source, 1, "expected MARKOV or BAYES to open a UAI model");
  while (!words.peek().empty() && words.line().number() < title.number()) words.take("");
  const bool is_bayes = equals_ignoring_case(words.take(""), "bayes");
  const bool has_logs = options.format == "lg";
  Model model;
  if (has_logs)
    model.notes.emplace_back(
        "read the entries as natural logarithms; --format uai reads them as weights");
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
  const bool is_pruned = std::ranges::count(domains, 1) != 0;
  for (size_t index = 0; index < scopes.size(); ++index) {
    const std::vector<uint32_t> sizes = domains_of(factors, scopes[index]);
    FactorGraph::Table logs = read_table(words, index, sizes, has_logs);
    if (const auto fault = is_bayes && model.warnings.empty()
                               ? fault_in_rows(logs, sizes, is_pruned)
                               : std::nullopt)
      model.warnings.add(Code::kBayesTableOrder,
                         fmt::format("{}: table {} {}", words.line().place(), index, *fault));
    factors.add_table(scopes[index], std::move(logs));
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
