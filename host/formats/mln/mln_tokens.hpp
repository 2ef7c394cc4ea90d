// Markov logic files and their evidence are split into the same tokens.
#pragma once

#include <string_view>
#include <vector>

#include "host/formats/common/text.hpp"

namespace orbitmc {

/// The tokens of a Markov logic file, without its comments.
class MlnTokens {
 public:
  enum class Kind { kName, kNumber, kQuoted, kSymbol, kLineEnd, kEnd };
  struct Token {
    Kind kind;
    std::string_view text;
    size_t line;
  };

  explicit MlnTokens(const Source& source) : source_(&source), rest_(source.text) { take(); }

  [[nodiscard]] const Token& peek() const { return next_; }
  Token take();
  /// Takes the next token if it is this one.
  bool accept(std::string_view text);
  void expect(std::string_view text);
  void skip_line_ends();
  [[nodiscard]] bool at_line_end() const {
    return next_.kind == Kind::kLineEnd || next_.kind == Kind::kEnd;
  }
  /// A name, a number or a quoted string.
  Token take_term();
  [[nodiscard]] std::string place() const {
    return fmt::format("{}:{}", source_->name, next_.line);
  }

  /// Fails with "expected `what`, found ..."
  [[noreturn]] void fail_for(std::string_view what) const;

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    reject_at(*source_, next_.line, format, std::forward<Args>(args)...);
  }

 private:
  void skip_blanks();
  [[nodiscard]] std::pair<Kind, size_t> measure() const;

  const Source* source_;
  std::string_view rest_;
  size_t line_ = 1;
  Token next_{};
};

}  // namespace orbitmc
