// A row for each vertex: its label, and then those of its neighbours.
#include "host/formats/graphs/graph_readers.hpp"

#include <algorithm>

#include "host/formats/graphs/stated_sizes.hpp"

namespace orbitmc {
namespace {

/// The vertex and its neighbours, without the marks of `a: b, c` and `a -> b c`.
std::vector<std::string> names_in(const RowReader& row) {
  std::vector<std::string> names = row.fields();
  const std::string_view text = row.line().text();
  const size_t colon = text.find(": ");
  const size_t mark = text.ends_with(':') && colon == std::string_view::npos
                          ? text.size() - 1
                          : std::min(colon, text.find(" -> "));
  if (mark != std::string_view::npos && text.find_first_of("\"{") == std::string_view::npos) {
    std::string_view rest = trimmed(text.substr(mark + (text[mark] == ':' ? 1 : 3)));
    if (rest.starts_with('[') && rest.ends_with(']')) rest = rest.substr(1, rest.size() - 2);
    std::vector<std::string_view> words;
    split_fields(rest, rest.find(',') == std::string_view::npos ? ' ' : ',', words);
    names.assign(words.begin(), words.end());
    names.emplace(names.begin(), trimmed(text.substr(0, mark)));
  }
  names.erase(std::remove(names.begin() + 1, names.end(), ""), names.end());
  return names;
}

}  // namespace

// Rows of edges with weights could pass for one, but their weights would seldom all be vertices.
bool is_adjacency_list(const Source& source) {
  if (source.extension() == ".adjlist") return true;
  NodeTable heads;
  const RowReader start(source);
  size_t narrowest = SIZE_MAX;
  size_t widest = 0;
  bool all_marked = true;
  for (RowReader rows = start; rows.next();) {
    const std::vector<std::string> names = names_in(rows);
    if (!heads.declare(names[0])) return false;
    narrowest = std::min(narrowest, names.size());
    widest = std::max(widest, names.size());
    all_marked &= names[0] != rows.field(0) || rows.field(1) == "->";
  }
  if (widest < 2 || all_marked) return widest >= 2;
  std::vector<Edge> arcs;
  for (RowReader rows = start; rows.next();) {
    const std::vector<std::string> names = names_in(rows);
    for (size_t at = 1; at < names.size(); ++at) {
      const auto neighbour = heads.find(names[at]);
      if (!neighbour) return false;
      arcs.emplace_back(heads.find(names[0]).value(), *neighbour);
    }
  }
  return narrowest == 1 || (widest > 3 && narrowest != widest) ||
         (widest > 2 && is_symmetric(arcs));
}

GraphFile read_adjacency_list(const Source& source, const ModelOptions& options) {
  GraphFile file;
  NodeTable nodes;
  for (RowReader rows(source); rows.next();) {
    const std::vector<std::string> names = names_in(rows);
    if (names[0].empty() || names.back().starts_with("{'") || rows.line().text().ends_with(" {}"))
      rows.line().fail(
          "expected a vertex and its neighbours, found {}; orbitmc does not read NetworkX's "
          "multiline adjacency lists",
          excerpt(rows.line().text()));
    const uint32_t vertex = nodes.intern(names[0]);
    for (size_t at = 1; at < names.size(); ++at)
      file.edges.emplace_back(vertex, nodes.intern(names[at]));
    check_graph_size(source.name, static_cast<double>(nodes.ids().size()),
                     static_cast<double>(file.edges.size()));
  }
  if (options.vertices != 0) add_isolated_vertices(source, options.vertices, nodes, file);
  name_vertices(source, nodes, file);
  if (options.is_guessed && source.extension() != ".adjlist")
    file.notes.emplace_back("read as an adjacency list; --format edgelist reads its rows as edges");
  return file;
}

}  // namespace orbitmc
