#include <algorithm>

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
bool is_symmetric(std::vector<Edge> arcs) {
  std::sort(arcs.begin(), arcs.end());
  return std::all_of(arcs.begin(), arcs.end(), [&](Edge arc) {
    return std::binary_search(arcs.begin(), arcs.end(), Edge{arc.second, arc.first});
  });
}

GraphFile read_matrix_market(const Source& source, const ModelOptions& /*options*/) {
  LineReader lines(source);
  lines.next_content("");
  const std::vector<std::string_view> banner = lines.words();
  if (banner.size() != 5 || !equals_ignoring_case(banner[1], "matrix") ||
      !equals_ignoring_case(banner[2], "coordinate")) {
    lines.fail(
        "expected '%%MatrixMarket matrix coordinate FIELD SYMMETRY', found {}; save the "
        "matrix as a sparse one",
        excerpt(lines.text()));
  }
  const std::string field = lower_case(banner[3]);
  const size_t values = field == "pattern" ? 0 : 1 + static_cast<size_t>(field == "complex");

  if (!lines.next_content("%") || lines.words().size() != 3) {
    lines.fail("expected 'ROWS COLUMNS ENTRIES', found {}", excerpt(lines.text()));
  }
  const uint64_t rows = lines.count(lines.words()[0], "the number of rows");
  const uint64_t columns = lines.count(lines.words()[1], "the number of columns");
  const uint64_t entries = lines.count(lines.words()[2], "the number of entries");
  if (rows != columns)
    lines.fail("the matrix is {} by {}; a graph needs a square one", rows, columns);
  check_graph_size(lines.place(), static_cast<double>(rows), static_cast<double>(entries));

  GraphFile file;
  file.labels = Labels(rows, 1);
  size_t zeros = 0;
  while (lines.next_content("%")) {
    const auto& words = lines.words();
    if (file.edges.size() == entries) {
      lines.fail("the header gives {}, but there are more; correct it",
                 counted(entries, "entry", "entries"));
    }
    if (words.size() != 2 + values || (values != 0 && !parse_real(words[2]))) {
      lines.fail("expected a row, a column and {}, found {}", counted(values, "number"),
                 excerpt(lines.text()));
    }
    const uint32_t row = lines.vertex(words[0], rows);
    file.edges.emplace_back(row, lines.vertex(words[1], rows));
    file.has_weights =
        file.has_weights || values == 2 || (values == 1 && parse_real(words[2]) != 1);
    if (values == 1 && parse_real(words[2]) == 0) ++zeros;
  }
  if (file.edges.size() < entries) {
    lines.fail("the file ends after {} of the {} in its header; it may be cut short",
               file.edges.size(), counted(entries, "entry", "entries"));
  }
  if (zeros != 0) {
    file.warnings.add(Code::kZerosAsEdges, fmt::format("took {} for edges, as for any stored entry",
                                                       counted(zeros, "stored zero")));
  }
  file.directed = equals_ignoring_case(banner[4], "general") && !is_symmetric(file.edges);
  return file;
}

}  // namespace orbitmc
