// A table with an edge in each row.
#include <algorithm>

#include <cmath>

#include "host/formats/common/node_table.hpp"
#include "host/formats/common/rows.hpp"
#include "host/formats/graphs/columns.hpp"
#include "host/formats/graphs/graph_readers.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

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

}  // namespace

void name_vertices(const Source& source, const NodeTable& nodes, GraphFile& file) {
  std::vector<std::string> names = nodes.ids();
  if (!nodes.respelled().empty())
    file.warnings.add(
        Code::kSpellingsMerged,
        fmt::format("took two Unicode forms of {} for one vertex", excerpt(nodes.respelled())));
  for (const char* missing : {"NA", "NaN", "<NA>", "NULL"}) {
    if (nodes.find(missing))
      file.warnings.add(
          Code::kMissingValue,
          fmt::format("took '{}' for a vertex; if it marks a missing value, remove its rows",
                      missing));
  }
  std::vector<double> values;
  for (const std::string& name : names) {
    const auto value = parse_real(name);
    if (value && std::isfinite(*value)) values.push_back(*value);
  }
  if (values.size() != names.size()) {
    if (values.size() > 2 * (names.size() - values.size())) {
      const auto odd = std::find_if(names.begin(), names.end(),
                                    [](const auto& name) { return !parse_real(name); });
      file.warnings.add(Code::kOddLabel,
                        fmt::format("took {} for a vertex, although most are numbers",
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

GraphFile read_edge_list(const Source& source, const ModelOptions& options) {
  return read_edge_rows(source, options, {});
}

GraphFile read_edge_rows(const Source& source, const ModelOptions& options,
                         const RowVisitor& on_row) {
  const bool guessed = options.format == "auto";
  GraphFile file;
  RowReader rows(source);
  const Columns layout = choose_columns(rows, options);
  file.warnings = layout.warnings;
  file.notes = layout.notes;
  const uint64_t stated_vertices = options.header == Header::kNo ? 0 : [&] {
    RowReader below = rows;
    for (size_t row = options.header == Header::kYes ? 1 : 0; row < layout.leading_rows; ++row)
      below.next();
    return vertices_in_size_row(below);
  }();
  const bool sized = stated_vertices != 0;
  const size_t skipped = layout.leading_rows + (sized && options.header != Header::kYes ? 1 : 0);
  for (size_t row = 1; row <= skipped && rows.next(); ++row) {
    if (options.header == Header::kYes || row <= layout.leading_rows) continue;
    file.warnings.add(
        Code::kSizesAsHeading,
        fmt::format("took line {} ({}) for a heading; --header no reads it as an edge",
                    rows.line().number(), excerpt(rows.line().text())));
  }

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
    if (rows.size() > 2 + layout.index) file.has_weights = true;
    if (rows.field(layout.target).starts_with("{'"))
      rows.line().fail(
          "this is NetworkX's multiline adjacency list, which orbitmc does not read; use "
          "write_adjlist");
    if (on_row) on_row(rows, rows.size() <= layout.width ? layout.value : std::nullopt);
    if (!guessed || layout.is_certain) continue;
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
  if (rows.doubtful_comment() != 0) {
    file.warnings.add(
        Code::kRowAsComment,
        fmt::format("took line {} for a comment; if it is an edge, put its first label in quotes",
                    rows.doubtful_comment()));
  }
  name_vertices(source, nodes, file);
  return file;
}

}  // namespace orbitmc
