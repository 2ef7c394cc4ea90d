#include <map>

#include "host/formats/factors/factor_readers.hpp"
#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

double coupling_in(const RowReader& row, std::optional<size_t> column) {
  const double value = column ? parse_real(row.field(*column)).value_or(NAN) : NAN;
  if (!std::isfinite(value)) {
    row.line().fail(
        "expected two spins and a finite coupling, found {}; --columns A,B,C names them, and "
        "--format edgelist reads the file as a graph",
        excerpt(row.line().text()));
  }
  return value;
}

GraphFile read_gset(const Source& source, std::vector<double>& couplings) {
  RowReader rows(source);
  for (int seen = 0; rows.next() && seen < kMostTitleLines && !rows.is_number(0); ++seen) {
  }
  if (!is_gset_header(rows))
    rows.line().fail("expected Gset's 'SPINS COUPLINGS', found {}", excerpt(rows.line().text()));
  const uint64_t spins = rows.line().count(rows.field(0), "the number of spins");
  const uint64_t stated = rows.line().count(rows.field(1), "the number of couplings");
  check_graph_size(rows.line().place(), static_cast<double>(spins), static_cast<double>(stated));
  GraphFile file;
  file.labels = Labels(spins, 1);
  while (rows.next()) {
    couplings.push_back(
        coupling_in(rows, rows.size() == 3 ? std::optional<size_t>(2) : std::nullopt));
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

/// qbsolv's: `p qubo TOPOLOGY NUMBERS DIAGONALS COUPLERS`. Its variables are the numbers in use.
GraphFile read_qubo(const Source& source, std::vector<double>& couplings) {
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
        !std::isfinite(couplings.emplace_back(parse_real(words[2]).value_or(NAN))))
      lines.fail("expected two variables and a finite weight, found {}", excerpt(lines.text()));
    const uint32_t first = variable(words[0]);
    file.edges.emplace_back(first, variable(words[1]));
  }
  if (static_cast<double>(couplings.size()) != stated)
    lines.fail("the header states {} entries, and the file has {}; it may be truncated", stated,
               couplings.size());
  if (nodes.ids().size() < numbers)
    file.warnings.add(
        Code::kUnusedVariables,
        fmt::format("its rows use {} of the {} numbers in its header, and only those are "
                    "variables; give another a row 'i i 0' to count it",
                    nodes.ids().size(), numbers));
  name_vertices(source, nodes, file);
  return file;
}

/// In a comment in lower case, the word after `key=` or `key:`, or after a key that opens it.
std::optional<std::string_view> setting_in(std::string_view comment, std::string_view key) {
  const size_t at = comment.find(key);
  if (at == std::string_view::npos ||
      std::isalnum(static_cast<unsigned char>(comment[at - 1])) != 0)
    return std::nullopt;
  std::string_view rest = trimmed(comment.substr(at + key.size()));
  const bool is_assigned = rest.starts_with('=') || rest.starts_with(':');
  if (is_assigned) rest = trimmed(rest.substr(1));
  const std::string_view word =
      rest.substr(0, std::min({rest.find_first_of(" \t;"), rest.find(", ")}));
  const bool stands_alone = trimmed(comment.substr(1, at - 1)).empty() && word == rest;
  return is_assigned || stands_alone ? std::optional(word) : std::nullopt;
}

}  // namespace
bool is_gset_header(const RowReader& row) { return row.size() >= 2 && !row.is_number(2); }

CouplingHeading read_coupling_heading(const Source& source) {
  constexpr size_t kLongestSetting = 200;
  const bool is_qbsolv = source.text.find("p qubo") != std::string::npos;
  CouplingHeading heading;
  heading.is_qs = source.extension() == ".qs";
  for (LineReader lines(source); lines.next_content("");) {
    if (lines.text()[0] != '#' && lines.text()[0] != '%' &&
        !(is_qbsolv && lines.text().starts_with("c ")))
      continue;
    const std::string text = lower_case(lines.text().substr(0, kLongestSetting));
    if (const auto type = setting_in(text, "vartype")) {
      const bool is_spin = type->find("spin") != std::string_view::npos;
      if (is_spin || type->find("binary") != std::string_view::npos) {
        heading.vartype = is_spin ? Vartype::kSpin : Vartype::kBinary;
      } else if (text.find("vartype=") != std::string::npos) {
        lines.fail("the vartype is neither SPIN nor BINARY");
      }
    }
    const auto objective = setting_in(text, "objectiveoffset");
    heading.is_qs |= objective.has_value();
    const auto offset = objective ? objective : setting_in(text, "offset");
    const double value = parse_real(offset.value_or("")).value_or(NAN);
    if (!std::isfinite(value) &&
        (objective || (offset && text.find("offset=") != std::string::npos &&
                       offset->find_first_of("+-.0123456789") == 0)))
      lines.fail("the offset is {}; give a finite number", excerpt(*offset));
    if (!std::isfinite(value)) continue;
    if (heading.offset.value_or(value) != value) lines.fail("a second offset; keep one");
    heading.offset = value;
  }
  return heading;
}

Model read_ising(const Source& source, const ModelOptions& options) {
  std::vector<double> couplings;
  const CouplingHeading heading = read_coupling_heading(source);
  const bool is_qs = options.format == "qs";
  const Vartype stated = is_qs || options.format == "qubo" ? Vartype::kBinary : heading.vartype;
  if (stated != Vartype::kAuto && options.vartype != Vartype::kAuto && stated != options.vartype)
    reject("{} says that its variables are {}; leave out --vartype", source.name,
           stated == Vartype::kSpin ? "spins" : "bits");
  const auto take_coupling = [&](const RowReader& row, std::optional<size_t> column) {
    couplings.push_back(coupling_in(row, column));
  };
  GraphFile file = options.format == "coo"    ? read_edge_rows(source, options, take_coupling)
                   : options.format == "qubo" ? read_qubo(source, couplings)
                                              : read_gset(source, couplings);
  if (file.labels.size() == 0) reject_at(source, 1, "the model has no spins");
  std::map<Edge, double> summed;
  for (size_t index = 0; index < couplings.size(); ++index) {
    const auto [i, j] = file.edges[index];
    // A .qs file has one triangle of a symmetric matrix.
    summed[std::minmax(i, j)] += (is_qs && i != j ? 2 : 1) * couplings[index];
  }

  Model model;
  model.has_spins = stated != Vartype::kBinary && options.vartype != Vartype::kBinary;
  model.notes = std::move(file.notes);
  model.has_energy = true;
  model.labels = std::move(file.labels);
  model.warnings.add(file.warnings, source.name + ": ");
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
  if (heading.offset.value_or(0) != 0) factors.add_table({}, {-*heading.offset});
  model.notes.push_back(
      fmt::format("read as an Ising model on {}, of weight exp(-beta E) with E = {}sum w s_i s_j + "
                  "sum h s_i{}; {}",
                  model.has_spins ? "spins -1 and +1 (values 0 and 1)" : "variables 0 and 1",
                  is_qs ? "2 " : "", heading.offset ? fmt::format(" {:+}", *heading.offset) : "",
                  stated == Vartype::kAuto && options.vartype == Vartype::kAuto
                      ? "--vartype binary reads bits, and --format edgelist a graph"
                      : "--format edgelist reads a graph"));
  return model;
}

}  // namespace orbitmc
