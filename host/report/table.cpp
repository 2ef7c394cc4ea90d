#include "host/report/table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/formats/common/text.hpp"

namespace orbitmc {

std::string csv_field(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0 && !parse_real(text);
  if (!formula && text.find_first_of(",\"\n\r") == std::string_view::npos) return std::string(text);
  std::string field = formula ? "\"'" : "\"";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

void write_csv(Writer& out, const Table& table) {
  out.write(fmt::format("{}\n", fmt::join(table.columns, ",")));
  for (size_t index = 0; index < table.rows; ++index) {
    const char* separator = "";
    for (const Cell& cell : table.row(index)) {
      out.write(std::exchange(separator, ","));
      const auto* text = std::get_if<std::string>(&cell);
      out.write(text != nullptr
                    ? csv_field(*text)
                    : std::visit([](const auto& value) { return fmt::format("{}", value); }, cell));
    }
    out.write("\n");
  }
}

std::string aligned(const Table& table) {
  constexpr size_t kMostRows = 128;
  constexpr size_t kRowsOfLongTable = 20;
  const size_t shown = table.rows <= kMostRows ? table.rows : kRowsOfLongTable;
  std::vector<std::vector<std::string>> lines{table.columns};
  for (std::string& heading : lines[0]) heading = printable(heading);
  for (size_t index = 0; index < shown; ++index) {
    std::vector<std::string>& line = lines.emplace_back();
    for (const Cell& cell : table.row(index)) {
      if (const auto* text = std::get_if<std::string>(&cell)) line.push_back(printable(*text));
      if (const auto* real = std::get_if<double>(&cell))
        line.push_back(fmt::format("{:#.4g}", *real));
      if (const auto* count = std::get_if<uint64_t>(&cell))
        line.push_back(fmt::format("{}", fmt::group_digits(*count)));
    }
  }
  std::vector<size_t> widths(table.columns.size());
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
  if (shown < table.rows) {
    text += fmt::format("  and {}; --json or --out FILE.csv gives them all\n",
                        counted(table.rows - shown, "more row"));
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
