#include <algorithm>

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

struct MetisLayout {
  uint64_t vertices = 0;
  uint64_t edges = 0;
  uint64_t leading_values = 0;  ///< sizes and weights that open each row
  uint64_t vertex_weights = 0;  ///< the last of those
  bool edge_weights = false;
  bool blank_is_row = true;
};

/// Every edge must be listed from both ends.
void check_symmetric(const Source& source, std::vector<Edge>& arcs,
                     const std::vector<size_t>& line_of) {
  std::sort(arcs.begin(), arcs.end());
  for (const auto& [from, to] : arcs) {
    if (std::binary_search(arcs.begin(), arcs.end(), Edge{to, from})) continue;
    reject_at(source, line_of[from],
              "vertex {0} lists {1}, but {1} does not list {0}; METIS needs both", from + 1,
              to + 1);
  }
}

GraphFile read_rows(const Source& source, LineReader lines, const MetisLayout& layout,
                    const ModelOptions& options) {
  const size_t header_line = lines.number();
  const size_t stride = layout.edge_weights ? 2 : 1;
  GraphFile file;
  std::vector<size_t> line_of;
  bool all_pairs = true;
  while (lines.next()) {
    if (lines.text().starts_with('%')) continue;
    const auto& words = lines.words();
    if (words.empty() && (!layout.blank_is_row || line_of.size() == layout.vertices)) continue;
    if (line_of.size() == layout.vertices) {
      lines.fail("the header gives {}, but there are more rows; correct it",
                 counted(layout.vertices, "vertex", "vertices"));
    }
    if (words.size() < layout.leading_values ||
        (words.size() - layout.leading_values) % stride != 0) {
      lines.fail("a weight is missing that the header's format calls for; correct either");
    }
    if (layout.vertex_weights != 0)
      file.weigh(line_of.size(), words[layout.leading_values - layout.vertex_weights], options,
                 [&] { return lines.place(); });
    for (size_t at = layout.leading_values; at < words.size(); at += stride) {
      file.edges.emplace_back(line_of.size(), lines.vertex(words[at], layout.vertices));
    }
    all_pairs = all_pairs && words.size() == 2;
    line_of.push_back(lines.number());
  }
  // Editors trim the empty rows of trailing isolated vertices, so the count of edges decides.
  const size_t loops = std::count_if(file.edges.begin(), file.edges.end(),
                                     [](Edge arc) { return arc.first == arc.second; });
  const size_t arcs = file.edges.size();
  if (arcs != 2 * layout.edges && arcs + loops != 2 * layout.edges &&
      arcs - loops != 2 * layout.edges) {
    reject_at(source, header_line,
              "the header gives {}, but {} rows list {} ends of edges; the file may be cut short, "
              "else correct the header",
              counted(layout.edges, "edge"), line_of.size(), arcs);
  }
  check_symmetric(source, file.edges, line_of);
  std::erase_if(file.edges, [](Edge arc) { return arc.first > arc.second; });
  file.labels = Labels(layout.vertices, 1);
  file.has_weights =
      layout.edge_weights || layout.leading_values > std::min<uint64_t>(layout.vertex_weights, 1);
  if (all_pairs && options.is_guessed) {
    file.warnings.add(Code::kFormatGuessed,
                      "read as METIS; if its rows are edges, use --format edgelist");
  }
  return file;
}

}  // namespace

GraphFile read_metis(const Source& source, const ModelOptions& options) {
  LineReader lines(source);
  if (!lines.next_content("%") || lines.words().size() < 2 || lines.words().size() > 4) {
    lines.fail("expected 'VERTICES EDGES [FORMAT [WEIGHTS]]', found {}", excerpt(lines.text()));
  }
  const auto& words = lines.words();
  MetisLayout layout{lines.count(words[0], "the number of vertices"),
                     lines.count(words[1], "the number of edges")};
  check_graph_size(lines.place(), static_cast<double>(layout.vertices),
                   static_cast<double>(layout.edges));
  const uint64_t format = words.size() > 2 ? lines.count(words[2], "the format") : 0;
  if (format > 111 || format % 10 > 1 || format / 10 % 10 > 1) {
    lines.fail("the format is {}; METIS allows up to three digits, each 0 or 1", format);
  }
  const uint64_t weights = words.size() > 3 ? lines.count(words[3], "the number of weights") : 1;
  layout.edge_weights = format % 10 == 1;
  layout.vertex_weights = format / 10 % 10 * std::clamp<uint64_t>(weights, 1, kMaxEdges);
  layout.leading_values = format / 100 + layout.vertex_weights;

  // The manual's reading comes first. The checks are strict enough to tell the others from it.
  std::vector<MetisLayout> readings{layout, layout};
  readings[1].blank_is_row = false;
  if (format == 100) readings.emplace_back(layout).leading_values = 0;  // DIMACS10's multigraph
  std::string first_error;
  for (const MetisLayout& reading : readings) {
    try {
      return read_rows(source, lines, reading, options);
    } catch (const InputError& error) {
      if (first_error.empty()) first_error = error.what();
    }
  }
  throw InputError(first_error);
}

}  // namespace orbitmc
