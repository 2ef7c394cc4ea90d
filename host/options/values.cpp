#include "host/options/values.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/formats/common/text.hpp"

namespace orbitmc {
namespace {

/// A comma could be a decimal one or separate thousands, so it is neither here.
std::optional<double> plain_real(const std::string& text) {
  return text.find(',') == std::string::npos ? parse_real(text) : std::nullopt;
}

size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t at = 1; at < row.size(); ++at) {
      const size_t replaced = diagonal + (letter == b[at - 1] ? 0 : 1);
      diagonal = std::exchange(row[at], std::min({replaced, row[at] + 1, row[at - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

uint64_t whole_number(const std::string& option, const std::string& text, uint64_t least,
                      uint64_t most) {
  std::string digits = text;
  std::erase(digits, '_');
  std::optional<uint64_t> value = parse_count(digits);
  const double real = plain_real(digits).value_or(-1);
  if (!value && real >= 0 && real < 0x1p63 && real == std::floor(real))
    value = static_cast<uint64_t>(real);
  if (!value || *value < least || *value > most) {
    reject("{} is {}; give a whole number from {} to {}", option, excerpt(text), least,
           fmt::group_digits(most));
  }
  return *value;
}

double positive_number(const std::string& option, const std::string& text) {
  const double value = plain_real(text).value_or(0);
  if (!(value > 0) || std::isinf(value)) {
    reject("{} is {}; give a finite number above 0, such as 2.5", option, excerpt(text));
  }
  return value;
}

double finite_number(const std::string& option, const std::string& text) {
  const double value = plain_real(text).value_or(NAN);
  if (!std::isfinite(value))
    reject("{} is {}; give a finite number, such as 0.44", option, excerpt(text));
  return value;
}

std::vector<std::string> list_items(const std::string& option, const std::string& text,
                                    bool takes_range) {
  constexpr uint64_t kMostItems = 1000;
  const bool is_range = takes_range && text.find(':') != std::string::npos;
  std::vector<std::string> parts(1);
  for (const char letter : text)
    letter == (is_range ? ':' : ',') ? void(parts.emplace_back()) : parts.back().push_back(letter);
  if (is_range ? parts.size() != 3 : parts.size() > kMostItems)
    reject("{} is {}; give up to {} values as A,B,C{}", option, excerpt(text), kMostItems,
           takes_range ? " or as FROM:TO:COUNT" : "");
  if (!is_range) return parts;
  std::vector<std::string> items(whole_number("the count in " + option, parts[2], 2, kMostItems));
  for (size_t at = 0; at < items.size(); ++at) {
    // Rounding to 15 digits keeps 0.1:0.5:5 at the decimals that its user means.
    items[at] = fmt::format(
        "{:.15g}", std::lerp(finite_number(option, parts[0]), finite_number(option, parts[1]),
                             static_cast<double>(at) / static_cast<double>(items.size() - 1)));
  }
  return items;
}

double byte_count(const std::string& option, const std::string& text) {
  std::string number = lower_case(text);
  if (number.ends_with('b')) number.pop_back();
  const size_t unit =
      number.empty() ? std::string::npos : std::string_view("kmgt").find(number.back());
  if (unit != std::string::npos) number.pop_back();
  const double value = plain_real(number).value_or(0);
  if (!(value > 0)) reject("{} is {}; give a size such as 500M or 8G", option, excerpt(text));
  return unit == std::string::npos ? value : value * std::pow(1000, unit + 1);
}

bool truth(const std::string& option, const std::string& text) {
  const std::string word = lower_case(text);
  for (const char* yes : {"true", "t", "yes", "y", "on", "enable", "+"}) {
    if (word == yes) return true;
  }
  for (const char* no : {"false", "f", "no", "n", "off", "disable", "-"}) {
    if (word == no) return false;
  }
  const std::optional<double> number = plain_real(word);
  if (!number) reject("{} is {}; it is a flag, and needs no value", option, excerpt(text));
  return *number >= 1;
}

size_t one_of(const std::string& option, const std::string& text,
              const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), lower_case(text));
  if (found == choices.end())
    reject("{} is {}; choose from {}", option, excerpt(text), fmt::join(choices, ", "));
  return found - choices.begin();
}

std::string suggestion(const std::string& word, const std::vector<std::string>& candidates) {
  const auto nearest =
      std::min_element(candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
        return edit_distance(word, a) < edit_distance(word, b);
      });
  const bool close = nearest != candidates.end() && edit_distance(word, *nearest) <= 2;
  return close ? fmt::format(" (did you mean {}?)", *nearest) : "";
}

}  // namespace orbitmc
