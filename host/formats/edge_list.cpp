// Edge lists have no specification, so most of this is telling what the first rows are.
#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "host/formats/graph_readers.hpp"
#include "host/formats/node_table.hpp"
#include "host/formats/rows.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

/// A title, a header and a row of sizes may all stand above the edges.
constexpr size_t kMostLeadingRows = 4;

struct Layout {
  size_t leading_rows = 0;
  size_t source = 0, target = 1;  ///< columns
  bool named = false;             ///< by a header row
};

/// Finds two columns with the usual names of an edge's ends.
bool find_named_columns(const RowReader& row, Layout& layout) {
  static const std::set<std::pair<std::string, std::string>> kNames{{"source", "target"},
                                                                    {"source", "destination"},
                                                                    {"source", "dest"},
                                                                    {"src", "dst"},
                                                                    {"src", "dest"},
                                                                    {"src", "trg"},
                                                                    {"src", "tgt"},
                                                                    {"from", "to"},
                                                                    {"fromnodeid", "tonodeid"},
                                                                    {"sourceid", "targetid"},
                                                                    {"fromid", "toid"},
                                                                    {"node1", "node2"},
                                                                    {"nodea", "nodeb"},
                                                                    {"vertex1", "vertex2"},
                                                                    {"id1", "id2"},
                                                                    {"tail", "head"},
                                                                    {"startid", "endid"}};
  std::vector<std::string> names;
  for (size_t column = 0; column < std::min<size_t>(row.size(), 32); ++column) {
    std::erase_if(names.emplace_back(lower_case(row.field(column))),
                  [](char letter) { return letter == '_' || letter == ' ' || letter == ':'; });
  }
  for (const auto& [source, target] : kNames) {
    const size_t first = std::find(names.begin(), names.end(), source) - names.begin();
    const size_t second = std::find(names.begin(), names.end(), target) - names.begin();
    if (first == names.size() || second == names.size()) continue;
    layout.source = first;
    layout.target = second;
    return layout.named = true;
  }
  return false;
}

/// The rows above the last one that has text where all later rows have a number.
size_t rows_above_numbers(RowReader rows) {
  std::array<size_t, 3> last_text{};  // by column
  size_t count = 0;
  while (rows.next()) {
    ++count;
    for (size_t column = 0; column < last_text.size(); ++column) {
      if (!rows.is_number(column)) last_text[column] = count;
    }
    if (*std::min_element(last_text.begin(), last_text.end()) > kMostLeadingRows) return 0;
  }
  const auto is_heading = [&](size_t row) { return row <= kMostLeadingRows && row < count; };
  const size_t ends = std::max(last_text[0], last_text[1]);
  if (is_heading(ends)) return ends;
  return is_heading(last_text[2]) ? last_text[2] : 0;
}

/// The first number if the next row is `VERTICES EDGES`, with exactly that many rows below it and
/// all within range. Otherwise 0.
uint64_t vertices_in_size_row(RowReader rows) {
  if (!rows.next() || rows.size() != 2) return 0;
  const auto vertices = parse_count(rows.field(0));
  const auto edges = parse_count(rows.field(1));
  uint64_t count = 0;
  for (; vertices && edges && rows.next(); ++count) {
    for (const size_t column : {0, 1}) {
      if (parse_count(rows.field(column)).value_or(UINT64_MAX) > *vertices) return 0;
    }
  }
  return count != 0 && edges == count ? *vertices : 0;
}

Layout choose_layout(const RowReader& start, Header header) {
  Layout layout;
  if (header == Header::kNo) return layout;
  RowReader rows = start;
  while (layout.leading_rows < kMostLeadingRows && rows.next()) {
    ++layout.leading_rows;
    if (find_named_columns(rows, layout)) return layout;
  }
  // A damaged edge among the first rows must be reported, not taken for a heading.
  layout.leading_rows = rows_above_numbers(start);
  rows = start;
  for (size_t row = 0; row < layout.leading_rows && rows.next(); ++row) {
    if (rows.is_number(0) || (row > 0 && rows.is_number(1))) layout.leading_rows = 0;
  }
  if (header == Header::kYes) layout.leading_rows = std::max<size_t>(layout.leading_rows, 1);
  return layout;
}

/// Numbers are put in numerical order. Other labels stay in the order of first appearance.
void name_vertices(const Source& source, std::vector<std::string> names, GraphFile& file) {
  std::vector<double> values;
  for (const std::string& name : names) {
    const auto value = parse_real(name);
    if (value && std::isfinite(*value)) values.push_back(*value);
  }
  if (values.size() != names.size()) {
    if (values.size() > 2 * (names.size() - values.size())) {
      const auto odd = std::find_if(names.begin(), names.end(),
                                    [](const auto& name) { return !parse_real(name); });
      file.warnings.push_back(fmt::format("took {} for a vertex, although most are numbers",
                                          excerpt(odd == names.end() ? "nan" : *odd)));
    }
    file.labels = Labels(std::move(names));
    return;
  }
  std::vector<uint32_t> order = symmetry::identity(names.size());
  std::stable_sort(order.begin(), order.end(),
                   [&](uint32_t a, uint32_t b) { return values[a] < values[b]; });
  std::vector<std::string> sorted;
  for (size_t place = 0; place < order.size(); ++place) {
    const double value = values[order[place]];
    if (place != 0 && value == values[order[place - 1]] && std::abs(value) < 0x1p53) {
      reject("{}: {} and {} may or may not be one vertex; spell each vertex one way", source.name,
             excerpt(sorted.back()), excerpt(names[order[place]]));
    }
    sorted.push_back(std::move(names[order[place]]));
  }
  const std::vector<uint32_t> place_of = symmetry::inverse(order);
  for (Edge& edge : file.edges) edge = {place_of[edge.first], place_of[edge.second]};
  file.labels = Labels(std::move(sorted));
}

}  // namespace

GraphFile read_edge_list(const Source& source, const ModelOptions& options) {
  return read_edge_rows(source, options, {});
}

GraphFile read_edge_rows(const Source& source, const ModelOptions& options,
                         const RowVisitor& on_row) {
  const bool guessed = options.format == "auto";
  GraphFile file;
  RowReader rows(source);
  const Layout layout = choose_layout(rows, options.header);
  const uint64_t stated_vertices = options.header == Header::kNo ? 0 : [&] {
    RowReader below = rows;
    for (size_t row = options.header == Header::kYes ? 1 : 0; row < layout.leading_rows; ++row)
      below.next();
    return vertices_in_size_row(below);
  }();
  const bool sized = stated_vertices != 0;
  const size_t skipped = layout.leading_rows + (sized && options.header != Header::kYes ? 1 : 0);
  for (size_t row = 1; row <= skipped && rows.next(); ++row) {
    if (options.header == Header::kYes || (layout.named && row == layout.leading_rows)) continue;
    file.warnings.push_back(
        fmt::format("took line {} ({}) for a heading; --header no reads it as an edge",
                    rows.line().number(), excerpt(rows.line().text())));
  }

  size_t third_column = 0;
  while (third_column == layout.source || third_column == layout.target) ++third_column;
  NodeTable nodes;
  const auto vertex = [&](size_t column) {
    const std::string name = rows.field(column);
    if (name.empty()) {
      rows.line().fail(
          "expected the two ends of an edge, found {}; correct the line, or name the "
          "file's --format",
          excerpt(rows.line().text()));
    }
    return nodes.intern(name);
  };
  for (size_t first_size = 0; rows.next();) {
    const uint32_t first = vertex(layout.source);
    file.edges.emplace_back(first, vertex(layout.target));
    if (first_size == 0) first_size = rows.size();
    if (rows.size() > 2) file.has_weights = true;
    if (on_row) on_row(rows, third_column);
    if (!guessed || layout.named) continue;
    if (rows.size() != first_size && std::max(rows.size(), first_size) > 3) {
      rows.line().fail(
          "found {} after rows of {}; if the first two are an edge, use --format edgelist",
          counted(rows.size(), "column"), first_size);
    }
  }
  if (sized) {
    check_graph_size(source.name, static_cast<double>(stated_vertices), 0);
    const uint64_t first = nodes.find("0") ? 0 : 1;
    for (uint64_t number = first; number < first + stated_vertices; ++number)
      nodes.declare(std::to_string(number));
  }
  name_vertices(source, nodes.ids(), file);
  return file;
}

}  // namespace orbitmc
