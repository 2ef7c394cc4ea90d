#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <set>

#include "host/formats/factors/factor_readers.hpp"

namespace orbitmc {
namespace {

std::optional<int64_t> parse_literal(std::string_view word) {
  const bool negative = word.starts_with('-');
  const auto size = parse_count(word.substr(negative ? 1 : 0));
  if (!size || *size > INT64_MAX) return std::nullopt;
  return negative ? -static_cast<int64_t>(*size) : static_cast<int64_t>(*size);
}

bool has_meaning(std::span<const std::string_view> words) {
  const std::string first = lower_case(words[0]);
  const bool opens_line = first == "vp" || first == "h" || first[0] == 'x' || parse_real(first);
  return first == "c" || (first == "w" && words.size() > 2 && parse_literal(words[1])) ||
         (opens_line && words.size() > 1 && words.back() == "0");
}

/// The logarithm of `8`, `1/4`, `2**3`, `2^3` or a product of those, which a 0 may follow.
std::optional<double> log_multiplier(std::span<const std::string_view> words) {
  if (words.size() > 1 && words.back() == "0") words = words.first(words.size() - 1);
  std::string text = fmt::format("{}", fmt::join(words, " "));
  for (size_t at = 0; (at = text.find("**", at)) != std::string::npos;) text.replace(at, 2, "^ ");
  std::vector<std::string_view> terms;
  split_fields(text, '*', terms);
  double total = 0;
  for (const std::string_view term : terms) {
    const size_t caret = term.find('^');
    const auto base = parse_log_weight(trimmed(term.substr(0, caret)));
    const auto power =
        caret == std::string_view::npos ? 1 : parse_real(trimmed(term.substr(caret + 1)));
    if (!base || !power) return std::nullopt;
    total += *base * *power;
  }
  return total < INFINITY ? std::optional(total) : std::nullopt;
}

class CnfReader {
 public:
  CnfReader(const Source& source, const ModelOptions& options)
      : source_(source),
        lines_(source),
        is_surely_weighted_(!options.is_guessed && options.format == "wcnf") {}

  Model read() {
    survey();
    while (lines_.next_content("#") && lines_.text()[0] != '%') {
      const auto& words = lines_.words();
      const std::string first = lower_case(words[0]);
      // A title may stand above the header.
      if (lines_.number() <= header_line_ && !has_meaning(words)) continue;
      if (first == "c") {
        read_comment(words);
      } else if (first == "w") {
        read_weight(std::span(words).subspan(1));
      } else if (first == "vp") {
        read_projection(std::span(words).subspan(1));
      } else if (first[0] == 'x' && !in_clause_) {
        read_parity(words);
      } else if (first[0] != 'c') {
        for (const std::string_view word : words) read_word(word);
      }
    }
    finish_clauses();
    check_projection();
    if (variables_ == 0) lines_.fail("the formula has no variables");
    factors().add_variables(variables_, 2);
    for (Expression& parity : parities_) factors().add_formula(std::move(parity), {});
    add_literal_weights();
    if (multiplier_ != 0)
      multiplier_ == kImpossible
          ? factors().add_clause({}, {})
          : factors().add_formula(Expression::constant(false), {0, multiplier_});
    model_.labels = Labels(variables_, 1);
    model_.format = weighted_clauses_ ? "wcnf" : "cnf";
    return std::move(model_);
  }

 private:
  struct Weight {
    double log;
    std::optional<double> log_complement;
    size_t line;
  };

  FactorGraph& factors() { return *model_.factors; }

  /// The dialect shows only in the whole file: `p wcnf` also heads unweighted clauses with `w`
  /// lines.
  void survey() {
    model_.factors.emplace();
    std::string kind;
    bool weight_lines = false;
    bool negative_weight_lines = false;
    bool hard_marks = false;
    for (LineReader lines(source_); lines.next_content("cC#") && lines.text()[0] != '%';) {
      if (std::isalpha(static_cast<unsigned char>(lines.text()[0])) == 0) continue;
      const auto& words = lines.words();
      const std::string first = lower_case(words[0]);
      if (first == "p") kind = read_header(lines);
      hard_marks |= first == "h";
      if (first == "a" || first == "e")
        reject_foreign(source_.name, "QDIMACS", "give a formula without quantifiers");
      weight_lines |= first == "w";
      negative_weight_lines |= first == "w" && words.size() > 1 && words[1].starts_with('-');
    }
    if (kind.empty() && !hard_marks && source_.extension() == ".cnf") {
      reject_at(source_, 1,
                "there is no 'p cnf' line, so a clause's first number may be a literal or a "
                "weight; add that line, or name the file .wcnf");
    }
    weighted_clauses_ = (kind == "wcnf" || kind.empty()) && !weight_lines;
    cachet_ = kind == "cnf" && weight_lines && !negative_weight_lines;
    is_of_2020_ = kind.ends_with("wcnf") && weight_lines;
    is_surely_weighted_ |= hard_marks || header_line_ != 0;
  }

  std::string read_header(LineReader& line) {
    const auto& words = line.words();
    if (header_line_ != 0) line.fail("a second 'p' line; keep one formula in a file");
    std::string kind = words.size() > 1 ? lower_case(words[1]) : "";
    const bool projects = kind == "pcnf" || kind == "pwcnf";
    if (words.size() < 4 || (kind != "cnf" && kind != "wcnf" && !projects)) {
      line.fail("expected 'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]', found {}",
                excerpt(line.text()));
    }
    variables_ = line.count(words[2], "the number of variables");
    stated_clauses_ = line.count(words[3], "the number of clauses");
    check_graph_size(line.place(), static_cast<double>(variables_),
                     static_cast<double>(stated_clauses_));
    if (kind == "wcnf" && words.size() > 4) top_ = weight_of(line, words[4]);
    if (projects && words.size() > 4 && parse_count(words[4]) != variables_)
      reject_projection(line.number());
    header_line_ = line.number();
    return kind;
  }

  /// A long double holds every 64-bit weight, so that the comparison with the top is exact.
  static long double weight_of(const LineReader& line, std::string_view word) {
    if (const auto whole = parse_count(word)) return static_cast<long double>(*whole);
    const double real = parse_real(word).value_or(NAN);
    if (!std::isfinite(real))
      line.fail("expected a clause's weight as a finite number, found {}", excerpt(word));
    return real;
  }

  int64_t literal(std::string_view word) {
    const auto value = parse_literal(word);
    if (!value) lines_.fail("expected a literal, found {}", excerpt(word));
    const auto variable = static_cast<uint64_t>(std::abs(*value));
    if (variable <= variables_) return *value;
    if (header_line_ != 0)
      lines_.fail("variable {} is out of range; the header allows 1 to {}", variable, variables_);
    check_graph_size(lines_.place(), static_cast<double>(variable), 0);
    variables_ = variable;
    return *value;
  }

  void read_word(std::string_view word) {
    const bool opens = !std::exchange(in_clause_, true);
    if (opens) outcomes_ = {};
    if (opens && weighted_clauses_) {
      if (equals_ignoring_case(word, "h")) return;
      const long double cost = weight_of(lines_, word);
      if (cost < 0 && !is_surely_weighted_ && parse_literal(word)) doubt_negative_weight(word);
      if (cost < top_) outcomes_.if_false = -static_cast<double>(cost);
    } else if (const int64_t value = literal(word); value != 0) {
      literals_.push_back(literal_of(std::abs(value) - 1, value > 0));
    } else {
      end_clause();
    }
  }

  /// Without a header or a hard clause, PySAT's weighted clauses look like plain ones.
  void doubt_negative_weight(std::string_view word) {
    if (source_.extension() != ".wcnf")
      lines_.fail(
          "{} may be a literal or a negative weight; add a 'p cnf' line, or give --format wcnf",
          word);
    model_.warnings.add(Code::kFormatGuessed,
                        fmt::format("{}: took {} for a negative weight; add a 'p cnf' line if it "
                                    "is a literal, or else give --format wcnf",
                                    lines_.place(), word));
    is_surely_weighted_ = true;
  }

  void end_clause() {
    factors().add_clause(std::exchange(literals_, {}), outcomes_);
    in_clause_ = false;
    ++clauses_;
  }

  /// An odd number of the literals of `x1 -2 3 0` must hold.
  void read_parity(std::span<const std::string_view> words) {
    std::vector<std::string_view> items(words.begin(), words.end());
    items[0].remove_prefix(1);
    std::erase(items, "");
    if (items.empty() || items.back() != "0")
      lines_.fail("this XOR line does not end in 0; the file may be truncated");
    items.pop_back();
    std::set<uint32_t> variables;
    bool is_negated = false;
    for (const std::string_view item : items) {
      const int64_t value = literal(item);
      if (value == 0) lines_.fail("this XOR line goes on after a 0; give each a line of its own");
      is_negated = is_negated != (value < 0);
      if (const auto [place, is_new] = variables.insert(std::abs(value) - 1); !is_new)
        variables.erase(place);
    }
    std::vector<Expression> parts{Expression::constant(is_negated)};
    for (const uint32_t variable : variables)
      parts.push_back(Expression::of(literal_of(variable, true)));
    // In pairs, so that a long line nests only a few levels deep.
    for (size_t at = 0; at + 1 < parts.size(); at += 2)
      parts.push_back(
          Expression::join(Expression::Kind::kXor, std::move(parts[at]), std::move(parts[at + 1])));
    parities_.push_back(std::move(parts.back()));
  }

  void finish_clauses() {
    // Some headers count XOR lines, and some do not.
    const uint64_t complete = clauses_ == stated_clauses_ ? clauses_ : clauses_ + parities_.size();
    if (in_clause_ && (complete + 1 != stated_clauses_ || literals_.empty())) {
      lines_.fail("the last clause does not end in 0; the file may be truncated");
    }
    if (in_clause_) {
      model_.warnings.add(
          Code::kClauseCutShort,
          lines_.place() + ": the last clause does not end in 0, so it may be cut short");
      return end_clause();
    }
    if (complete < stated_clauses_) {
      lines_.fail(
          "the file ends after {} of the {} clauses that its header states; it may be truncated",
          complete, stated_clauses_);
    }
    if (header_line_ != 0 && complete > stated_clauses_) {
      model_.warnings.add(
          Code::kClauseCount,
          fmt::format("{}:{}: the header states {}, and all {} were read", source_.name,
                      header_line_, counted(stated_clauses_, "clause"), complete));
    }
  }

  void read_comment(std::span<const std::string_view> words) {
    const auto is = [&](size_t at, std::string_view text) {
      return at < words.size() && equals_ignoring_case(words[at], text);
    };
    const bool numbers_follow =
        words.size() > 2 && std::all_of(words.begin() + 2, words.end(), [](std::string_view word) {
          return parse_real(word).has_value();
        });
    if (is(1, "must") && is(2, "multiply") && is(3, "by")) read_multiplier(words.subspan(4));
    if (is(1, "p") && is(2, "show")) read_projection(words.subspan(3));
    if (is(1, "ind") && numbers_follow) read_projection(words.subspan(2));
    if (is(1, "p") && is(2, "weight")) read_weight(words.subspan(3));
    if (is(1, "weights") && numbers_follow && !weighted_clauses_)
      read_all_weights(words.subspan(2));
  }

  void read_multiplier(std::span<const std::string_view> words) {
    const auto log = log_multiplier(words);
    if (!log)
      lines_.fail("expected a multiplier such as 8 or 2**3, found {}", excerpt(lines_.text()));
    multiplier_ += *log;
    model_.notes.push_back(fmt::format("Z includes the multiplier on line {}", lines_.number()));
  }

  /// Those of the literals 1, -1, 2, -2 and so on.
  void read_all_weights(std::span<const std::string_view> words) {
    if (words.size() != 2 * variables_) {
      model_.warnings.add(Code::kWeightsAsComment,
                          fmt::format("{}: took this for a comment, since it has {} and the "
                                      "formula has {}; give one for each "
                                      "if they are weights",
                                      lines_.place(), counted(words.size(), "number"),
                                      counted(2 * variables_, "literal")));
      return;
    }
    for (size_t at = 0; at < words.size(); ++at) {
      const std::string name = fmt::format("{}{}", at % 2 == 0 ? "" : "-", at / 2 + 1);
      read_weight(std::array<std::string_view, 2>{name, words[at]});
    }
  }

  void read_weight(std::span<const std::string_view> words) {
    const bool shaped = words.size() == 2 || (words.size() == 3 && words[2] == "0");
    const int64_t which = shaped ? literal(words[0]) : 0;
    if (which == 0)
      lines_.fail("expected a literal and its weight, found {}", excerpt(lines_.text()));
    if (cachet_ && parse_real(words[1]) == -1) {
      weights_[which] = weights_[-which] = {0, std::nullopt, lines_.number()};
      return;
    }
    const auto log = parse_log_weight(words[1]);
    if (!log)
      lines_.fail("the weight of literal {} is {}; give a finite number of 0 or more", which,
                  excerpt(words[1]));
    const auto [entry, is_new] =
        weights_.try_emplace(which, Weight{*log, parse_log_complement(words[1]), lines_.number()});
    if (!is_new && entry->second.log != *log)
      lines_.fail("literal {} has another weight on line {}; keep one", which, entry->second.line);
  }

  void add_literal_weights() {
    if (cachet_)
      model_.notes.emplace_back(
          "read the w lines as Cachet does: a variable without one has weights 0.5 and 0.5");
    if (is_of_2020_)
      model_.notes.emplace_back(
          "read the w lines as in the 2020 counting competition: a missing weight is 1");
    for (int64_t variable = 1; variable <= static_cast<int64_t>(variables_); ++variable) {
      const auto log_weight = [&](int64_t own) {
        if (const auto given = weights_.find(own); given != weights_.end())
          return given->second.log;
        const auto other = weights_.find(-own);
        if (other == weights_.end() || is_of_2020_) return cachet_ ? -std::log(2.0) : 0;
        if (!other->second.log_complement) {
          reject_at(source_, other->second.line,
                    "literal {} has no weight, and 1 less that of {} would be negative; give both",
                    own, -own);
        }
        return *other->second.log_complement;
      };
      const double high = std::max(log_weight(variable), log_weight(-variable));
      const double low = std::min(log_weight(variable), log_weight(-variable));
      if (high != low) {
        factors().add_clause({literal_of(variable - 1, log_weight(variable) == high)}, {high, low});
      } else {
        factors().add_formula(Expression::constant(false), {0, high});
      }
    }
  }

  void read_projection(std::span<const std::string_view> words) {
    if (projection_line_ == 0) projection_line_ = lines_.number();
    for (const std::string_view word : words) shown_.insert(std::abs(literal(word)));
    shown_.erase(0);
  }

  void check_projection() const {
    if (projection_line_ != 0 && shown_.size() != variables_) reject_projection(projection_line_);
  }

  [[noreturn]] void reject_projection(size_t line) const {
    reject_at(source_, line,
              "this asks for projected counting, which orbitmc does not do; without the projection "
              "it counts over all variables");
  }

  const Source& source_;
  LineReader lines_;
  Model model_;
  size_t header_line_ = 0, projection_line_ = 0;
  uint64_t variables_ = 0, stated_clauses_ = 0, clauses_ = 0;
  std::vector<Expression> parities_;
  double multiplier_ = 0;  ///< its logarithm
  long double top_ = INFINITY;
  bool weighted_clauses_ = false, cachet_ = false, is_of_2020_ = false, in_clause_ = false;
  bool is_surely_weighted_;
  Outcomes outcomes_;
  std::vector<Literal> literals_;
  std::map<int64_t, Weight> weights_;  ///< by literal
  std::set<int64_t> shown_;
};

}  // namespace

Model read_cnf(const Source& source, const ModelOptions& options) {
  return CnfReader(source, options).read();
}

}  // namespace orbitmc
