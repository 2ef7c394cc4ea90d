#include "host/formats/foreign.hpp"

#include <algorithm>
#include <array>

#include "host/formats/common/text.hpp"

namespace orbitmc {
namespace {

struct Foreign {
  std::string_view name, remedy;
  /// Each is a list that bars separate. An opening is in lower case, and has no white space.
  std::string_view extensions, openings;
};

constexpr std::string_view kAsGraph = "export it as GraphML, GML or a list of edges";
constexpr std::string_view kAsNetwork = "export it as BIF, XMLBIF, NET, XDSL or UAI";
constexpr std::string_view kAsClauses = "convert it to CNF, WCNF, UAI or QUBO";

constexpr std::array<Foreign, 24> kForeign{{
    {"Graphviz DOT", kAsGraph, ".dot|.gv", "graph{|digraph{|strictgraph|strictdigraph"},
    {"JSON", kAsGraph, ".json|.jsonl|.cyjs", "{\"|[{\"|[["},
    {"GEXF", kAsGraph, ".gexf", "<gexf"},
    {"LEDA", kAsGraph, ".gw|.lgr|.leda", "leda.graph"},
    {"UCINET DL", kAsGraph, ".dl", "dln=|dl,n=|dlnr="},
    {"GDF", kAsGraph, ".gdf", "nodedef>"},
    {"Tulip", kAsGraph, ".tlp", "(tlp"},
    {"Cytoscape SIF", kAsGraph, ".sif", ""},
    {"Trivial Graph Format", kAsGraph, ".tgf", ""},
    {"LGL", kAsGraph, ".lgl", ""},
    {"YAML", kAsGraph, ".yaml|.yml", "%yaml|!!python/"},
    {"TSPLIB", kAsGraph, ".tsp|.hcp|.atsp", ""},
    {"Harwell-Boeing", "export it as MatrixMarket", ".rb|.rsa|.psa|.rua", ""},
    {"dreadnaut", "convert it with nauty's dretog", ".dre", ""},
    {"Microsoft DSC", kAsNetwork, ".dsc", "beliefnetwork"},
    {"Netica", kAsNetwork, ".dne|.dnet", "//~->[dnet"},
    {"libDAI factor graph", kAsNetwork, ".fg", ""},
    {"toulbar2 WCSP", kAsNetwork, ".wcsp|.cfn", ""},
    {"pseudo-Boolean OPB", kAsClauses, ".opb|.wbo", "*#variable="},
    {"LP or MPS", kAsClauses, ".lp|.mps|.qplib",
     "\\problemname|\\encoding=|minimizeobj|maximizeobj"},
    {"SMT-LIB", kAsClauses, ".smt2|.smt", "(set-logic|(set-info|(set-option|(declare-"},
    {"AIGER", kAsClauses, ".aag|.aig", ""},
    {"HTML", "fetch the raw file, and not the page that shows it", ".html|.htm", "<html"},
    {"Git LFS pointer", "fetch the file itself with 'git lfs pull'", "", "versionhttps://git-lfs"},
}};

template <class Matches>
void reject_matching(const Source& source, std::string_view Foreign::*list,
                     const Matches& matches) {
  for (const Foreign& format : kForeign) {
    for (std::string_view rest = format.*list; !rest.empty();) {
      const std::string_view item = rest.substr(0, rest.find('|'));
      if (matches(item)) reject_foreign(source.name, format.name, format.remedy);
      rest.remove_prefix(std::min(rest.size(), item.size() + 1));
    }
  }
}

/// The beginning of the text from this line on, in lower case and without white space.
std::string squeezed(const LineReader& line) {
  constexpr size_t kLetters = 200;
  std::string text = lower_case(line.onward().substr(0, kLetters));
  std::erase_if(text, is_space);
  return text;
}

/// `graph G {`, whose name may be anything.
bool opens_dot(const LineReader& line, std::string_view opening) {
  const std::string first = lower_case(line.text().substr(0, line.text().find_first_of(" \t")));
  const size_t brace = opening.find('{');
  return (first == "graph" || first == "digraph") && brace <= line.text().size() &&
         opening.find('[') > brace && opening.substr(brace + 1, 1) != "}" &&
         opening.substr(brace + 1, 1) != "'";
}

}  // namespace

std::string xml_root(const Source& source) {
  std::string_view rest = trimmed(source.text);
  if (!rest.starts_with("<?xml") && !rest.starts_with("<!") &&
      !(rest.starts_with('<') && rest.find("</") != std::string_view::npos) &&
      !rest.starts_with("<graphml"))
    return "";
  for (size_t at = 0; (at = rest.find('<')) != std::string_view::npos;) {
    rest.remove_prefix(at + 1);
    if (rest.starts_with("!--")) rest.remove_prefix(std::min(rest.size(), rest.find("-->")));
    if (rest.empty() || std::isalpha(static_cast<unsigned char>(rest[0])) == 0) continue;
    const std::string_view name = rest.substr(0, rest.find_first_of(" \t\n/>"));
    return lower_case(name.substr(name.find(':') + 1));
  }
  return "graphml";  // whose reader says how it is broken
}

void reject_foreign_text(const Source& source) {
  if (const std::string root = xml_root(source); !root.empty()) {
    if (root == "graphml" || root == "bif" || root == "smile") return;
    reject_matching(source, &Foreign::openings,
                    [&](std::string_view item) { return item == '<' + root; });
    reject_foreign(source.name, fmt::format("<{}> XML", root.substr(0, 40)),
                   "export it as GraphML or XMLBIF");
  }
  LineReader lines(source);
  for (bool is_comment = true; is_comment && lines.next_content("");) {
    const std::string opening = opens_dot(lines, squeezed(lines)) ? "graph{" : squeezed(lines);
    // A line of graph6 may begin with any of these letters.
    const bool is_one_word = std::ranges::all_of(
        lines.text(), [](char letter) { return letter >= 63 && letter <= 126; });
    reject_matching(source, &Foreign::openings, [&](std::string_view item) {
      return opening.starts_with(item) && !(item == "[[" && is_one_word && lines.text().size() > 2);
    });
    if (opening.starts_with("name:") && source.text.find("_SECTION") != std::string::npos)
      reject_foreign(source.name, "TSPLIB", kAsGraph);
    if (lines.words()[0] == "aag" && lines.words().size() >= 6)
      reject_foreign(source.name, "AIGER", kAsClauses);
    is_comment = lines.text().find_first_of("#%;\\") == 0 || lines.text().starts_with("//");
    if (lines.text().starts_with("/*")) {
      while (lines.text().find("*/") == std::string_view::npos && lines.next()) {
      }
      is_comment = true;
    }
  }
}

void reject_foreign_name(const Source& source) {
  const std::string extension = source.extension();
  reject_matching(source, &Foreign::extensions,
                  [&](std::string_view item) { return item == extension; });
}

}  // namespace orbitmc
