#include <algorithm>
#include <map>

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

constexpr std::string_view kComments = "cC%#";

size_t distinct_edges(std::vector<Edge> edges) {
  for (Edge& edge : edges)
    edge = {std::min(edge.first, edge.second), std::max(edge.first, edge.second)};
  std::sort(edges.begin(), edges.end());
  return std::unique(edges.begin(), edges.end()) - edges.begin();
}

/// Headers in the wild count lines, distinct edges, or each edge from both ends.
void check_edge_count(const LineReader& lines, uint64_t promised, GraphFile& file) {
  const size_t found = file.edges.size();
  if (found == promised || (found > promised && distinct_edges(file.edges) == promised)) return;
  if (found < promised && 2 * found != promised) {
    lines.fail(
        "the file ends after {} of the {} in its header; it may be cut short, else correct "
        "the header",
        found, counted(promised, "edge"));
  }
  file.warnings.add(
      Code::kEdgeCount,
      fmt::format("its header gives {}, but it lists {}; {}", counted(promised, "edge"), found,
                  found < promised ? "the header may count both ends, or the file is cut short"
                                   : "all were read"));
}

/// Moves to the `p` line. A title above it is passed over.
void find_header(LineReader& lines, GraphFile& file) {
  constexpr std::string_view kShape = "'p edge VERTICES EDGES'";
  while (lines.next_content(kComments)) {
    const auto& words = lines.words();
    if (equals_ignoring_case(words[0], "p")) {
      const std::string kind = words.size() > 1 ? lower_case(words[1]) : "";
      if (kind == "cnf" || kind == "wcnf" || kind == "sp" || kind == "max" || kind == "min") {
        lines.fail("a 'p {}' file is no graph that orbitmc reads; give one with {}", kind, kShape);
      }
      if (words.size() != 4) lines.fail("expected {}, found {}", kShape, excerpt(lines.text()));
      return;
    }
    if (words[0].size() == 1 || parse_count(words[0])) break;
    file.warnings.add(Code::kTitleLine, fmt::format("took line {} for a title", lines.number()));
  }
  lines.fail("the header is missing; put {} before the edges", kShape);
}

}  // namespace

GraphFile read_dimacs(const Source& source, const ModelOptions& options) {
  GraphFile file;
  LineReader lines(source);
  find_header(lines, file);
  const uint64_t vertices = lines.count(lines.words()[2], "the number of vertices");
  const uint64_t edges = lines.count(lines.words()[3], "the number of edges");
  check_graph_size(lines.place(), static_cast<double>(vertices), static_cast<double>(edges));
  file.labels = Labels(vertices, 1);

  size_t vertex_lines = 0;
  std::map<double, uint32_t> colour_of{{0, 0}};
  while (lines.next_content(kComments)) {
    std::span<const std::string_view> words = lines.words();
    if (equals_ignoring_case(words[0], "n")) {
      const auto value = words.size() == 3 ? parse_real(words[2]) : std::nullopt;
      if (!value || *value != *value) {
        lines.fail("expected 'n VERTEX VALUE', found {}", excerpt(lines.text()));
      }
      const uint32_t vertex = lines.vertex(words[1], vertices);
      ++vertex_lines;
      if (options.vertex_weights)
        file.weigh(vertex, words[2], options, [&] { return lines.place(); });
      if (!options.vertex_colours) continue;
      file.colours.resize(vertices);
      file.colours[vertex] = colour_of.try_emplace(*value, colour_of.size()).first->second;
      continue;
    }
    // These say how a geometric graph was made.
    if (words[0] == "d" || words[0] == "x" || (words[0] == "v" && words.size() != 3)) continue;
    if (words[0] == "v") {
      file.weigh(lines.vertex(words[1], vertices), words[2], options,
                 [&] { return lines.place(); });
      continue;
    }
    if (equals_ignoring_case(words[0], "p")) lines.fail("a second header; give one graph per file");
    const bool tagged = equals_ignoring_case(words[0], "e");
    if (tagged) words = words.subspan(1);
    const bool weighted = words.size() == 3 && parse_real(words[2]);
    if ((words.size() != 2 && !weighted) || (!tagged && !parse_count(words[0]))) {
      lines.fail("expected an edge such as 'e 1 2', found {}", excerpt(lines.text()));
    }
    file.has_weights = file.has_weights || weighted;
    const uint32_t first = lines.vertex(words[0], vertices);
    file.edges.emplace_back(first, lines.vertex(words[1], vertices));
  }
  check_edge_count(lines, edges, file);
  if (vertex_lines != 0 && !options.vertex_colours && !options.vertex_weights) {
    file.warnings.add(Code::kVertexLinesIgnored,
                      fmt::format("ignored {} (vertex weights or colours); --vertex-weights or "
                                  "--vertex-colours reads them",
                                  counted(vertex_lines, "'n' line")));
  }
  return file;
}

}  // namespace orbitmc
