// The Bayesian Interchange Format: blocks for the network, its variables and their tables.
#include "host/formats/factors/factor_readers.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/formats/factors/network.hpp"

namespace orbitmc {
namespace {

using NameList = std::vector<std::string>;

/// Splits at any of `separators` outside quotes, and makes each run of white space one space. An
/// interval such as `(0, 2]` stays whole, unless the brackets of the list do not balance.
NameList split_names(std::string_view list, std::string_view separators) {
  const auto depth_of = [](char letter) {
    return letter == '(' || letter == '[' ? 1 : letter == ')' || letter == ']' ? -1 : 0;
  };
  const bool is_balanced =
      std::transform_reduce(list.begin(), list.end(), 0, std::plus(), depth_of) == 0;
  NameList names(1);
  bool is_quoted = false;
  int depth = 0;
  for (char letter : list) {
    is_quoted = is_quoted != (letter == '"');
    if (!is_quoted && is_balanced) depth += depth_of(letter);
    if (!is_quoted && is_space(letter)) letter = ' ';
    if (!is_quoted && depth <= 0 && separators.find(letter) != std::string_view::npos) {
      names.emplace_back();
    } else if (is_quoted || letter != ' ' || !names.back().ends_with(' ')) {
      names.back() += letter;
    }
  }
  std::erase_if(names, [](const std::string& name) { return trimmed(name).empty(); });
  for (std::string& name : names) name = unquoted(trimmed(name));
  return names;
}

/// pgmpy separates names by commas and lets them hold spaces, where older files separate by spaces.
NameList names_in(std::string_view list, uint64_t expected) {
  for (const char* const separators : {",", ", |"}) {
    if (NameList names = split_names(list, separators); names.size() == expected) return names;
  }
  return split_names(list, list.find(',') == std::string_view::npos ? " " : ",");
}

/// Punctuation, quoted names and words. Commas and bars only separate.
class BifTokens {
 public:
  explicit BifTokens(const Source& source) : source_(&source), rest_(source.text) {}

  /// Empty at the end.
  std::string_view next() {
    skip_blanks();
    size_t length = std::min<size_t>(rest_.size(), 1);
    if (rest_.starts_with('"')) {
      length = rest_.find('"', 1) + 1;
      if (length == 0) fail("this quote is never closed; the file may be truncated");
    } else if (!rest_.empty() && !is_punctuation(rest_.substr(0, 1))) {
      const std::string_view word = rest_.substr(0, rest_.find_first_of(" \t\n,|{}();\""));
      length = std::min({word.size(), word.find("//"), word.find("/*")});
    }
    return pass(length);
  }

  std::string_view take() {
    const std::string_view token = next();
    if (token.empty()) fail("the file ends inside a block; it may be truncated");
    return token;
  }

  void expect(std::string_view wanted) {
    const std::string_view token = take();
    if (token != wanted) fail("expected '{}', found {}", wanted, excerpt(token));
  }

  /// The words before `end`, without quotes.
  std::vector<std::string> words_before(std::string_view end) {
    std::vector<std::string> words;
    for (std::string_view token = take(); token != end; token = take()) {
      if (is_punctuation(token)) fail("expected '{}', found {}", end, excerpt(token));
      words.push_back(unquoted(token));
    }
    return words;
  }

  /// Takes the text up to the first of `stops`, without its comments.
  std::string text_before(std::string_view stops) {
    std::string text;
    while (!rest_.empty() && stops.find(rest_[0]) == std::string_view::npos) {
      text += skip_comment() ? " " : rest_[0] == '"' ? next() : pass(1);
    }
    return text;
  }

  /// Takes the text inside a parenthesis that has been opened. Names may hold parentheses, and
  /// what follows them cannot, so it is closed by the last one in the statement.
  std::string text_in_parentheses() {
    std::string text = text_before(");{}");
    for (expect(")"); BifTokens(*this).has_more_to_close(); expect(")"))
      text += ')' + text_before(");{}");
    return text;
  }

  /// A property is free text, up to a semicolon.
  void skip_property() {
    size_t end = rest_.find_first_of(";\"");
    while (end != std::string_view::npos && rest_[end] == '"') {
      const size_t close = rest_.find_first_of("\"\n", end + 1);
      end = rest_.find_first_of(
          ";\"", close != std::string_view::npos && rest_[close] == '"' ? close + 1 : end + 1);
    }
    pass(end);
    expect(";");
  }

  [[nodiscard]] size_t line() const { return line_; }

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    reject_at(*source_, line_, format, std::forward<Args>(args)...);
  }

 private:
  static bool is_punctuation(std::string_view token) {
    return token.size() == 1 && token.find_first_of("{}();") == 0;
  }

  std::string_view pass(size_t length) {
    const std::string_view passed = rest_.substr(0, length);
    rest_.remove_prefix(passed.size());
    line_ += std::ranges::count(passed, '\n');
    return passed;
  }

  bool has_more_to_close() {
    text_before(");{}");
    return rest_.starts_with(')');
  }

  bool skip_comment() {
    if (rest_.starts_with("//")) return !pass(rest_.find('\n')).empty();
    if (!rest_.starts_with("/*")) return false;
    const size_t end = rest_.find("*/", 2);
    if (end == std::string_view::npos)
      fail("this comment is never closed; the file may be truncated");
    pass(end + 2);
    return true;
  }

  void skip_blanks() {
    while (!rest_.empty()) {
      if (is_space(rest_[0]) || rest_[0] == ',' || rest_[0] == '|') {
        pass(1);
      } else if (!skip_comment()) {
        return;
      }
    }
  }

  const Source* source_;
  std::string_view rest_;
  size_t line_ = 1;
};

class BifReader {
 public:
  explicit BifReader(const Source& source) : source_(source), tokens_(source), network_(source) {}

  /// A table may come before its variables, so there is a pass for each.
  Model read() {
    for (const std::string_view wanted : {"variable", "probability"}) {
      tokens_ = BifTokens(source_);
      for (std::string_view word = tokens_.next(); !word.empty(); word = tokens_.next()) {
        const std::string block = lower_case(word);
        if (block == ";") continue;
        if (block != "network" && block != "variable" && block != "probability")
          tokens_.fail("expected 'network', 'variable' or 'probability', found {}", excerpt(word));
        block != wanted ? skip_block() : block == "variable" ? read_variable() : read_table();
      }
    }
    return network_.finish();
  }

 private:
  void skip_block() {
    while (tokens_.take() != "{") {
    }
    std::string_view last = "{";
    for (size_t depth = 1; depth != 0;) {
      const bool opens_statement = depth == 1 && (last == "{" || last == ";");
      last = tokens_.take();
      if (opens_statement && last == "property") {
        tokens_.skip_property();
        last = ";";
      }
      if (last == "{") ++depth;
      if (last == "}") --depth;
    }
  }

  /// The first token of the block's next statement; empty at its end.
  std::string_view next_statement() {
    while (true) {
      const std::string_view token = tokens_.take();
      if (token == "property") tokens_.skip_property();
      if (token != "property" && token != ";") return token == "}" ? "" : token;
    }
  }

  void read_variable() {
    const size_t line = tokens_.line();
    const std::string name =
        fmt::format("{}", fmt::join(split_names(tokens_.text_before("{};"), ""), ""));
    tokens_.expect("{");
    std::vector<std::string> values;
    for (std::string_view word = next_statement(); !word.empty(); word = next_statement()) {
      std::string type = fmt::format("{}{}", word, fmt::join(tokens_.words_before("{"), ""));
      const std::string_view stated = std::string_view(type).substr(type.find('[') + 1);
      values = names_in(tokens_.text_before("};"),
                        parse_count(stated.substr(0, stated.find(']'))).value_or(0));
      tokens_.expect("}");
      if (lower_case(type) != fmt::format("typediscrete[{}]", values.size()))
        tokens_.fail("{} lists {}, so expected 'type discrete [ {} ]'", excerpt(name),
                     counted(values.size(), "value"), values.size());
    }
    network_.add_variable(line, name, std::move(values));
  }

  FactorGraph::Table read_chances(size_t count) {
    const std::vector<std::string> words = tokens_.words_before(";");
    FactorGraph::Table logs = network_.log_chances(tokens_.line(), words);
    if (logs.size() != count)
      tokens_.fail("expected {}, found {}", counted(count, "probability", "probabilities"),
                   logs.size());
    return logs;
  }

  /// Its index, from the values of the parents.
  size_t read_row_label(std::span<const uint32_t> parents) {
    const NameList names = names_in(tokens_.text_in_parentheses(), parents.size());
    if (names.size() != parents.size())
      tokens_.fail("this row names {}, and the table has {}", counted(names.size(), "value"),
                   counted(parents.size(), "parent"));
    size_t row = 0;
    for (size_t at = 0; at < parents.size(); ++at) {
      const std::vector<std::string>& values = network_.values_of(parents[at]);
      const auto found = std::ranges::find(values, names[at]);
      if (found == values.end())
        tokens_.fail("parent {} of this table has no value {}", at + 1, excerpt(names[at]));
      row = row * values.size() + (found - values.begin());
    }
    return row;
  }

  /// The child comes first, and a bar may stand before its parents.
  NameList read_family() {
    const std::string list = tokens_.text_in_parentheses();
    const NameList phrases = split_names(list, ",|");
    const auto is_known = [this](const std::string& name) { return network_.has_variable(name); };
    const NameList words = split_names(list, ", |");
    return std::ranges::all_of(phrases, is_known) || std::ranges::none_of(words, is_known) ? phrases
                                                                                           : words;
  }

  void read_table() {
    const size_t line = tokens_.line();
    tokens_.expect("(");
    const std::vector<uint32_t> family = network_.family(line, read_family());
    tokens_.expect("{");
    const size_t values = network_.values_of(family.back()).size();
    const size_t rows = network_.size_of(family) / values;
    std::map<size_t, FactorGraph::Table> labelled;
    FactorGraph::Table whole;
    FactorGraph::Table usual;
    for (std::string_view word = next_statement(); !word.empty(); word = next_statement()) {
      if (word == "table") {
        whole = with_child_fastest(read_chances(rows * values), values);
      } else if (word == "default") {
        usual = read_chances(values);
      } else if (word == "(") {
        const size_t row = read_row_label(std::span(family).first(family.size() - 1));
        if (!labelled.try_emplace(row, read_chances(values)).second)
          tokens_.fail("this row is given twice; keep one");
      } else {
        tokens_.fail("expected 'table', 'default' or a row in parentheses, found {}",
                     excerpt(word));
      }
    }
    if (whole.empty() && usual.empty() && labelled.size() != rows)
      reject_at(source_, line, "this table has {} of its {}; add the others, or a default",
                labelled.size(), counted(rows, "row"));
    FactorGraph::Table logs(rows * values);
    for (size_t row = 0; row < rows; ++row) {
      const auto own = labelled.find(row);
      for (size_t value = 0; value < values; ++value)
        logs[row * values + value] = own != labelled.end() ? own->second[value]
                                     : whole.empty()       ? usual[value]
                                                           : whole[row * values + value];
    }
    network_.add_table(line, family, std::move(logs));
  }

  const Source& source_;
  BifTokens tokens_;
  NetworkBuilder network_;
};

}  // namespace

Model read_bif(const Source& source, const ModelOptions& /*options*/) {
  return BifReader(source).read();
}

}  // namespace orbitmc
