#include "host/formats/graphs/stated_sizes.hpp"

#include <unordered_set>

namespace orbitmc {
namespace {

/// Finds the number after a word such as `Nodes:` in a comment, which is in lower case.
uint64_t count_after(const std::string& comment, std::string_view key) {
  const size_t at = comment.find(key);
  // A phrase such as "left nodes:" counts something else.
  const size_t before = at == std::string::npos ? at : comment.find_last_not_of(" \t", at - 1);
  if (before == std::string::npos ||
      (std::isalpha(static_cast<unsigned char>(comment[before])) != 0 &&
       !comment.substr(0, before + 1).ends_with(" of")))
    return 0;
  std::string_view rest = trimmed(std::string_view(comment).substr(at + key.size()));
  if (!rest.starts_with(':') && !rest.starts_with('=')) return 0;
  rest = trimmed(rest.substr(1));
  std::string digits(rest.substr(0, rest.find_first_of(" \t;")));
  std::erase(digits, ',');
  return parse_count(digits).value_or(0);
}

/// KONECT opens with `% bip WEIGHTS`, and may go on with `% EDGES LEFT RIGHT`.
bool read_konect_heading(LineReader lines, StatedSizes& sizes) {
  std::vector<std::string_view> words;
  split_fields(lines.text().substr(1), ' ', words);
  if (words.empty() || words.size() > 3 ||
      (words[0] != "bip" && words[0] != "sym" && words[0] != "asym"))
    return false;
  sizes.is_bipartite = words[0] == "bip";
  sizes.is_directed = words[0] == "asym";
  if (!lines.next_content("") || !lines.text().starts_with('%')) return true;
  split_fields(lines.text().substr(1), ' ', words);
  words.resize(3);
  const uint64_t left = parse_count(words[1]).value_or(0);
  const uint64_t right = parse_count(words[2]).value_or(0);
  check_graph_size(lines.place(), static_cast<double>(std::max(left, right)), 0);
  sizes.edges = parse_count(words[0]).value_or(0);
  sizes.left_vertices = left;
  sizes.vertices = sizes.is_bipartite ? left + right : std::max(left, right);
  return true;
}

}  // namespace

StatedSizes read_stated_sizes(const Source& source) {
  constexpr size_t kLongestHeading = 200;
  StatedSizes sizes;
  LineReader lines(source);
  for (int seen = 0; lines.next_content(""); ++seen) {
    if (lines.text().find_first_of("#%") != 0) {
      if (seen >= kMostTitleLines || parse_real(lines.words()[0])) break;
      continue;
    }
    const std::string comment = lower_case(lines.text().substr(0, kLongestHeading));
    if (comment[0] == '%' && read_konect_heading(lines, sizes)) {
      sizes.heads_edges = true;
      break;
    }
    sizes.vertices =
        std::max({sizes.vertices, count_after(comment, "nodes"), count_after(comment, "vertices")});
    sizes.edges = std::max(sizes.edges, count_after(comment, "edges"));
  }
  return sizes;
}

void add_isolated_vertices(const Source& source, uint64_t count, NodeTable& nodes,
                           GraphFile& file) {
  check_graph_size(source.name, static_cast<double>(count), 0);
  const size_t listed = nodes.ids().size();
  if (count < listed)
    reject("--vertices is {}, and the rows of {} name {}; give at least that many", count,
           source.name, listed);
  if (count == listed) return;
  std::unordered_set<double> numbers;
  for (const std::string& id : nodes.ids()) {
    if (const auto number = parse_real(id)) numbers.insert(*number);
  }
  const bool is_numbered = numbers.size() == listed;
  for (uint64_t next = numbers.contains(0) ? 0 : 1; nodes.ids().size() < count; ++next) {
    if (!is_numbered || !numbers.contains(static_cast<double>(next)))
      nodes.declare(fmt::format("{}{}", is_numbered ? "" : "isolated", next));
  }
  file.notes.push_back(fmt::format("added {}, in no row, to make the {} that are stated",
                                   counted(count - listed, "isolated vertex", "isolated vertices"),
                                   count));
}

}  // namespace orbitmc
