// Matrix Market, sparse or dense.
#include <algorithm>

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
bool is_symmetric(std::vector<Edge> arcs) {
  std::sort(arcs.begin(), arcs.end());
  return std::all_of(arcs.begin(), arcs.end(), [&](Edge arc) {
    return std::binary_search(arcs.begin(), arcs.end(), Edge{arc.second, arc.first});
  });
}

bool is_matrix_market(const Source& source) {
  LineReader lines(source);
  return lines.next_content("") &&
         lower_case(lines.words()[0]).find("%matrixmarket") != std::string::npos;
}

GraphFile read_matrix_market(const Source& source, const ModelOptions& options) {
  LineReader lines(source);
  lines.next_content("");
  const std::vector<std::string_view> banner = lines.words();
  const bool is_dense = banner.size() == 5 && equals_ignoring_case(banner[2], "array");
  if (banner.size() != 5 || !equals_ignoring_case(banner[1], "matrix") ||
      !(is_dense || equals_ignoring_case(banner[2], "coordinate"))) {
    lines.fail("expected '%%MatrixMarket matrix coordinate|array FIELD SYMMETRY', found {}",
               excerpt(lines.text()));
  }
  const std::string field = lower_case(banner[3]);
  const std::string symmetry = lower_case(banner[4]);
  const size_t values = field == "pattern" ? 0 : 1 + static_cast<size_t>(field == "complex");
  const bool is_real = values < 2 && (symmetry == "general" || symmetry == "symmetric");
  if ((is_dense && (!is_real || values == 0)) || (options.has_couplings && !is_real))
    lines.fail("the matrix is {} and {}; give a real one that is general or symmetric",
               excerpt(field), excerpt(symmetry));

  if (!lines.next_content("%") || lines.words().size() != (is_dense ? 2 : 3)) {
    lines.fail("expected 'ROWS COLUMNS{}', found {}", is_dense ? "" : " ENTRIES",
               excerpt(lines.text()));
  }
  const uint64_t rows = lines.count(lines.words()[0], "the number of rows");
  const uint64_t columns = lines.count(lines.words()[1], "the number of columns");
  if (rows != columns)
    lines.fail("the matrix is {} by {}; a graph needs a square one", rows, columns);
  GraphFile file;
  file.is_triangle = symmetry == "symmetric";
  const uint64_t entries = !is_dense ? lines.count(lines.words()[2], "the number of entries")
                           : file.is_triangle ? rows * (rows + 1) / 2
                                              : rows * rows;
  check_graph_size(lines.place(), static_cast<double>(rows), static_cast<double>(entries));

  file.labels = Labels(rows, 1);
  const size_t indices = is_dense ? 0 : 2;
  size_t zeros = 0;
  uint64_t seen = 0;
  // A dense matrix is listed column by column, and a symmetric one from the diagonal down.
  for (Edge cell{0, 0}; lines.next_content("%"); ++seen) {
    const auto& words = lines.words();
    if (seen == entries) {
      lines.fail("the header gives {}, but there are more; correct it",
                 counted(entries, "entry", "entries"));
    }
    if (words.size() != indices + values || (values != 0 && !parse_real(words[indices]))) {
      lines.fail("expected {}{}, found {}", is_dense ? "" : "a row, a column and ",
                 counted(values, "number"), excerpt(lines.text()));
    }
    const auto value = values == 1 ? std::optional(words[indices]) : std::nullopt;
    const bool is_zero = value && parse_real(*value) == 0;
    if (!is_dense) cell = {lines.vertex(words[0], rows), lines.vertex(words[1], rows)};
    if (!is_dense || !is_zero) {
      file.edges.push_back(cell);
      file.weigh_edge(value, options, [&] { return lines.place(); });
      file.has_weights |= values == 2 || (value && parse_real(*value) != 1);
      zeros += is_zero && !options.has_couplings ? 1 : 0;
    }
    if (++cell.first == rows) cell = {file.is_triangle ? cell.second + 1 : 0, cell.second + 1};
  }
  if (seen < entries) {
    lines.fail("the file ends after {} of the {} in its header; it may be cut short", seen,
               counted(entries, "entry", "entries"));
  }
  if (zeros != 0) {
    file.warnings.add(Code::kZerosAsEdges, fmt::format("took {} for edges, as for any stored entry",
                                                       counted(zeros, "stored zero")));
  }
  file.directed = symmetry == "general" && !is_symmetric(file.edges);
  return file;
}

}  // namespace orbitmc
