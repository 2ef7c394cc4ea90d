// Lines, words and numbers, with errors that name their place.
#pragma once

#include <optional>
#include <string_view>

#include "host/formats/common/source.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

inline bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
bool equals_ignoring_case(std::string_view text, std::string_view lower);

/// Unicode's composed form, in which a name has one spelling.
std::string composed(const std::string& text);

std::optional<uint64_t> parse_count(std::string_view text);
/// Takes a decimal comma too, since callers have already split their fields.
std::optional<double> parse_real(std::string_view text);

/// The logarithm of a finite weight of 0 or more, which may be a fraction or beyond a double.
std::optional<double> parse_log_weight(std::string_view text);

/// The logarithm of 1 less a weight of at most 1, with all the digits that it was written with.
std::optional<double> parse_log_complement(std::string_view text);

/// How many lines of title may stand above a file's header.
inline constexpr int kMostTitleLines = 2;

/// Splits at `separator` (for ' ', at any run of white space), but not inside quotes or brackets.
/// Fields are trimmed and keep their quotes.
void split_fields(std::string_view text, char separator, std::vector<std::string_view>& fields);
/// Without the quotes around it, if it has any, and with doubled ones made single.
std::string unquoted(std::string_view field);

template <class... Args>
[[noreturn]] void reject_at(const Source& source, size_t line, fmt::format_string<Args...> format,
                            Args&&... args) {
  reject("{}:{}: {}", source.name, line, fmt::format(format, std::forward<Args>(args)...));
}

class LineReader {
 public:
  explicit LineReader(const Source& source) : source_(&source), rest_(source.text) {}

  /// Returns false at the end, where the line number stays that of the last line.
  bool next();
  /// Passes over blank lines, and those that begin with one of `comment_marks`.
  bool next_content(std::string_view comment_marks);

  [[nodiscard]] std::string_view text() const { return line_; }  ///< The line is trimmed.
  /// Returns the text from the beginning of the line, untrimmed, to the end of the file.
  [[nodiscard]] std::string_view onward() const { return onward_; }
  [[nodiscard]] size_t number() const { return number_; }
  [[nodiscard]] std::string place() const { return fmt::format("{}:{}", source_->name, number_); }
  /// Splits the line at white space.
  const std::vector<std::string_view>& words();

  /// An error calls the number `what`, as in "the number of edges".
  [[nodiscard]] uint64_t count(std::string_view word, std::string_view what) const;
  /// Gives the index of a vertex that the file numbers from `first`.
  [[nodiscard]] uint32_t vertex(std::string_view word, uint64_t vertices, uint64_t first = 1) const;

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    reject_at(*source_, std::max<size_t>(number_, 1), format, std::forward<Args>(args)...);
  }

 private:
  const Source* source_;
  std::string_view rest_, onward_, line_;
  std::vector<std::string_view> words_;
  size_t number_ = 0;
};

/// The words of a text, whatever its lines. `#` begins a comment, and so does a first word `c`.
class WordReader {
 public:
  explicit WordReader(const Source& source) : lines_(source) {}

  /// Returns an empty word at the end.
  std::string_view peek();
  /// If the file has ended, the error says that it lacks `what`.
  std::string_view take(std::string_view what);
  uint64_t count(std::string_view what) { return lines_.count(take(what), what); }
  [[nodiscard]] const LineReader& line() const { return lines_; }

 private:
  LineReader lines_;
  size_t next_ = 0;
};

}  // namespace orbitmc
