#include <algorithm>

#include "host/formats/graph_readers.hpp"

namespace orbitmc {
namespace {

bool all_counts(const std::vector<std::string_view>& words) {
  return std::all_of(words.begin(), words.end(),
                     [](std::string_view word) { return parse_count(word).has_value(); });
}

/// The second word of a `p` line that has the shape of a DIMACS header, or nothing.
std::string problem_kind(const Source& source) {
  LineReader lines(source);
  // A title may stand above the header.
  for (int seen = 0; seen < 3 && lines.next_content("cC%#"); ++seen) {
    const auto& words = lines.words();
    if (words.size() >= 3 && equals_ignoring_case(words[0], "p") && !parse_count(words[1]) &&
        (words.size() > 3 || lower_case(words[1]) == "edge" || lower_case(words[1]) == "col")) {
      return lower_case(words[1]);
    }
  }
  return "";
}

/// `e 1 2` on every line is DIMACS that has lost its header, and no list of edges from vertex "e".
bool has_only_edge_lines(const Source& source) {
  LineReader lines(source);
  bool any = false;
  for (; lines.next_content("cC"); any = true) {
    const auto& words = lines.words();
    if (words.size() != 3 || words[0] != "e" || !parse_count(words[1])) return false;
  }
  return any;
}

bool is_gml(const Source& source) {
  LineReader lines(source);
  for (int seen = 0; seen < 20 && lines.next_content("#"); ++seen) {
    const std::string line = lower_case(lines.text().substr(0, 200));
    if (!line.starts_with("graph")) continue;
    const std::string_view rest = trimmed(std::string_view(line).substr(5));
    if (rest.starts_with('[')) return true;
    if (rest.empty() && lines.next_content("#") && lines.text().starts_with('[')) return true;
  }
  return false;
}

bool is_graph6(std::string_view line) {
  if (line.starts_with(':') || line.starts_with('&')) line.remove_prefix(1);
  return std::all_of(line.begin(), line.end(), [](char c) { return c >= 63 && c <= 126; });
}

/// METIS and an edge list are both rows of numbers. It is METIS if it passes that format's strict
/// checks, or fails them in a way that no edge list could explain.
bool is_metis(const Source& source) {
  LineReader lines(source);
  if (!lines.next_content("%") || !all_counts(lines.words())) return false;
  if (lines.words().size() < 2 || lines.words().size() > 4) return false;
  size_t narrowest = SIZE_MAX;
  size_t widest = 0;
  while (lines.next_content("%#")) {
    narrowest = std::min(narrowest, lines.words().size());
    widest = std::max(widest, lines.words().size());
  }
  if (widest > 3 && narrowest != widest) return true;
  try {
    read_metis(source, {});
    return true;
  } catch (const InputError&) {
    const std::string name = lower_case(source.name);
    return name.ends_with(".metis") || (name.ends_with(".graph") && narrowest != widest);
  }
}

}  // namespace

std::string detect_format(const Source& source) {
  LineReader lines(source);
  lines.next_content("");
  const std::string first = lower_case(lines.text().substr(0, 100));
  if (first.starts_with("%%matrixmarket") || first.starts_with("%matrixmarket")) {
    return "matrixmarket";
  }
  if (first.starts_with("<?xml") || first.starts_with("<!") || first.starts_with("<graphml")) {
    return "graphml";
  }
  if (first.starts_with(">>sparse6<<")) return "sparse6";
  if (first.starts_with(">>graph6<<") || first.starts_with(">>digraph6<<")) return "graph6";
  if (first == "markov" || first == "bayes") {
    lines.fail("this is a UAI model, and orbitmc reads graphs; give a graph file");
  }
  if (const std::string kind = problem_kind(source); !kind.empty()) {
    return kind == "tw" || kind == "td" || kind == "ds" ? "pace" : "dimacs";
  }
  if (has_only_edge_lines(source)) return "dimacs";
  if (is_gml(source)) return "gml";
  // A one-word title has the letters of graph6 too, but the lines below it do not.
  LineReader second = lines;
  if (is_graph6(lines.text()) && (!second.next_content("") || is_graph6(second.text()))) {
    return first.starts_with(':') ? "sparse6" : "graph6";
  }
  return is_metis(source) ? "metis" : "edgelist";
}

}  // namespace orbitmc
