// A table with an edge in each row.
#include <algorithm>

#include <cmath>

#include "host/formats/common/node_table.hpp"
#include "host/formats/common/rows.hpp"
#include "host/formats/graphs/columns.hpp"
#include "host/formats/graphs/graph_readers.hpp"
#include "host/formats/graphs/stated_sizes.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {
namespace {

/// This is a row above the edges that counts the vertices, the edges or both.
struct SizeRow {
  uint64_t vertices = 0;  ///< It is 0 where the row counts only the edges.
  bool could_be_edge = false;
  bool could_count_edges = false;
};

std::optional<SizeRow> size_row(RowReader rows) {
  if (!rows.next() || rows.size() > 2) return std::nullopt;
  const bool is_alone = rows.size() == 1;
  const auto vertices = parse_count(rows.field(0));
  const auto edges = parse_count(rows.field(is_alone ? 0 : 1));
  if (!vertices || !edges) return std::nullopt;
  uint64_t count = 0;
  bool is_in_range = true;
  for (; (is_in_range || is_alone) && rows.next(); ++count) {
    for (const size_t column : {0, 1})
      is_in_range &= parse_count(rows.field(column)).value_or(UINT64_MAX) <= *vertices;
  }
  const bool counts_edges = count == *edges;
  if (count == 0 || (is_alone ? !is_in_range && !counts_edges : !is_in_range || !counts_edges))
    return std::nullopt;
  return SizeRow{is_in_range ? *vertices : 0, !is_alone, is_alone && counts_edges};
}

/// Passes over titles, a header and a row of sizes, and gives the last if there is one.
std::optional<SizeRow> pass_headings(RowReader& rows, const Columns& layout, Header header,
                                     GraphFile& file) {
  RowReader below = rows;
  for (size_t row = header == Header::kYes ? 1 : 0; row < layout.leading_rows; ++row) below.next();
  const std::optional<SizeRow> sizes = header == Header::kNo ? std::nullopt : size_row(below);
  for (size_t row = 0; row < layout.leading_rows; ++row) rows.next();
  if (!sizes || header == Header::kYes) return sizes;
  rows.next();
  if (sizes->could_be_edge)
    file.warnings.add(
        Code::kSizesAsHeading,
        fmt::format("took line {} ({}) for a heading; --header no reads it as an edge",
                    rows.line().number(), excerpt(rows.line().text())));
  return sizes;
}

/// The user's count outranks a row of sizes, and that outranks a comment.
void add_stated_vertices(const Source& source, const ModelOptions& options,
                         const std::optional<SizeRow>& row, const StatedSizes& comments,
                         NodeTable& nodes, GraphFile& file) {
  const size_t listed = nodes.ids().size();
  if (options.vertices != 0) return add_isolated_vertices(source, options.vertices, nodes, file);
  if (row) {
    const bool has_both_ends = nodes.find("0") && nodes.find(std::to_string(row->vertices));
    const uint64_t count = row->vertices + (has_both_ends ? 1 : 0);
    if (row->vertices == 0 || count <= listed) return;
    if (row->could_count_edges)
      file.warnings.add(Code::kSizesAsHeading,
                        "took its first number for that of the vertices, but it is also that of "
                        "the edges; --vertices settles that");
    return add_isolated_vertices(source, count, nodes, file);
  }
  if (comments.edges > file.edges.size())
    file.warnings.add(Code::kEdgeCount,
                      fmt::format("its heading states {}, and it has {}; it may be cut short",
                                  counted(comments.edges, "edge"), file.edges.size()));
  if (comments.vertices <= listed) return;
  if (!comments.is_bipartite) return add_isolated_vertices(source, comments.vertices, nodes, file);
  for (uint64_t vertex = 1; vertex <= comments.vertices; ++vertex) {
    nodes.declare(vertex <= comments.left_vertices
                      ? fmt::format("L{}", vertex)
                      : fmt::format("R{}", vertex - comments.left_vertices));
  }
}

/// NetworkX writes `{'weight': 2}`, or with NumPy's numbers `{'weight': np.float64(2.0)}`.
std::string weight_in_dict(std::string_view dict) {
  const size_t key = std::min(dict.find("'weight':"), dict.find("\"weight\":"));
  if (key == std::string_view::npos) return "1";
  std::string_view value = dict.substr(dict.find(':', key) + 1);
  value = trimmed(value.substr(0, value.find_first_of(",})")));
  return std::string(value.substr(value.find('(') + 1));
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

double coupling_in(const RowReader& row, std::optional<size_t> column) {
  std::string text = column ? row.field(*column) : "";
  if (text.starts_with('{') || (text.empty() && row.line().text().ends_with("{}")))
    text = weight_in_dict(text);
  const double value = parse_real(text).value_or(NAN);
  if (!std::isfinite(value)) {
    row.line().fail(
        "expected two spins and a finite coupling, found {}; --columns A,B,C names them, and "
        "--format edgelist reads the file as a graph",
        excerpt(row.line().text()));
  }
  return value;
}

GraphFile read_edge_list(const Source& source, const ModelOptions& options) {
  // Its rows are those of any list, but the first has the sizes.
  if (options.has_couplings && is_matrix_market(source)) return read_matrix_market(source, options);
  GraphFile file;
  RowReader rows(source);
  const Columns layout = choose_columns(rows, options);
  file.warnings = layout.warnings;
  file.notes = layout.notes;
  const StatedSizes stated = read_stated_sizes(source);
  const std::optional<SizeRow> sizes = pass_headings(rows, layout, options.header, file);
  file.is_sized = sizes.has_value();

  NodeTable nodes;
  const auto vertex = [&](size_t column, const char* side) {
    const std::string name = rows.field(column);
    if (name.empty()) {
      rows.line().fail(
          "expected the two ends of an edge, found {}; correct the line, or name the "
          "file's --format",
          excerpt(rows.line().text()));
    }
    return stated.is_bipartite ? nodes.intern(side + name) : nodes.intern(name);
  };
  for (size_t first_size = 0; rows.next();) {
    const uint32_t first = vertex(layout.source, "L");
    file.edges.emplace_back(first, vertex(layout.target, "R"));
    if (first_size == 0) first_size = rows.size();
    if (rows.size() > 2 + layout.index) file.has_weights = true;
    if (rows.field(layout.target).starts_with("{'"))
      rows.line().fail(
          "this is NetworkX's multiline adjacency list, which orbitmc does not read; use "
          "write_adjlist");
    if (options.has_couplings)
      file.values.push_back(
          coupling_in(rows, rows.size() <= layout.width ? layout.value : std::nullopt));
    if (!options.is_guessed || layout.is_certain) continue;
    if (rows.size() != first_size && std::max(rows.size(), first_size) > 3) {
      rows.line().fail(
          "found {} after rows of {}; if the first two are an edge, use --format edgelist",
          counted(rows.size(), "column"), first_size);
    }
  }
  add_stated_vertices(source, options, sizes, stated, nodes, file);
  file.directed = stated.is_directed && !is_symmetric(file.edges);
  if (stated.is_bipartite)
    file.notes.emplace_back(
        "read as KONECT's bipartite list, whose sides are L1, L2, ... and R1, R2, ...");
  if (file.has_weights && options.is_guessed && !options.has_couplings)
    file.notes.emplace_back(
        "read as a graph; --format coo takes the third column for Ising couplings");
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
