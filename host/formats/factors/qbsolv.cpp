// qbsolv's format, under `p qubo TOPOLOGY NUMBERS DIAGONALS COUPLERS`. Its variables are the
// numbers in use.
#include "host/formats/factors/couplings.hpp"

namespace orbitmc {

GraphFile read_qbsolv(const Source& source, const ModelOptions& /*options*/) {
  constexpr std::string_view kComments = "cC#";
  LineReader lines(source);
  for (int seen = 0; lines.next_content(kComments) && seen < kMostTitleLines &&
                     lower_case(lines.words()[0]) != "p";
       ++seen) {
  }
  if (lines.words().size() != 6 || lower_case(lines.words()[1]) != "qubo")
    lines.fail("expected 'p qubo TOPOLOGY VARIABLES DIAGONALS COUPLERS', found {}",
               excerpt(lines.text()));
  const uint64_t numbers = lines.count(lines.words()[3], "the number of variables");
  const double stated =
      static_cast<double>(lines.count(lines.words()[4], "the number of diagonal entries")) +
      static_cast<double>(lines.count(lines.words()[5], "the number of couplers"));
  check_graph_size(lines.place(), static_cast<double>(numbers), stated);
  NodeTable nodes;
  GraphFile file;
  const auto variable = [&](std::string_view word) {
    const uint64_t number = lines.count(word, "a variable");
    if (number >= numbers)
      lines.fail("variable {} is out of range; the header allows {} from 0", number,
                 counted(numbers, "number"));
    return nodes.intern(std::to_string(number));
  };
  while (lines.next_content(kComments)) {
    const auto& words = lines.words();
    if (words.size() != 3 ||
        !std::isfinite(file.values.emplace_back(parse_real(words[2]).value_or(NAN))))
      lines.fail("expected two variables and a finite weight, found {}", excerpt(lines.text()));
    const uint32_t first = variable(words[0]);
    file.edges.emplace_back(first, variable(words[1]));
  }
  if (static_cast<double>(file.values.size()) != stated)
    lines.fail("the header states {} entries, and the file has {}; it may be truncated", stated,
               file.values.size());
  if (nodes.ids().size() < numbers)
    file.warnings.add(
        Code::kUnusedVariables,
        fmt::format("its rows use {} of the {} numbers in its header, and only those are "
                    "variables; give another a row 'i i 0' to count it",
                    nodes.ids().size(), numbers));
  name_vertices(source, nodes, file);
  return file;
}

}  // namespace orbitmc
