#include "host/formats/formats.hpp"

#include <fmt/ranges.h>

#include "host/formats/factors/factor_readers.hpp"
#include "host/formats/foreign.hpp"
#include "host/formats/mln/mln_network.hpp"

namespace orbitmc {
namespace {

using Seen = const Clues&;

constexpr CouplingConvention kOpen{}, kBits{.vartype = Vartype::kBinary},
    kMinimisedTriangle{.vartype = Vartype::kBinary, .is_triangle = true},
    kMaximisedTriangle{.vartype = Vartype::kBinary, .is_triangle = true, .is_maximised = true};

// clang-format off
constexpr Format kFormats[]{
    {"matrixmarket", [](Seen file) { return is_matrix_market(file.source); }, nullptr, read_matrix_market},
    {"xmlbif",  [](Seen file) { return file.root == "bif"; }, nullptr, nullptr, read_xmlbif},
    {"xdsl",    [](Seen file) { return file.root == "smile"; }, nullptr, nullptr, read_xdsl},
    {"graphml", [](Seen file) { return !file.root.empty(); }, nullptr, read_graphml},
    {"pajek",   is_pajek, nullptr, read_pajek},
    {"net",     is_hugin, nullptr, nullptr, read_hugin},
    {"lg",      [](Seen file) { return file.source.extension() == ".lg" && is_uai(file); }, nullptr, nullptr, read_uai},
    {"uai",     is_uai, nullptr, nullptr, read_uai},
    {"bif",     is_bif, nullptr, nullptr, read_bif},
    {"mln",     is_mln, nullptr, nullptr, read_mln},
    {"qubo",    [](Seen file) { return file.problem == "qubo"; }, nullptr, read_qbsolv, nullptr, kBits},
    {"qs",      nullptr, [](Seen file) { return file.heading.is_qs; }, read_sized_rows, nullptr, kMinimisedTriangle},
    {"wcnf",    is_wcnf, is_headless_wcnf, nullptr, read_cnf},
    {"cnf",     [](Seen file) { return file.problem.ends_with("cnf"); }, nullptr, nullptr, read_cnf},
    {"sparse6", [](Seen file) { return file.opens(">>sparse6<<"); },
                [](Seen file) { return file.opens(":") && is_graph6(file); }, read_graph6},
    {"graph6",  [](Seen file) { return file.opens(">>graph6<<") || file.opens(">>digraph6<<"); }, is_graph6, read_graph6},
    {"pace",    [](Seen file) { return file.problem == "tw" || file.problem == "td" || file.problem == "ds"; }, nullptr, read_dimacs},
    {"dimacs",  [](Seen file) { return !file.problem.empty() || has_only_edge_lines(file); }, nullptr, read_dimacs},
    {"gml",     is_gml, nullptr, read_gml},
    {"metis",   nullptr, is_metis, read_metis},
    {"adjlist", nullptr, [](Seen file) { return file.is_open_table() && is_adjacency_list(file.source); }, read_adjacency_list},
    {"matrix",  nullptr, is_matrix, read_adjacency_matrix},
    {"orlib",   nullptr, is_or_library, read_sized_rows, nullptr, kMaximisedTriangle},
    {"qubist",  nullptr, is_qubist, read_sized_rows, nullptr, kOpen},
    {"gset",    nullptr, is_gset, read_sized_rows, nullptr, kOpen},
    {"biqmac",  nullptr, nullptr, read_sized_rows, nullptr, kMinimisedTriangle},
    {"mqlib",   nullptr, nullptr, read_sized_rows, nullptr, kMaximisedTriangle},
    {"coo",     nullptr, is_coo, read_edge_list, nullptr, kOpen},
    {"edgelist", nullptr, [](Seen) { return true; }, read_edge_list},
    {"csv",     nullptr, nullptr, read_edge_list},
};
// clang-format on

const Format* first_to_pass(bool (*Format::*test)(const Clues&), const Clues& clues) {
  const Format* const found = std::ranges::find_if(kFormats, [&](const Format& format) {
    return format.*test != nullptr && (format.*test)(clues);
  });
  return found == std::end(kFormats) ? nullptr : found;
}

}  // namespace

std::vector<std::string> format_names() {
  std::vector<std::string> names{"auto"};
  for (const Format& format : kFormats) names.emplace_back(format.name);
  std::sort(names.begin() + 1, names.end());
  return names;
}

const Format& format_of(const Source& source, const ModelOptions& options) {
  if (options.format != "auto") {
    const Format* const named = std::ranges::find(kFormats, options.format, &Format::name);
    if (named == std::end(kFormats))
      reject("--format is {}; choose from {}", excerpt(options.format),
             fmt::join(format_names(), ", "));
    return *named;
  }
  reject_foreign_text(source);
  Clues clues(source, options);
  if (const Format* const declared = first_to_pass(&Format::is_declared, clues)) return *declared;
  reject_foreign_name(source);
  clues.heading = read_coupling_heading(source);
  return *first_to_pass(&Format::has_shape, clues);
}

}  // namespace orbitmc
