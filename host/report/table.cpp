#include "host/report/table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/formats/common/text.hpp"

namespace orbitmc {

namespace {

std::string cell_text(const Json& cell) {
  if (cell.is_string()) return printable(cell.get_ref<const std::string&>());
  if (cell.is_number_float()) return fmt::format("{:#.4g}", cell.get<double>());
  if (cell.is_number_unsigned()) return fmt::format("{}", fmt::group_digits(cell.get<uint64_t>()));
  return cell.is_null() ? "" : cell.dump();
}

/// The row, with each standard error in the cell of the value before it.
Json with_errors_joined(const Json& row) {
  Json joined;
  std::string before;
  for (const auto& [key, cell] : row.items()) {
    if (!key.ends_with("std_error")) {
      const bool needs_digits = key == "lambda" || key == "beta" || key == "ln_z";
      joined[key] = needs_digits && cell.is_number()
                        ? Json(fmt::format("{:.10g}", cell.get<double>()))
                        : cell;
    } else if ((key == "std_error" || key == before + "_std_error") && cell.is_number() &&
               cell != 0 && row[before].is_number()) {
      joined[before] = with_error(row[before], cell);
    }
    before = key;
  }
  return joined;
}

}  // namespace

List list_of(Json items) {
  const size_t size = items.size();
  return {size, [own = std::move(items)](size_t index) { return own[index]; }};
}

Json picked(const Json& object, std::initializer_list<const char*> keys) {
  Json found;
  for (const char* key : keys) found[key] = object.value(key, Json());
  return found;
}

Json with_all_columns(const Json& rows) {
  Json blank = Json::object();
  for (const Json& row : rows) {
    for (const auto& item : row.items()) blank[item.key()] = nullptr;
  }
  Json filled = Json::array();
  for (const Json& row : rows) filled.emplace_back(blank).update(row);
  return filled;
}

std::string csv_field(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !parse_real(text);
  if (!formula && text.find_first_of(",\"\n\r") == std::string_view::npos) return std::string(text);
  std::string field = formula ? "\"'" : "\"";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

void write_csv_row(Writer& out, const Json& row, bool is_first) {
  std::string heading;
  std::string line;
  for (const auto& [key, cell] : row.items()) {
    if (is_first) heading += key + ',';
    if (cell.is_string()) {
      line += csv_field(cell.get_ref<const std::string&>());
    } else if (cell.is_number_float()) {
      line += fmt::format("{}", cell.get<double>());
    } else if (!cell.is_null()) {
      line += cell.dump();
    }
    line += ',';
  }
  if (is_first) heading.back() = '\n';
  line.back() = '\n';
  out.write(heading + line);
}

std::string aligned(const Json& rows) {
  Json joined = Json::array();
  for (const Json& row : rows) joined.push_back(with_errors_joined(row));
  joined = with_all_columns(joined);
  std::vector<std::string> headings;
  for (const auto& item : joined[0].items()) headings.push_back(item.key());
  return rows.empty() ? "" : aligned(headings, list_of(std::move(joined)));
}

std::string aligned(const std::vector<std::string>& headings, const List& rows) {
  constexpr size_t kMostRows = 128;
  constexpr size_t kRowsOfLongTable = 20;
  const size_t shown = rows.size <= kMostRows ? rows.size : kRowsOfLongTable;
  std::vector<std::vector<std::string>> lines{headings};
  for (std::string& heading : lines[0]) heading = printable(heading);
  for (size_t index = 0; index < shown; ++index)
    std::ranges::transform(rows.item(index), std::back_inserter(lines.emplace_back()), cell_text);
  std::vector<size_t> widths(headings.size());
  for (const auto& line : lines) {
    for (size_t column = 0; column < line.size(); ++column) {
      const auto letters = std::count_if(line[column].begin(), line[column].end(),
                                         [](char byte) { return (byte & 0xC0) != 0x80; });
      widths[column] = std::max<size_t>(widths[column], letters);
    }
  }
  std::string text;
  for (const auto& line : lines) {
    for (size_t column = 0; column < line.size(); ++column)
      text += fmt::format("  {:>{}}", line[column], widths[column]);
    text += '\n';
  }
  if (shown < rows.size) {
    text += fmt::format("  and {}; --json or --out FILE.csv gives them all\n",
                        counted(rows.size - shown, "more row"));
  }
  return text;
}

std::string with_error(double value, double error) {
  if (!(error > 1e-15 * std::abs(value)) || error < 1e-9)
    return fmt::format("{:.10g} ± {:.2g}", value, error);
  const int decimals = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error))));
  return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, error, decimals);
}

}  // namespace orbitmc
