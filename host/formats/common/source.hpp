// The one place where bytes become text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/notices/notices.hpp"

namespace orbitmc {

inline constexpr size_t kMaxSourceBytes = 1'500'000'000;

struct Source {
  std::string name;
  std::string text;  ///< The text is UTF-8, with \n ending the lines.
  Notices warnings;

  /// Returns the extension in lower case, with its dot. A compressed file has that of its unpacked
  /// name.
  [[nodiscard]] std::string extension() const;
};

void check_text_size(size_t bytes, const std::string& name);

/// Gives the name without the ending of a compressed file.
std::string unpacked_name(const std::string& name);

/// The error for a format that is known and not read. `remedy` says what to give instead.
[[noreturn]] void reject_foreign(const std::string& name, std::string_view format,
                                 std::string_view remedy);

/// Undoes gzip, xz, binary DIMACS, byte-order marks, UTF-16, UTF-32, Windows-1252 and every kind of
/// line ending.
Source decode_source(std::string name, std::string bytes);

/// Errors call the file `name`. If `limited`, there may be at most kMaxSourceBytes.
std::string read_bytes(const std::string& path, const std::string& name, bool limited);

/// Reads and decodes a file, or for "-" standard input.
Source read_source(const std::string& path);

/// Reads a file that goes with a model. It adds that file's warnings, and one if it is empty.
Source read_side_file(const std::string& path, Notices& warnings);

}  // namespace orbitmc
