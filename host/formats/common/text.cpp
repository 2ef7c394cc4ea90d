#include "host/formats/common/text.hpp"

#include <gmpxx.h>
#include <utf8proc.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <memory>
#include <numbers>

namespace orbitmc {
namespace {

/// Of a whole number that is too long for a double.
constexpr size_t kKeptDigits = 19;

char lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + ('a' - 'A')) : letter;
}

template <class Number>
std::optional<Number> parse_all(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value{};
  const auto result = std::from_chars(text.data(), text.data() + text.size(), value);
  if (result.ec != std::errc{} || result.ptr != text.data() + text.size()) return std::nullopt;
  return value;
}

/// The place of the quote or bracket that closes the one at `open`; `open` itself if none does.
size_t closing(std::string_view text, size_t open) {
  const size_t kind = std::string_view("([{\"").find(text[open]);
  if (kind == std::string_view::npos) return open;
  const char closer = ")]}\""[kind];
  for (size_t at = open + 1, depth = 1; at < text.size(); ++at) {
    if (text[at] == closer && --depth == 0) return at;
    if (text[at] == text[open]) ++depth;
  }
  return open;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  std::transform(result.begin(), result.end(), result.begin(), lower);
  return result;
}

bool equals_ignoring_case(std::string_view text, std::string_view lower_text) {
  return std::equal(text.begin(), text.end(), lower_text.begin(), lower_text.end(),
                    [](char a, char b) { return lower(a) == b; });
}

std::string composed(const std::string& text) {
  if (std::ranges::all_of(text, [](char byte) { return (byte & 0x80) == 0; })) return text;
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> result(
      utf8proc_NFC(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  return result ? reinterpret_cast<const char*>(result.get()) : text;
}

std::optional<uint64_t> parse_count(std::string_view text) { return parse_all<uint64_t>(text); }

std::optional<double> parse_real(std::string_view text) {
  const size_t comma = text.find(',');
  if (comma == std::string_view::npos) return parse_all<double>(text);
  std::string dotted(text);
  dotted[comma] = '.';
  return parse_all<double>(dotted);
}

std::optional<double> parse_log_weight(std::string_view text) {
  const auto plain = [](std::string_view number) -> std::optional<double> {
    auto value = parse_real(number);
    double exponent = 0;
    if (const size_t mark = number.find_first_of("eE"); !value && mark != std::string_view::npos) {
      const auto power = parse_all<int64_t>(number.substr(mark + 1));
      if (power) value = parse_real(number.substr(0, mark));
      exponent = static_cast<double>(power.value_or(0));
    }
    if (!value && parse_count(number.substr(0, kKeptDigits)) &&
        number.find_first_not_of("0123456789") == std::string_view::npos) {
      value = parse_real(number.substr(0, kKeptDigits));
      exponent = static_cast<double>(number.size() - kKeptDigits);
    }
    if (!value || !(*value >= 0) || std::isinf(*value)) return std::nullopt;
    return std::log(*value) + exponent * std::numbers::ln10;
  };
  const size_t slash = text.find('/');
  if (slash == std::string_view::npos) return plain(text);
  const auto above = plain(text.substr(0, slash));
  const auto below = plain(text.substr(slash + 1));
  return above && below && std::isfinite(*below) ? std::optional(*above - *below) : std::nullopt;
}

std::optional<double> parse_log_complement(std::string_view text) {
  // Nearer 1 than this, a double has lost three or more digits of the difference.
  constexpr double kNearOne = 1e-3;
  constexpr size_t kMostLetters = 10'000;
  const auto log = parse_log_weight(text);
  if (!log || *log > kNearOne) return std::nullopt;
  if (*log < -kNearOne || text.size() > kMostLetters)
    return std::log(-std::expm1(std::min(*log, 0.0)));
  std::string digits(text);
  std::ranges::replace(digits, ',', '.');
  std::erase(digits, '+');
  const size_t slash = digits.find('/');
  const mp_bitcnt_t bits = 4 * digits.size() + 128;
  mpf_class above(0, bits);
  mpf_class below(1, bits);
  if (above.set_str(digits.substr(0, slash), 10) != 0 ||
      (slash != std::string::npos && below.set_str(digits.substr(slash + 1), 10) != 0))
    return std::nullopt;
  const mpf_class rest(1 - above / below, bits);
  long power = 0;
  const double fraction = mpf_get_d_2exp(&power, rest.get_mpf_t());
  // What is left of a weight of exactly 1 is rounding, far below its last digit.
  if (fraction == 0 || -power > static_cast<long>(bits) - 64) return -INFINITY;
  if (fraction < 0) return std::nullopt;
  return std::log(fraction) + static_cast<double>(power) * std::numbers::ln2;
}

void split_fields(std::string_view text, char separator, std::vector<std::string_view>& fields) {
  fields.clear();
  bool all_closed = true;  // once one is left open, searching again could take quadratic time
  for (size_t start = 0, at = 0; at <= text.size(); ++at) {
    if (at < text.size() && !(separator == ' ' ? is_space(text[at]) : text[at] == separator)) {
      const char letter = text[at];
      if (all_closed && (letter == '"' || letter == '(' || letter == '[' || letter == '{')) {
        const size_t close = closing(text, at);
        all_closed = close != at;
        at = close;
      }
      continue;
    }
    if (separator != ' ' || at > start) fields.push_back(trimmed(text.substr(start, at - start)));
    start = at + 1;
  }
}

std::string unquoted(std::string_view field) {
  if (field.size() < 2 || field.front() != '"' || field.back() != '"') return std::string(field);
  const std::string_view inside = field.substr(1, field.size() - 2);
  const size_t quote = inside.find('"');
  const bool escapes = quote != std::string_view::npos && quote != 0 && inside[quote - 1] == '\\' &&
                       !inside.substr(quote).starts_with("\"\"");
  std::string text;
  for (size_t at = 1; at + 1 < field.size(); ++at) {
    // R and Alchemy write an inner quote as \", where the standard doubles it.
    if (escapes && field[at] == '\\' && field[at + 1] == '"' && at + 2 < field.size()) {
      text += field[++at];
      continue;
    }
    text += field[at];
    if (field[at] == '"' && field[at + 1] == '"') ++at;
  }
  return std::string(trimmed(text));
}

bool LineReader::next() {
  if (rest_.empty()) return false;
  onward_ = rest_;
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
  line_ = trimmed(line);
  words_.clear();
  ++number_;
  return true;
}

bool LineReader::next_content(std::string_view comment_marks) {
  while (next()) {
    if (!line_.empty() && comment_marks.find(line_[0]) == std::string_view::npos) return true;
  }
  return false;
}

const std::vector<std::string_view>& LineReader::words() {
  if (!words_.empty()) return words_;
  for (size_t start = 0, at = 0; at <= line_.size(); ++at) {
    if (at < line_.size() && !is_space(line_[at])) continue;
    if (at > start) words_.push_back(line_.substr(start, at - start));
    start = at + 1;
  }
  return words_;
}

std::string_view WordReader::peek() {
  while (next_ >= lines_.words().size() || lines_.words()[next_].starts_with('#') ||
         equals_ignoring_case(lines_.words()[0], "c")) {
    if (!lines_.next()) return {};
    next_ = 0;
  }
  return lines_.words()[next_];
}

std::string_view WordReader::take(std::string_view what) {
  const std::string_view word = peek();
  if (word.empty()) lines_.fail("the file ends before {}; it may be truncated", what);
  ++next_;
  return word;
}

uint64_t LineReader::count(std::string_view word, std::string_view what) const {
  const auto value = parse_count(word);
  if (!value) fail("expected {} as a whole number, found {}", what, excerpt(word));
  return *value;
}

uint32_t LineReader::vertex(std::string_view word, uint64_t vertices, uint64_t first) const {
  const uint64_t number = count(word, "a vertex");
  if (number - first >= vertices) {
    fail("vertex {} is out of range; the header allows {} to {}", number, first,
         static_cast<int64_t>(first + vertices) - 1);
  }
  return number - first;
}

}  // namespace orbitmc
