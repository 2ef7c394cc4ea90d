#pragma once

#include "host/formats/text.hpp"

namespace orbitmc {

/// Reads delimited text, whichever of tabs, semicolons, commas or spaces it uses.
class RowReader {
 public:
  explicit RowReader(const Source& source);

  /// Passes over comments and rows with no content. Empty fields at a row's end are dropped.
  bool next();

  [[nodiscard]] size_t size() const { return fields_.size(); }
  /// Without quotes; empty past the end.
  [[nodiscard]] std::string field(size_t index) const {
    return index < fields_.size() ? unquoted(fields_[index]) : "";
  }
  [[nodiscard]] bool is_number(size_t index) const { return parse_real(field(index)).has_value(); }
  [[nodiscard]] const LineReader& line() const { return lines_; }

 private:
  LineReader lines_;
  char separator_ = ' ';
  std::vector<std::string_view> fields_;
};

}  // namespace orbitmc
