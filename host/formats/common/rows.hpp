// Tables as programs and people write them. Quotes follow RFC 4180, so a field may hold separators
// and line breaks. The separator, and whether `#` and `%` begin comments, are told from the
// content.
#pragma once

#include <memory>
#include <unordered_set>

#include "host/formats/common/text.hpp"

namespace orbitmc {

class RowReader {
 public:
  explicit RowReader(const Source& source);

  /// Passes over comments and rows with no content. Empty fields at a row's end are dropped.
  bool next();

  [[nodiscard]] size_t size() const { return fields_.size(); }
  /// Returns the field without quotes, or an empty one past the end.
  [[nodiscard]] std::string field(size_t index) const {
    return index < fields_.size() ? unquoted(fields_[index]) : "";
  }
  [[nodiscard]] std::vector<std::string> fields() const;
  [[nodiscard]] bool is_number(size_t index) const { return parse_real(field(index)).has_value(); }
  [[nodiscard]] bool is_quoted(size_t index) const {
    return index < fields_.size() && fields_[index].starts_with('"');
  }
  /// The one on which the row begins.
  [[nodiscard]] const LineReader& line() const { return lines_; }
  /// The first line so far that was passed over as a comment and could be a row; 0 if none.
  [[nodiscard]] size_t doubtful_comment() const { return doubtful_comment_; }

 private:
  /// Moves to the next line with content, even if it is a comment.
  bool next_line();
  /// False if a quote is never closed.
  bool split();
  void choose_separator();
  void measure();
  void find_marked_labels();
  bool is_comment();

  LineReader lines_;
  char separator_ = ' ';
  size_t first_width_ = 0, widest_ = SIZE_MAX;  ///< The second counts only cells that are filled.
  /// These labels begin as comments do, and stand after a row's first field.
  std::shared_ptr<std::unordered_set<std::string_view>> marked_labels_;
  std::vector<std::string_view> fields_;
  size_t inner_breaks_ = 0, rows_ = 0, doubtful_comment_ = 0;
};

}  // namespace orbitmc
