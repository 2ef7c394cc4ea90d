#include "host/formats/clues.hpp"

#include <algorithm>

#include "host/formats/factors/factor_readers.hpp"
#include "host/formats/foreign.hpp"
#include "host/formats/graphs/columns.hpp"
#include "host/formats/graphs/stated_sizes.hpp"

namespace orbitmc {
namespace {

bool all_counts(const std::vector<std::string_view>& words) {
  return std::all_of(words.begin(), words.end(),
                     [](std::string_view word) { return parse_count(word).has_value(); });
}

/// The second word of a `p` line that has the shape of a DIMACS header, or nothing.
std::string problem_kind(const Source& source) {
  LineReader lines(source);
  // A title may stand above the header, and so may any number of weights.
  for (int seen = 0; seen < 3 && lines.next_content("cC%#"); ++seen) {
    const auto& words = lines.words();
    if ((words[0] == "w" || words[0] == "vp") && words.size() > 2 && parse_real(words[1])) --seen;
    if (words.size() >= 3 && equals_ignoring_case(words[0], "p") && !parse_count(words[1]) &&
        (words.size() > 3 || lower_case(words[1]) == "edge" || lower_case(words[1]) == "col" ||
         lower_case(words[1]).ends_with("cnf"))) {
      return lower_case(words[1]);
    }
  }
  return "";
}

bool has_graph6_letters(std::string_view line) {
  if (line.find_first_of(":;&") == 0) line.remove_prefix(1);
  return std::all_of(line.begin(), line.end(), [](char c) { return c >= 63 && c <= 126; });
}

RowReader below_title(const Source& source) {
  RowReader rows(source);
  for (int seen = 0;
       rows.next() && seen < kMostTitleLines && !rows.is_number(0) && !rows.is_number(2); ++seen) {
  }
  return rows;
}

/// Whether this row gives sizes, and those below it are couplings of spins numbered from `first`.
bool heads_couplings(RowReader rows, uint64_t first, bool more_follow = false) {
  constexpr uint64_t kSampledCouplings = 50;
  const uint64_t spins = is_size_row(rows) ? parse_count(rows.field(0)).value_or(0) : 0;
  const auto stated = parse_count(rows.field(1));
  if (spins == 0 || !stated) return false;
  uint64_t count = 0;
  uint64_t fitting = 0;
  for (; count < kSampledCouplings && rows.next() && !(more_follow && rows.size() == 2); ++count) {
    const auto fits = [&](size_t column) {
      return parse_count(rows.field(column)).value_or(UINT64_MAX) - first < spins;
    };
    fitting += rows.size() == 3 && fits(0) && fits(1) ? 1 : 0;
  }
  // One damaged row should be reported by this format's reader.
  return fitting != 0 && fitting + 1 >= count && *stated >= count;
}

}  // namespace

Clues::Clues(const Source& file, const ModelOptions& given)
    : source(file), options(given), root(xml_root(file)) {
  constexpr size_t kLongestOpening = 100;
  LineReader lines(source);
  lines.next_content("");
  first_line = lower_case(lines.text().substr(0, kLongestOpening));
  if (root.empty()) problem = problem_kind(source);
  if (problem == "dnf" || problem == "knf" || problem == "sat" || problem == "gcnf")
    reject_foreign(source.name, "'p " + problem + "'", "convert it to CNF");
}

bool Clues::is_open_table() const {
  return options.columns.empty() && !has_vartype() && !read_stated_sizes(source).heads_edges;
}

bool is_pajek(const Clues& clues) {
  LineReader lines(clues.source);
  for (int seen = 0; seen <= kMostTitleLines && lines.next_content("%#"); ++seen) {
    const std::string first = lower_case(lines.words()[0]);
    if (first == "*vertices" || first == "*network" || first == "*edges" || first == "*arcs")
      return true;
  }
  return false;
}

/// A network of Hugin's opens with a block.
bool is_hugin(const Clues& clues) {
  constexpr size_t kLongestHead = 200;
  LineReader lines(clues.source);
  for (int seen = 0; seen <= kMostTitleLines && lines.next_content("%"); ++seen) {
    const std::string_view first = lines.text().substr(0, lines.text().find_first_of(" \t{%"));
    if (first != "net" && first != "class" && first != "node" && first != "discrete") continue;
    // A type of Markov logic has `=` before its brace. NetworkX's dict opens with a quote, or is
    // empty.
    const size_t brace = lines.onward().substr(0, kLongestHead).find('{');
    return brace < lines.onward().find('=') &&
           (lines.onward().find_first_of("'}", brace) != brace + 1 ||
            lines.onward().find("states") != std::string_view::npos);
  }
  return false;
}

bool is_uai(const Clues& clues) { return uai_opening(clues.source).has_value(); }

bool is_wcnf(const Clues& clues) {
  return clues.problem == "wcnf" ||
         (clues.problem.empty() && lower_case(unpacked_name(clues.source.name)).ends_with("cnf"));
}

/// A one-word title has the letters of graph6 too, but the lines below it do not.
bool is_graph6(const Clues& clues) {
  LineReader lines(clues.source);
  return lines.next_content("") && has_graph6_letters(lines.text()) &&
         (!lines.next_content("") || has_graph6_letters(lines.text()));
}

/// `e 1 2` on every line is DIMACS that has lost its header, and no list of edges from vertex "e".
bool has_only_edge_lines(const Clues& clues) {
  const Source& source = clues.source;
  LineReader lines(source);
  bool any = false;
  for (; lines.next_content("cC"); any = true) {
    const auto& words = lines.words();
    if (words.size() != 3 || words[0] != "e" || !parse_count(words[1])) return false;
  }
  return any;
}

bool is_gml(const Clues& clues) {
  const Source& source = clues.source;
  LineReader lines(source);
  for (int seen = 0; seen < 20 && lines.next_content("#"); ++seen) {
    // Other keys, such as Creator, may come first on the line.
    std::vector<std::string_view> words;
    split_fields(lines.text().substr(0, std::min<size_t>(lines.text().find('['), 2000)), ' ',
                 words);
    if (words.size() % 2 == 0 || !equals_ignoring_case(words.back(), "graph")) continue;
    if (lines.text().find('[') != std::string_view::npos) return true;
    if (lines.next_content("#") && lines.text().starts_with('[')) return true;
  }
  return false;
}

/// METIS and an edge list are both rows of numbers. It is METIS if it passes that format's strict
/// checks, or fails them in a way that no edge list could explain.
bool is_metis(const Clues& clues) {
  const Source& source = clues.source;
  if (!clues.is_open_table() || source.extension() == ".adjlist") return false;
  LineReader lines(source);
  if (!lines.next_content("%") || !all_counts(lines.words())) return false;
  if (lines.words().size() < 2 || lines.words().size() > 4) return false;
  size_t narrowest = SIZE_MAX;
  size_t widest = 0;
  while (lines.next_content("%#")) {
    narrowest = std::min(narrowest, lines.words().size());
    widest = std::max(widest, lines.words().size());
  }
  try {
    read_metis(source, {});
    return true;
  } catch (const InputError&) {
    if (source.extension() == ".metis") return true;
    return narrowest != widest && (widest > 3 || source.extension() == ".graph") &&
           !is_adjacency_list(source);
  }
}

/// The 2022 dialect has no header. Every line is a weight or `h`, then literals, then 0.
bool is_headless_wcnf(const Clues& clues) {
  const Source& source = clues.source;
  if (source.extension() == ".adjlist") return false;
  LineReader lines(source);
  size_t clauses = 0;
  bool telling = false;  // of something that no list of edges of weight 0 would have
  for (int seen = 0; seen < 200 && lines.next_content("cC"); ++seen) {
    const auto& words = lines.words();
    const bool hard = equals_ignoring_case(words[0], "h");
    const bool shaped = (hard || parse_real(words[0])) && words.size() >= 2 &&
                        words.back() == "0" &&
                        std::all_of(words.begin() + 1, words.end() - 1, [](std::string_view word) {
                          return parse_count(word.substr(word[0] == '-' ? 1 : 0)).value_or(0) != 0;
                        });
    if (!shaped && (seen >= kMostTitleLines || parse_real(words[0])))
      return telling && !lines.next_content("cC");
    if (!shaped) continue;
    ++clauses;
    telling |= hard || words.size() > 3 || words[1][0] == '-';
  }
  return telling && clauses != 0;
}

/// A Markov logic network opens with a type, a predicate or an include, after any comments.
bool is_mln(const Clues& clues) {
  const Source& source = clues.source;
  if (source.extension() == ".mln") return true;
  LineReader lines(source);
  for (int seen = 0; seen <= kMostTitleLines && lines.next_content(""); ++seen) {
    std::string_view text = lines.text();
    if (text.starts_with("/*") || text.starts_with("#include")) return true;
    if (text.starts_with("//")) --seen;
    text = trimmed(text.substr(0, text.find("//")));
    const size_t mark = std::min(text.size(), text.find_first_of("(="));
    const std::string_view word = trimmed(text.substr(0, mark));
    const std::string_view rest = text.substr(mark);
    if (word.empty() || word.find_first_of(" \t,;\"#%<") != std::string_view::npos) continue;
    if (rest.starts_with('=') && trimmed(rest.substr(1)).starts_with('{')) return true;
    if (rest.starts_with('(') && rest.find(')') == rest.size() - 1) return true;
  }
  return false;
}

/// `network NAME {` or `variable NAME {`, and a table somewhere.
bool is_bif(const Clues& clues) {
  const Source& source = clues.source;
  if (source.extension() == ".bif") return true;
  LineReader lines(source);
  for (int seen = 0; seen < 100 && lines.next_content(""); ++seen) {
    const std::string_view first = lines.text().substr(0, lines.text().find_first_of(" \t/{"));
    if (first == "network" || first == "variable")
      return lines.onward().substr(0, 200).find('{') != std::string_view::npos &&
             source.text.find("probability") != std::string::npos;
  }
  return false;
}

bool is_matrix(const Clues& clues) {
  if (clues.is_open_table()) return is_adjacency_matrix(clues.source);
  return clues.options.columns.empty() && clues.has_vartype() && is_coupling_matrix(clues.source);
}

/// The number of problems stands alone above the sizes of the first.
bool is_or_library(const Clues& clues) {
  RowReader rows = below_title(clues.source);
  return rows.size() == 1 && parse_count(rows.field(0)).value_or(0) != 0 && rows.next() &&
         heads_couplings(rows, 1, true);
}

bool is_gset(const Clues& clues) {
  return clues.heading.vartype == Vartype::kAuto && heads_couplings(below_title(clues.source), 1);
}

/// This is Gset's layout numbered from 0, which a graph with positive weights may have too.
bool is_qubist(const Clues& clues) {
  RowReader rows = below_title(clues.source);
  if (clues.heading.vartype != Vartype::kAuto || !clues.options.columns.empty() ||
      !heads_couplings(rows, 0))
    return false;
  const std::string spins = rows.field(0);
  bool has_zero = false;
  bool is_no_graph = clues.has_vartype() || is_gset(clues);
  while (rows.next()) {
    if (rows.field(0) == spins || rows.field(1) == spins) return false;
    has_zero |= rows.field(0) == "0" || rows.field(1) == "0";
    is_no_graph |= rows.field(0) == rows.field(1) || parse_real(rows.field(2)).value_or(0) < 0;
  }
  return has_zero && is_no_graph;
}

/// Three columns are couplings where something says so, or where a weight is negative.
bool is_coo(const Clues& clues) {
  const ModelOptions& options = clues.options;
  RowReader rows = below_title(clues.source);
  const bool has_third = rows.size() > 2 || (rows.next() && rows.size() > 2);
  if (clues.has_vartype() || std::ranges::count(options.columns, ',') == 2 ||
      (clues.heading.offset && has_third))
    return true;
  if (!options.columns.empty()) return false;
  rows = RowReader(clues.source);
  const Columns columns = choose_columns(rows, options);
  for (size_t row = 0; columns.value && columns.width == columns.index + 3 && rows.next(); ++row) {
    if (row < columns.leading_rows) continue;
    if (rows.size() > columns.width) break;
    if (parse_real(rows.field(*columns.value)).value_or(0) < 0) return true;
  }
  return false;
}

}  // namespace orbitmc
