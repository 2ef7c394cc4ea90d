// The format of the UAI competitions: domains, scopes and then tables, whose last variable changes
// fastest. pyAgrum writes tables in other orders, which only its comments betray.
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

/// pyAgrum lists a Markov table's variables after its length, as `# {2, 0}`, the fastest first.
void take_order_from_comment(const LineReader& line, std::vector<uint32_t>& scope) {
  const size_t open = line.text().find('{');
  if (open != std::string_view::npos) {
    std::vector<std::string_view> words;
    split_fields(line.text().substr(open + 1, line.text().find('}') - open - 1), ',', words);
    std::vector<uint32_t> listed(words.size());
    std::ranges::transform(words, listed.begin(), [](std::string_view word) {
      return std::min<uint64_t>(parse_count(word).value_or(UINT32_MAX), UINT32_MAX);
    });
    if (!std::ranges::is_permutation(listed, scope))
      line.fail(
          "this comment of aGrUM's does not list the table's scope; --table-order standard "
          "ignores it");
    scope = listed;
  }
  std::ranges::reverse(scope);
}

/// Reads a table's length, which must be that of its scope.
uint64_t read_length(WordReader& words, size_t index, std::span<const uint32_t> domains) {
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
  return entries;
}

FactorGraph::Table read_table(WordReader& words, size_t index, uint64_t entries, bool has_logs) {
  const std::string name = fmt::format("table {}", index);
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

bool has_row_of_zeros(const FactorGraph::Table& logs, size_t values) {
  for (size_t first = 0; first < logs.size(); first += values) {
    if (std::ranges::max(std::span(logs).subspan(first, values)) == kImpossible) return true;
  }
  return false;
}

bool opens_uai(LineReader& line) {
  const auto& words = line.words();
  return (equals_ignoring_case(words[0], "markov") || equals_ignoring_case(words[0], "bayes")) &&
         (words.size() == 1 || words[1].starts_with('#') || parse_count(words[1]));
}

}  // namespace

std::optional<size_t> uai_opening(const Source& source) {
  LineReader lines(source);
  for (int titles = 0; titles <= kMostTitleLines && lines.next_content("#");) {
    if (opens_uai(lines)) return lines.number();
    titles += equals_ignoring_case(lines.words()[0], "c") ? 0 : 1;
  }
  return std::nullopt;
}

Model read_uai(const Source& source, const ModelOptions& options) {
  WordReader words(source);
  const std::optional<size_t> opening = uai_opening(source);
  if (!opening) reject_at(source, 1, "expected MARKOV or BAYES to open a UAI model");
  while (!words.peek().empty() && words.line().number() < *opening) words.take("");
  const bool is_bayes = equals_ignoring_case(words.take(""), "bayes");
  const bool has_logs = options.format == "lg";
  Model model;
  if (has_logs)
    model.notes.emplace_back(
        "read the entries as natural logarithms; --format uai reads them as weights");
  FactorGraph& factors = model.factors.emplace();
  const uint64_t variables = words.count("the number of variables");
  check_graph_size(words.line().place(), static_cast<double>(variables), 0);
  const bool counts_nodes = words.line().text().ends_with("nbr Nodes");
  if (variables == 0) words.line().fail("the model has no variables");
  std::vector<uint32_t> domains;
  uint64_t points = 0;
  while (domains.size() < variables) {
    const uint64_t domain = words.count("the size of a domain");
    if (domain < 1 || domain > kMaxDomain)
      words.line().fail("a domain of size {}; sizes run from 1 to the limit of {}", domain,
                        kMaxDomain);
    points += domains.emplace_back(domain);
    if (points > kMaxPoints)
      words.line().fail("the domains together are over the limit of {} values",
                        fmt::group_digits(kMaxPoints));
  }
  // Every value takes memory. One that a table weighs also takes room in the file.
  constexpr uint64_t kMostUnweighedValues = 10'000'000;
  if (points > source.text.size() + kMostUnweighedValues)
    words.line().fail(
        "the domains have {} values, and the file is too short to weigh them; the limit for values "
        "in no table is {}",
        fmt::group_digits(points), fmt::group_digits(kMostUnweighedValues));
  for (const uint32_t domain : domains) factors.add_variables(1, domain);
  const uint64_t count = words.count("the number of factors");
  check_graph_size(words.line().place(), 0, static_cast<double>(count));
  std::vector<std::vector<uint32_t>> scopes;
  // pyAgrum puts the child's name after each scope of a network, three spaces away.
  bool are_commented = is_bayes;
  bool are_named = is_bayes;
  bool order_matters = false;
  while (scopes.size() < count) {
    order_matters |= scopes.emplace_back(read_scope(words, factors)).size() > (is_bayes ? 2 : 1);
    are_commented &= words.line().text().find('#') != std::string_view::npos;
    are_named &= words.line().text().find("   # ") != std::string_view::npos &&
                 words.line().text().find("    # ") == std::string_view::npos;
  }
  const bool is_agrums =
      takes_agrum_order(source, options.table_order, is_bayes ? are_named : counts_nodes,
                        order_matters, model.warnings);
  if (are_commented && !are_named && order_matters && options.table_order == TableOrder::kAuto)
    model.warnings.add(
        Code::kTableOrderGuessed,
        source.name +
            ": read its tables in the standard order, although aGrUM too puts a "
            "comment after each scope; --table-order agrum or standard settles that");
  const bool is_pruned = std::ranges::count(domains, 1) != 0;
  bool is_doubted = !is_bayes;
  for (size_t index = 0; index < scopes.size(); ++index) {
    std::vector<uint32_t>& scope = scopes[index];
    const uint64_t entries = read_length(words, index, domains_of(factors, scope));
    if (is_agrums && !is_bayes) take_order_from_comment(words.line(), scope);
    if (is_agrums && is_bayes && !scope.empty()) std::reverse(scope.begin(), scope.end() - 1);
    const std::vector<uint32_t> sizes = domains_of(factors, scope);
    FactorGraph::Table logs = read_table(words, index, entries, has_logs);
    if (!is_doubted && !is_pruned && !sizes.empty() && has_row_of_zeros(logs, sizes.back())) {
      is_doubted = true;
      model.warnings.add(Code::kRowOfZeros,
                         fmt::format("{}: a row of table {} is all zeros, and was taken as it "
                                     "stands, which forbids those parents; fill it in, or write "
                                     "MARKOV if that is meant",
                                     words.line().place(), index));
    }
    if (const auto fault = is_doubted ? std::nullopt : fault_in_rows(logs, sizes, is_pruned)) {
      is_doubted = true;
      model.warnings.add(Code::kBayesTableOrder,
                         fmt::format("{}: table {} {}", words.line().place(), index, *fault));
    }
    factors.add_table(scope, std::move(logs));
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
