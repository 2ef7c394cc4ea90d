// Rows of couplings below `SPINS COUPLINGS`. OR-Library puts several such problems in one file,
// below their number, and Qubist numbers its spins from 0.
#include "host/formats/factors/couplings.hpp"

namespace orbitmc {
namespace {

/// Reads from a row of sizes to the end, or with `more_follow` to the next such row.
GraphFile read_problem(RowReader& rows, uint32_t first, bool more_follow) {
  if (!is_size_row(rows))
    rows.line().fail("expected 'SPINS COUPLINGS', found {}", excerpt(rows.line().text()));
  const uint64_t spins = rows.line().count(rows.field(0), "the number of spins");
  const uint64_t stated = rows.line().count(rows.field(1), "the number of couplings");
  check_graph_size(rows.line().place(), static_cast<double>(spins), static_cast<double>(stated));
  GraphFile file;
  file.labels = Labels(spins, first);
  file.is_sized = true;
  while (rows.next() && !(more_follow && rows.size() == 2)) {
    file.values.push_back(
        coupling_in(rows, rows.size() == 3 ? std::optional<size_t>(2) : std::nullopt));
    const uint32_t one = rows.line().vertex(rows.field(0), spins, first);
    file.edges.emplace_back(one, rows.line().vertex(rows.field(1), spins, first));
  }
  if (file.values.size() != stated) {
    rows.line().fail(
        "the header states {}, and the file has {}; it may be truncated, or need --format edgelist",
        counted(stated, "coupling"), file.values.size());
  }
  return file;
}

/// Qubist's header counts the sites of a whole chip, of which a problem may use few.
void warn_of_unused_sites(GraphFile& file) {
  std::vector<bool> used(file.labels.size());
  for (const auto& [one, other] : file.edges) used[one] = used[other] = true;
  if (const size_t unused = std::count(used.begin(), used.end(), false); unused != 0)
    file.warnings.add(Code::kUnusedVariables,
                      fmt::format("its header counts {} in no row, and each doubles Z; to leave "
                                  "them out, remove the header and give --format coo",
                                  counted(unused, "spin")));
}

}  // namespace

GraphFile read_sized_rows(const Source& source, const ModelOptions& options) {
  RowReader rows(source);
  for (int seen = 0; rows.next() && seen < kMostTitleLines && !rows.is_number(0); ++seen) {
  }
  uint64_t problems = 1;
  if (rows.size() == 1) {
    problems = rows.line().count(rows.field(0), "the number of problems");
    rows.next();
  }
  const bool is_qubist = options.format == "qubist";
  const uint64_t wanted = chosen_graph(source, options, problems);
  GraphFile file;
  for (uint64_t problem = 0; problem < problems; ++problem) {
    if (problem != 0 && rows.size() != 2)
      rows.line().fail("the file ends after {} of its {} problems; it may be truncated", problem,
                       problems);
    GraphFile read = read_problem(rows, is_qubist ? 0 : 1, problem + 1 < problems);
    if (problem == wanted) file = std::move(read);
  }
  file.graphs = problems;
  if (is_qubist) warn_of_unused_sites(file);
  return file;
}

}  // namespace orbitmc
