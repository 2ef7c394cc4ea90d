#include "host/formats/rows.hpp"

#include <algorithm>

namespace orbitmc {
namespace {

constexpr std::string_view kRowComments = "#%";

/// A spreadsheet's way of naming its separator.
bool is_separator_line(std::string_view line) {
  return line.size() == 5 && line.starts_with("sep=");
}

bool separates(std::string_view line, char separator) {
  std::vector<std::string_view> fields;
  split_fields(line, separator, fields);
  if (fields.size() < 2 || fields[0].ends_with(',') || fields[0].ends_with(';')) return false;
  // In `a b 1,5` the comma is a decimal one, and in `1 2<tab>5` the tab is just more space.
  std::vector<std::string_view> words;
  split_fields(fields[0], ' ', words);
  const bool numbers_around =
      words.size() > 1 && parse_real(words.back()) && parse_real(fields[1]).has_value();
  return !numbers_around;
}

/// By the majority of the first lines, so that a title does not decide.
char choose_separator(LineReader lines) {
  std::vector<std::string_view> sample;
  while (sample.size() < 100 && lines.next_content(kRowComments)) {
    if (is_separator_line(lines.text())) return lines.text().back();
    sample.push_back(lines.text());
  }
  for (const char separator : {'\t', ';', ','}) {
    const size_t votes = std::count_if(sample.begin(), sample.end(), [&](std::string_view line) {
      return separates(line, separator);
    });
    if (2 * votes > sample.size()) return separator;
  }
  return ' ';
}

}  // namespace

RowReader::RowReader(const Source& source) : lines_(source), separator_(choose_separator(lines_)) {}

bool RowReader::next() {
  while (lines_.next_content(kRowComments)) {
    if (is_separator_line(lines_.text())) continue;
    split_fields(lines_.text(), separator_, fields_);
    if (separator_ == '\t') {
      // Tabs are also used to line columns up, and mixed with spaces.
      std::erase(fields_, "");
      if (fields_.size() == 1) split_fields(lines_.text(), ' ', fields_);
    }
    const auto comment =
        std::find_if(fields_.begin() + std::min<ptrdiff_t>(2, std::ssize(fields_)), fields_.end(),
                     [](std::string_view field) { return field.starts_with('#'); });
    fields_.erase(comment, fields_.end());
    // NetworkX writes {} for an edge with no attributes.
    while (!fields_.empty() && (field(size() - 1).empty() || fields_.back() == "{}"))
      fields_.pop_back();
    if (!fields_.empty()) return true;
  }
  return false;
}

}  // namespace orbitmc
