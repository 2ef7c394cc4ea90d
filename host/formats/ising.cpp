#include <map>

#include "host/formats/detect.hpp"
#include "host/formats/factor_readers.hpp"
#include "host/formats/graph_readers.hpp"

namespace orbitmc {
namespace {

double coupling_in(const RowReader& row, size_t column) {
  const double value = parse_real(row.field(column)).value_or(NAN);
  if (row.size() != 3 || !std::isfinite(value)) {
    row.line().fail(
        "expected two spins and a finite coupling, found {}; --format edgelist reads the file as a "
        "graph",
        excerpt(row.line().text()));
  }
  return value;
}

GraphFile read_gset(const Source& source, std::vector<double>& couplings) {
  RowReader rows(source);
  for (int seen = 0; rows.next() && seen < kMostTitleLines && !rows.is_number(0); ++seen) {
  }
  if (rows.size() != 2)
    rows.line().fail("expected Gset's 'SPINS COUPLINGS', found {}", excerpt(rows.line().text()));
  const uint64_t spins = rows.line().count(rows.field(0), "the number of spins");
  const uint64_t stated = rows.line().count(rows.field(1), "the number of couplings");
  check_graph_size(rows.line().place(), static_cast<double>(spins), static_cast<double>(stated));
  GraphFile file;
  file.labels = Labels(spins, 1);
  while (rows.next()) {
    couplings.push_back(coupling_in(rows, 2));
    const uint32_t first = rows.line().vertex(rows.field(0), spins);
    file.edges.emplace_back(first, rows.line().vertex(rows.field(1), spins));
  }
  if (couplings.size() != stated) {
    rows.line().fail(
        "the header states {}, and the file has {}; it may be truncated, or need --format edgelist",
        counted(stated, "coupling"), couplings.size());
  }
  return file;
}

}  // namespace

Model read_ising(const Source& source, const ModelOptions& options) {
  std::vector<double> couplings;
  GraphFile file = options.format == "gset"
                       ? read_gset(source, couplings)
                       : read_edge_rows(source, options, [&](const RowReader& row, size_t column) {
                           couplings.push_back(coupling_in(row, column));
                         });
  if (file.labels.size() == 0) reject_at(source, 1, "the model has no spins");
  std::map<Edge, double> summed;
  for (size_t index = 0; index < couplings.size(); ++index)
    summed[std::minmax(file.edges[index].first, file.edges[index].second)] += couplings[index];

  Model model;
  model.has_spins = stated_vartype(source) != "binary";
  model.labels = std::move(file.labels);
  for (const std::string& warning : file.warnings)
    model.warnings.push_back(source.name + ": " + warning);
  FactorGraph& factors = model.factors.emplace();
  factors.add_variables(model.variables(), 2);
  const double low = model.has_spins ? -1 : 0;
  for (const auto& [ends, w] : summed) {
    if (w == 0) continue;
    if (ends.first == ends.second) {
      factors.add_table(std::array{ends.first}, {-w * low, -w});
    } else {
      factors.add_table(std::array{ends.first, ends.second},
                        {-w * low * low, -w * low, -w * low, -w});
    }
  }
  model.notes.push_back(
      fmt::format("read as an Ising model on {}, of weight exp(-beta E) with E = sum w s_i s_j + "
                  "sum h s_i; --format edgelist reads a graph",
                  model.has_spins ? "spins -1 and +1 (values 0 and 1)" : "variables 0 and 1"));
  return model;
}

}  // namespace orbitmc
