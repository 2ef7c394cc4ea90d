#include "host/model/error.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>

namespace orbitmc {
namespace {

/// Whether the character acts on a display, as by moving the cursor or reversing the text after it.
bool is_control(utf8proc_int32_t letter) {
  constexpr std::array kActing{UTF8PROC_CATEGORY_CC, UTF8PROC_CATEGORY_CF, UTF8PROC_CATEGORY_ZL,
                               UTF8PROC_CATEGORY_ZP};
  // These two only shape the letters around them, as Persian and emoji need.
  if (letter == 0x200C || letter == 0x200D) return false;
  const bool is_barred_from_xml = letter == 0xFFFE || letter == 0xFFFF;
  return is_barred_from_xml || std::ranges::count(kActing, utf8proc_category(letter)) != 0;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    utf8proc_int32_t letter = 0;
    const utf8proc_ssize_t bytes =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                         static_cast<utf8proc_ssize_t>(text.size()), &letter);
    const size_t length = std::max<utf8proc_ssize_t>(bytes, 1);
    shown += bytes > 0 && !is_control(letter) ? text.substr(0, length) : " ";
    text.remove_prefix(length);
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  constexpr size_t kLongest = 60;
  size_t length = std::min(text.size(), kLongest);
  while (length < text.size() && (text[length] & 0xC0) == 0x80) ++length;  // a whole character
  return "'" + printable(text.substr(0, length)) + (length < text.size() ? "...'" : "'");
}

void add_distinct(std::vector<std::string>& lines, const std::vector<std::string>& more) {
  for (const std::string& line : more) {
    if (std::find(lines.begin(), lines.end(), line) == lines.end()) lines.push_back(line);
  }
}

std::string counted(uint64_t count, std::string_view singular, std::string_view plural) {
  if (count == 1) return fmt::format("1 {}", singular);
  return fmt::format("{} {}{}", fmt::group_digits(count), plural.empty() ? singular : plural,
                     plural.empty() ? "s" : "");
}

std::string byte_size(double bytes) {
  constexpr std::array kUnits{"bytes", "kB", "MB", "GB", "TB", "PB"};
  size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.3g} {}", bytes, kUnits[unit]);
}

}  // namespace orbitmc
