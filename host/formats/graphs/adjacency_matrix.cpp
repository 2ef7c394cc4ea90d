// A square table with a row and a column for each vertex, with or without their labels.
#include "host/formats/graphs/graph_readers.hpp"

#include <algorithm>
#include <set>

#include "host/formats/graphs/columns.hpp"

namespace orbitmc {
namespace {

struct MatrixShape {
  size_t order = 0;
  size_t leading_rows = 0;
  bool has_row_labels = false;
  std::vector<std::string> column_labels;
};

/// An empty or missing cell is 0.
std::optional<double> entry_of(const std::string& cell) {
  if (const auto number = parse_real(cell); number && std::isfinite(*number)) return number;
  const std::string word = lower_case(cell);
  if (word == "true") return 1;
  return word.empty() || word == "false" || word == "na" || word == "nan" ? std::optional(0.0)
                                                                          : std::nullopt;
}

bool has_entries_from(const RowReader& row, size_t column) {
  while (column < row.size() && entry_of(row.field(column))) ++column;
  return column >= row.size();
}

/// Whichever way of labelling makes the table square.
std::optional<MatrixShape> square_shape(RowReader rows, Header header) {
  MatrixShape shape;
  // A title, or the number of vertices.
  while (rows.next() && rows.size() == 1 && shape.leading_rows < kMostTitleLines)
    ++shape.leading_rows;
  const RowReader first = rows;
  size_t count = 1;
  size_t widest = 0;  // below the first row
  bool has_text_labels = false;
  for (; count <= first.size() + 1 && rows.next(); ++count) {
    if (!has_entries_from(rows, 1)) return std::nullopt;
    widest = std::max(widest, rows.size());
    has_text_labels |= !entry_of(rows.field(0));
  }
  const size_t width = first.size();
  const bool is_plain = has_entries_from(first, 1) && header != Header::kYes;
  if (width < 2 || widest > width + 1) return std::nullopt;
  if (is_plain && count + 1 == width && widest <= width && has_text_labels)
    return MatrixShape{count, shape.leading_rows, true, {}};
  if (is_plain && count == width && widest <= width && !has_text_labels &&
      entry_of(first.field(0)) &&
      !(first.field(0).empty() && first.field(width - 1) != "0" &&
        parse_count(first.field(width - 1)).value_or(0) + 2 >= width)) {
    shape.order = count;
    return shape;
  }
  if (header == Header::kNo || (count != width && count != width + 1) ||
      (count == width && widest > width))
    return std::nullopt;
  shape.order = count - 1;
  ++shape.leading_rows;
  shape.has_row_labels = count == width || widest == width + 1 || has_text_labels;
  shape.column_labels = first.fields();
  if (count == width) shape.column_labels.erase(shape.column_labels.begin());
  return shape;
}

struct Matrix {
  GraphFile file;
  bool has_zero_diagonal = true, has_zeros = false;
  bool labels_match = false;  ///< the rows have the labels of the columns
};

Matrix read_matrix(RowReader rows, const MatrixShape& shape) {
  Matrix matrix;
  GraphFile& file = matrix.file;
  for (size_t row = 0; row < shape.leading_rows; ++row) rows.next();
  NodeTable columns;
  for (const std::string& label : shape.column_labels) columns.declare(label);
  NodeTable labels;
  const size_t skipped = shape.has_row_labels ? 1 : 0;
  // Labelled rows may come in another order than the columns.
  std::vector<uint32_t> column_of;
  for (RowReader ahead = rows; shape.has_row_labels && ahead.next();) {
    if (!labels.declare(ahead.field(0)))
      ahead.line().fail("two rows have the label {}; change one", excerpt(ahead.field(0)));
    if (const auto column = columns.find(ahead.field(0))) column_of.push_back(*column);
  }
  matrix.labels_match = column_of.size() == shape.order;
  std::vector<double> sums(shape.order);  // of the rows above
  bool ends_in_totals = false;
  for (uint32_t row = 0; rows.next(); ++row) {
    ends_in_totals = true;
    const uint32_t vertex = matrix.labels_match ? column_of[row] : row;
    for (uint32_t column = 0; column < shape.order; ++column) {
      const double entry = entry_of(rows.field(skipped + column)).value_or(0);
      ends_in_totals &= entry == sums[column];
      sums[column] += entry;
      matrix.has_zeros |= entry == 0;
      if (entry == 0) continue;
      file.edges.emplace_back(vertex, column);
      file.has_weights |= entry != 1;
      matrix.has_zero_diagonal &= column != vertex;
    }
    check_graph_size(rows.line().place(), 0, static_cast<double>(file.edges.size()));
  }
  if (ends_in_totals && file.has_weights)
    file.warnings.add(
        Code::kTotalsAsVertex,
        "took its last row for a vertex, although it holds the sums of the others; if they are "
        "totals, remove them");
  file.directed = !is_symmetric(file.edges);
  const NodeTable& names = shape.has_row_labels && !matrix.labels_match ? labels : columns;
  file.labels = names.ids().size() == shape.order ? Labels(names.ids()) : Labels(shape.order, 0);
  // R writes X1 or V1 above a row that it calls 1.
  const auto is_renamed = [&](const std::string& label) {
    return labels.find(label.substr(std::min<size_t>(1, label.size()))).has_value();
  };
  if (shape.has_row_labels && !matrix.labels_match &&
      !std::ranges::all_of(shape.column_labels, is_renamed) && !parse_count(labels.ids()[0]))
    file.warnings.add(
        Code::kLabelsDiffer,
        "its rows and columns have different labels, and were matched by place; if it is a "
        "bipartite table, give it as a list of edges");
  if (shape.has_row_labels && !matrix.labels_match && parse_count(labels.ids()[0]) &&
      columns.ids().size() == shape.order && !std::ranges::all_of(shape.column_labels, is_renamed))
    file.labels = Labels(columns.ids());
  return matrix;
}

/// Many rows of zeros and ones alone are no edges between vertices 0 and 1.
void reject_oblong(RowReader rows) {
  constexpr size_t kLeastColumns = 4;
  size_t count = 0;
  size_t width = 0;
  for (; rows.next(); ++count) {
    width = std::max(width, rows.size());
    for (size_t column = 1; count != 0 && column < rows.size(); ++column) {
      const double entry = parse_real(rows.field(column)).value_or(2);
      if (entry != 0 && entry != 1) return;
    }
    if (rows.size() < kLeastColumns) return;
  }
  if (count > 1)
    rows.line().fail(
        "this is a matrix of {} and {}, and an adjacency matrix is square; it may be cut short, "
        "else give a list of edges",
        counted(count, "row"), counted(width, "column"));
}

/// Whether most of this row's names recur as the labels of rows of numbers below it.
bool heads_labelled_rows(RowReader rows) {
  // Two names and two numbers could be the header and the rows of a list of edges.
  constexpr size_t kLeastLabels = 3;
  std::set<std::string> names;
  for (const std::string& name : rows.fields()) {
    if (!entry_of(name)) names.insert(name);
  }
  const size_t least = std::max(kLeastLabels, names.size() / 2 + 1);
  size_t recurring = 0;
  for (size_t left = names.size() + kMostTitleLines; left != 0 && rows.next(); --left) {
    const std::vector<std::string> cells = rows.fields();
    const size_t numbers =
        std::ranges::count_if(cells, [](const auto& cell) { return entry_of(cell).has_value(); });
    if (numbers >= least) recurring += names.erase(cells.front()) + names.erase(cells.back());
  }
  return recurring >= least;
}

/// Totals or remarks would make it another graph, as a matrix or as a list of edges.
void reject_cluttered(RowReader rows) {
  for (size_t row = 0; row <= kMostTitleLines && rows.next(); ++row) {
    if (heads_labelled_rows(rows))
      rows.line().fail(
          "these labels name the rows too, as in an adjacency matrix, but the table is not that "
          "alone; remove any totals, remarks or further headings, and put the labels in the first "
          "column, or name the file's --format");
  }
}

}  // namespace

// A few edges with a few columns each make a square too.
bool is_adjacency_matrix(const Source& source) {
  constexpr size_t kNoEdgeTableIsAsWide = 12;
  const RowReader rows(source);
  const auto shape = square_shape(rows, Header::kAuto);
  if (!shape) {
    reject_cluttered(rows);
    reject_oblong(rows);
  }
  if (!shape || names_ends(shape->column_labels)) return false;
  std::optional<Matrix> matrix;
  try {
    matrix = read_matrix(rows, *shape);
  } catch (const InputError&) {
    return shape->order >= kNoEdgeTableIsAsWide;
  }
  const GraphFile& file = matrix->file;
  if (matrix->labels_match) return true;
  reject_cluttered(rows);
  if (shape->order >= kNoEdgeTableIsAsWide) return true;
  if (shape->order < 3) return false;
  if (!shape->column_labels.empty() && shape->order == 3 && file.directed) return false;
  return (!file.has_weights && matrix->has_zeros) ||
         (matrix->has_zero_diagonal && (shape->order > 3 || !file.directed)) ||
         (shape->order > 3 && !file.directed && matrix->has_zeros);
}

GraphFile read_adjacency_matrix(const Source& source, const ModelOptions& options) {
  const RowReader rows(source);
  const auto shape = square_shape(rows, options.header);
  if (!shape)
    reject_at(source, 1,
              "expected a square table of numbers, with or without labels; check the file, "
              "--header and --format");
  GraphFile file = read_matrix(rows, *shape).file;
  if (options.format == "auto")
    file.notes.emplace_back(
        "read as an adjacency matrix; --format edgelist reads its rows as edges");
  return file;
}

}  // namespace orbitmc
