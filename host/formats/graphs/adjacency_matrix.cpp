// A square table with a row and a column for each vertex, with or without their labels.
#include "host/formats/graphs/graph_readers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "host/formats/graphs/columns.hpp"

namespace orbitmc {
namespace {

/// A narrower table is more likely a list of edges.
constexpr size_t kLeastColumns = 4;

struct MatrixShape {
  size_t order = 0;
  size_t leading_rows = 0;
  bool has_row_labels = false;
  std::vector<std::string> column_labels;
};

bool is_missing(const std::string& cell) {
  constexpr std::array<std::string_view, 12> kWords{"na",   "nan",  "n/a", "#n/a", "n.a.", "<na>",
                                                    "null", "none", "-",   "--",   "?",    "."};
  return std::ranges::count(kWords, lower_case(cell)) != 0;
}

/// An empty or missing cell is 0.
std::optional<double> entry_of(const std::string& cell) {
  if (const auto number = parse_real(cell); number && std::isfinite(*number)) return number;
  const std::string word = lower_case(cell);
  if (word == "true") return 1;
  return word.empty() || word == "false" || is_missing(cell) ? std::optional(0.0) : std::nullopt;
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
  bool has_blank_labels = first.field(0).empty();
  for (; count <= first.size() + 1 && rows.next(); ++count) {
    if (!has_entries_from(rows, 1)) return std::nullopt;
    widest = std::max(widest, rows.size());
    has_text_labels |= !entry_of(rows.field(0));
    has_blank_labels &= rows.field(0).empty();
  }
  const size_t width = first.size();
  const bool is_plain = has_entries_from(first, 1) && header != Header::kYes;
  if (width < 2 || widest > width + 1) return std::nullopt;
  if (is_plain && count + 1 == width && widest <= width && (has_text_labels || has_blank_labels))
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

/// A row may lack its label. Where spaces separate the cells, it then begins with its first entry.
size_t first_entry(const RowReader& row, const MatrixShape& shape, bool columns_are_numbers) {
  const bool lacks_label = !shape.column_labels.empty() && !columns_are_numbers &&
                           row.size() == shape.order && row.is_number(0) &&
                           row.line().text().find_first_of(",;\t") == std::string_view::npos;
  return shape.has_row_labels && !lacks_label ? 1 : 0;
}

Matrix read_matrix(RowReader rows, const MatrixShape& shape, bool keeps_values = false) {
  Matrix matrix;
  GraphFile& file = matrix.file;
  for (size_t row = 0; row < shape.leading_rows; ++row) rows.next();
  NodeTable columns;
  for (const std::string& label : shape.column_labels) columns.declare(label);
  NodeTable labels;
  const bool are_numbers = !columns.ids().empty() && parse_real(columns.ids()[0]);
  // Labelled rows may come in another order than the columns. One without a label keeps its place.
  std::vector<uint32_t> column_of;
  for (RowReader ahead = rows; shape.has_row_labels && ahead.next();) {
    const size_t place = labels.ids().size();
    std::string label = first_entry(ahead, shape, are_numbers) == 0 ? "" : ahead.field(0);
    if (label.empty())
      label =
          place < shape.column_labels.size() ? shape.column_labels[place] : std::to_string(place);
    if (!labels.declare(label))
      ahead.line().fail("two rows have the label {}; change one", excerpt(label));
    if (const auto column = columns.find(label)) column_of.push_back(*column);
  }
  matrix.labels_match = column_of.size() == shape.order;
  std::vector<double> sums(shape.order);  // of the rows above
  bool ends_in_totals = false;
  bool has_missing = false;
  for (uint32_t row = 0; rows.next(); ++row) {
    ends_in_totals = true;
    const uint32_t vertex = matrix.labels_match ? column_of[row] : row;
    const size_t skipped = first_entry(rows, shape, are_numbers);
    for (uint32_t column = 0; column < shape.order; ++column) {
      const std::string cell = rows.field(skipped + column);
      const double entry = entry_of(cell).value_or(0);
      if (column != vertex && !has_missing && is_missing(cell)) {
        has_missing = true;
        file.warnings.add(Code::kMissingValue,
                          fmt::format("took {} on line {}, and any other missing entry, for 0",
                                      excerpt(cell), rows.line().number()));
      }
      ends_in_totals &= entry == sums[column];
      sums[column] += entry;
      matrix.has_zeros |= entry == 0;
      if (entry == 0) continue;
      file.edges.emplace_back(vertex, column);
      if (keeps_values) file.values.push_back(entry);
      file.has_weights |= entry != 1;
      matrix.has_zero_diagonal &= column != vertex;
    }
    check_graph_size(rows.line().place(), 0, static_cast<double>(file.edges.size()));
  }
  if (ends_in_totals && file.has_weights && !keeps_values)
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
  if (shape.has_row_labels && !matrix.labels_match && !shape.column_labels.empty() &&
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

/// Gives the rows and columns of a table of zeros and ones, which are no edges between 0 and 1.
std::optional<std::pair<size_t, size_t>> zero_one_size(RowReader rows) {
  size_t count = 0;
  size_t width = 0;
  for (; rows.next(); ++count) {
    width = std::max(width, rows.size());
    for (size_t column = 1; count != 0 && column < rows.size(); ++column) {
      const double entry = parse_real(rows.field(column)).value_or(2);
      if (entry != 0 && entry != 1) return std::nullopt;
    }
    if (rows.size() < kLeastColumns) return std::nullopt;
  }
  return count > 1 ? std::optional(std::pair(count, width)) : std::nullopt;
}

/// A square of numbers with many zeros is still a matrix where a few of its cells are words.
void reject_stray_words(RowReader rows) {
  std::optional<std::pair<LineReader, std::string>> stray;
  rows.next();
  const size_t width = rows.size();
  size_t count = 0;
  size_t words = 0;
  size_t zeros = 0;
  do {
    if (rows.size() < kLeastColumns || ++count > width + 1) return;
    // Any of the first row, and the first cell of each, may be a label.
    if (count == 1 && !rows.is_number(1) && !rows.is_number(2)) continue;
    for (size_t column = 1; column < rows.size(); ++column) {
      const auto entry = entry_of(rows.field(column));
      zeros += entry == 0 ? 1 : 0;
      if (!entry && words++ == 0) stray.emplace(rows.line(), rows.field(column));
    }
  } while (rows.next());
  if (stray && count + 1 >= width && 2 * words <= count && zeros + words + 1 >= count)
    stray->first.fail(
        "this looks like an adjacency matrix, but {} is no number; correct it, or give --format "
        "edgelist",
        excerpt(stray->second));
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
    reject_stray_words(rows);
    if (const auto size = zero_one_size(rows))
      reject_at(source, std::ranges::count(trimmed(source.text), '\n') + 1,
                "this is a matrix of {} and {}, and an adjacency matrix is square; it may be cut "
                "short, else give a list of edges",
                counted(size->first, "row"), counted(size->second, "column"));
  }
  if (!shape || names_ends(shape->column_labels)) return false;
  std::optional<Matrix> matrix;
  try {
    matrix = read_matrix(rows, *shape);
  } catch (const InputError&) {
    return shape->order >= kNoEdgeTableIsAsWide || zero_one_size(rows);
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

bool is_coupling_matrix(const Source& source) {
  constexpr size_t kCouplingColumns = 3;
  RowReader rows(source);
  const auto shape = square_shape(rows, Header::kAuto);
  if (!shape || names_ends(shape->column_labels)) return false;
  const bool is_named = !shape->column_labels.empty() && !parse_real(shape->column_labels[0]);
  if (shape->order > kCouplingColumns + 1) return true;
  if (is_named) {
    for (size_t row = 0; row <= shape->leading_rows; ++row) rows.next();
    return shape->has_row_labels && std::ranges::count(shape->column_labels, rows.field(0)) != 0;
  }
  if (shape->order != kCouplingColumns)
    return shape->order > kCouplingColumns ||
           (!shape->has_row_labels && shape->column_labels.empty());
  // Three rows of three are couplings, unless their first columns cannot number variables.
  const size_t skipped = shape->has_row_labels ? 1 : 0;
  while (rows.next()) {
    for (const size_t column : {skipped, skipped + 1}) {
      const double number = parse_real(rows.field(column)).value_or(0);
      if (rows.size() == skipped + kCouplingColumns && (number < 0 || number != std::floor(number)))
        return true;
    }
  }
  return false;
}

GraphFile read_adjacency_matrix(const Source& source, const ModelOptions& options) {
  const RowReader rows(source);
  const auto shape = square_shape(rows, options.header);
  if (!shape)
    reject_at(source, 1,
              "expected a square table of numbers, with or without labels; check the file, "
              "--header and --format");
  GraphFile file = read_matrix(rows, *shape, options.has_couplings).file;
  if (options.is_guessed)
    file.notes.emplace_back(
        options.has_couplings
            ? "read as a dense matrix Q, whose diagonal has the fields"
            : "read as an adjacency matrix; --format edgelist reads its rows as edges");
  return file;
}

}  // namespace orbitmc
