#include "host/formats/graphs/columns.hpp"

#include <algorithm>
#include <array>
#include <unordered_set>

namespace orbitmc {
namespace {

using Names = std::vector<std::string>;
using Ends = std::pair<size_t, size_t>;

/// A title, a header and a row of sizes may all stand above the edges.
constexpr size_t kMostLeadingRows = 4;
/// Pairs of names are sought among so many.
constexpr size_t kMostNamedColumns = 64;

/// In lower case, without what only separates words.
std::string folded(std::string_view name) {
  std::string plain = lower_case(name);
  std::erase_if(plain, [](char letter) {
    return std::string_view("_ :.-#").find(letter) != std::string_view::npos;
  });
  return plain;
}

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> known) {
  return std::ranges::count(known, folded(name)) != 0;
}

bool names_value(const std::string& name) {
  return is_one_of(name, {"weight", "w", "value", "coupling", "bias", "coefficient", "j", "jij",
                          "q", "qij", "cost", "score", "length", "distance", "type", "label"});
}

/// What two columns' names share, where they differ as those of an edge's ends do.
std::optional<std::string> shared_stem(std::string_view first, std::string_view second,
                                       bool only_sure) {
  using Pair = std::pair<std::string_view, std::string_view>;
  // No vertices have these names, with or without more letters.
  constexpr std::array<Pair, 14> kSure{{{"source", "target"},
                                        {"source", "destination"},
                                        {"source", "dest"},
                                        {"src", "dst"},
                                        {"src", "dest"},
                                        {"src", "trg"},
                                        {"src", "tgt"},
                                        {"from", "to"},
                                        {"node1", "node2"},
                                        {"nodea", "nodeb"},
                                        {"vertex1", "vertex2"},
                                        {"id1", "id2"},
                                        {"tail", "head"},
                                        {"startid", "endid"}}};
  constexpr std::array<Pair, 14> kLikely{{{"1", "2"},
                                          {"a", "b"},
                                          {"u", "v"},
                                          {"i", "j"},
                                          {"x", "y"},
                                          {"start", "end"},
                                          {"parent", "child"},
                                          {"origin", "destination"},
                                          {"origin", "dest"},
                                          {"sender", "receiver"},
                                          {"sender", "recipient"},
                                          {"left", "right"},
                                          {"row", "col"},
                                          {"ego", "alter"}}};
  const std::string one = folded(first);
  const std::string other = folded(second);
  for (const bool sure : {true, false}) {
    for (const auto& [a, b] : sure ? kSure : kLikely) {
      if (one.size() - a.size() != other.size() - b.size() || one.size() < a.size() ||
          (only_sure && !sure))
        continue;
      const std::string head = one.substr(0, one.size() - a.size());
      const std::string tail = one.substr(a.size());
      if (one == std::string(a) + tail && other == std::string(b) + tail &&
          (!only_sure || is_one_of(tail, {"", "id", "nodeid", "node", "name"})))
        return tail;
      if (one == head + std::string(a) && other == head + std::string(b) &&
          (!only_sure || head.empty()))
        return head;
    }
  }
  return std::nullopt;
}

std::optional<Ends> paired_columns(const Names& names, bool only_sure) {
  const size_t count = std::min(names.size(), kMostNamedColumns);
  for (size_t first = 0; first < count; ++first) {
    for (size_t second = 0; second < count; ++second) {
      if (first != second && !parse_real(names[first]) &&
          shared_stem(names[first], names[second], only_sure))
        return Ends{first, second};
    }
  }
  return std::nullopt;
}

/// The rows above the last one that has text where all later rows have a number.
size_t rows_above_numbers(RowReader rows) {
  std::array<size_t, 3> last_text{};  // by column
  size_t count = 0;
  while (rows.next()) {
    ++count;
    for (size_t column = 0; column < last_text.size(); ++column) {
      if (!rows.is_number(column)) last_text[column] = count;
    }
    if (*std::min_element(last_text.begin(), last_text.end()) > kMostLeadingRows) return 0;
  }
  const auto is_heading = [&](size_t row) { return row <= kMostLeadingRows && row < count; };
  const size_t ends = std::max(last_text[0], last_text[1]);
  if (is_heading(ends)) return ends;
  if (last_text[2] != 0 && is_heading(last_text[2])) return last_text[2];
  return count > 2 && std::min(last_text[0], last_text[1]) == 1 ? 1 : 0;
}

/// Whether a column goes 0, 1, 2 or 1, 2, 3 in all the rows that are left.
bool counts_rows(RowReader rows, size_t column) {
  if (!rows.next()) return false;
  uint64_t expected = parse_count(rows.field(column)).value_or(2);
  if (expected > 1) return false;
  while (rows.next()) {
    if (parse_count(rows.field(column)) != ++expected) return false;
  }
  return true;
}

class ColumnChooser {
 public:
  ColumnChooser(const RowReader& start, const ModelOptions& options)
      : start_(start),
        below_(start),
        header_(options.header),
        has_couplings_(options.has_couplings) {
    std::vector<std::string_view> asked;
    if (!options.columns.empty()) split_fields(options.columns, ',', asked);
    if (asked.size() == 1 || asked.size() > 3)
      reject("--columns is {}; give two names or numbers, as in --columns from,to",
             excerpt(options.columns));
    for (const std::string_view name : asked) asked_.push_back(unquoted(name));
    asks_by_number_ = std::ranges::all_of(
        asked_, [](const std::string& name) { return parse_count(name).has_value(); });
  }

  Columns choose() {
    if (header_ != Header::kNo) find_header();
    RowReader first = below_;
    first.next();
    names_.empty() ? find_unnamed_index(first) : find_index(first);
    asked_.empty() ? pick_ends() : take_asked(std::max(first.size(), names_.size()));
    if (asked_.size() != 3) pick_value();
    if (!names_.empty() || chosen_.index != 0 || !asked_.empty())
      chosen_.notes.push_back(fmt::format(
          "took the columns {} and {} for the ends of the edges; --columns A,B takes others",
          title(chosen_.source), title(chosen_.target)));
    return chosen_;
  }

 private:
  [[nodiscard]] std::string title(size_t column) const {
    return column < names_.size() && !names_[column].empty() ? excerpt(names_[column])
                                                             : std::to_string(column + 1);
  }

  [[nodiscard]] static size_t place_in(const Names& names, const std::string& name) {
    auto found = std::ranges::find(names, composed(name), composed);
    if (found == names.end()) found = std::ranges::find(names, lower_case(name), lower_case);
    return found - names.begin();
  }

  void take_header(size_t rows, bool warns) {
    chosen_.leading_rows = rows;
    for (size_t row = 1; row <= rows && below_.next(); ++row) {
      if (header_ == Header::kYes || (row == rows && !warns)) continue;
      chosen_.warnings.add(
          Code::kRowAsHeading,
          fmt::format("took line {} ({}) for a heading; --header no reads it as an edge",
                      below_.line().number(), excerpt(below_.line().text())));
    }
    if (rows != 0 && below_.size() > 1 && (!warns || fits_next_row())) names_ = below_.fields();
  }

  /// A title's words are no names of columns.
  [[nodiscard]] bool fits_next_row() const {
    RowReader next = below_;
    return next.next() &&
           (next.size() == below_.size() ||
            (next.size() == below_.size() + 1 && below_.is_quoted(0)) || header_ == Header::kYes);
  }

  void find_header() {
    RowReader row = start_;
    for (size_t rows = 1; rows <= kMostLeadingRows && row.next(); ++rows) {
      const Names names = row.fields();
      const bool has_corner =
          names.size() > 2 && (names[0].empty() || names[0] == "Unnamed: 0") && !names[1].empty();
      const bool is_asked =
          !asks_by_number_ && std::ranges::all_of(asked_, [&](const std::string& name) {
            return place_in(names, name) < names.size();
          });
      if (is_asked || (asks_by_number_ && (names_ends(names) || (has_corner && rows == 1))))
        return take_header(rows, false);
    }
    // A damaged edge among the first rows must be reported, not taken for a heading.
    size_t rows = rows_above_numbers(start_);
    row = start_;
    for (size_t at = 0; at < rows && row.next(); ++at) {
      if (row.is_number(0) || (at > 0 && row.is_number(1))) rows = 0;
    }
    take_header(rows == 0 && (header_ == Header::kYes || opens_with_names()) ? 1 : rows, true);
  }

  /// Above rows of text, a header shows only by its words, which are no vertices below it.
  bool opens_with_names() {
    RowReader rows = start_;
    rows.next();
    const RowReader first = rows;
    const Names names = rows.fields();
    if (names.size() < 2) return false;
    const auto pair = paired_columns(names, false);
    const bool is_numbered = names[0] == "0" && names[1] == "1";  // as pandas names columns
    if (!pair && !is_numbered && (first.is_number(0) || first.is_number(1))) return false;
    const auto [one, other] = pair.value_or(Ends{0, 1});
    const std::string stem = pair ? shared_stem(names[one], names[other], false).value() : "";
    bool has_siblings = false;
    bool has_path = false;
    bool has_row_names = true;
    std::unordered_set<std::string> seen;
    while (rows.next()) {
      has_row_names &= rows.size() == names.size() + 1 && rows.is_quoted(0) && first.is_quoted(0);
      for (const size_t column : {one, other}) {
        const std::string label = rows.field(column);
        if (label == names[one] || label == names[other] || (is_numbered && rows.is_number(column)))
          return false;
        const std::string plain = folded(label);
        has_siblings |= plain.size() == folded(names[one]).size() &&
                        (plain.starts_with(stem) || plain.ends_with(stem)) &&
                        !rows.is_number(column);
        has_path = has_path || !seen.insert(label).second;
      }
    }
    if (seen.empty()) return false;
    if (is_numbered || has_row_names || (pair && !has_siblings)) return true;
    if (has_path && !(pair && has_siblings)) {
      chosen_.warnings.add(
          Code::kHeadingAsEdge,
          fmt::format("read line {} ({}) as an edge, but it could be a header, since its ends are "
                      "in no other row; --header yes or no settles that",
                      first.line().number(), excerpt(first.line().text())));
    }
    return false;
  }

  void doubt_index() {
    if (!asked_.empty()) return;
    chosen_.warnings.add(
        Code::kIndexColumn,
        fmt::format("its first column counts the rows, and was taken for {}; --columns 2,3 or "
                    "--columns 1,2 settles that",
                    chosen_.index != 0 ? "an index" : "an end of the edges"));
  }

  void find_unnamed_index(const RowReader& first) {
    if (first.size() < 3 || !counts_rows(below_, 0)) return;
    chosen_.index = first.is_number(1) ? 0 : 1;
    if (first.is_number(1) && parse_count(first.field(2)) && !has_couplings_) doubt_index();
  }

  void find_index(const RowReader& first) {
    // R gives the column of row names no name.
    if (first.size() == names_.size() + 1 && !names_[0].empty()) {
      const bool is_quoted = below_.is_quoted(0) && first.is_quoted(0) && first.is_number(0);
      const bool ends_in_text =
          !first.is_number(names_.size()) && first.is_number(0) != first.is_number(1);
      if (is_quoted || ends_in_text || counts_rows(below_, 0) ||
          (below_.is_quoted(0) && first.is_quoted(names_.size()))) {
        names_.insert(names_.begin(), "");
        chosen_.index = 1;
        if (!is_quoted && !ends_in_text) doubt_index();
      }
    }
    for (size_t& at = chosen_.index; at + 2 < names_.size(); ++at) {
      const bool is_unnamed =
          names_[at].empty() || folded(names_[at]).starts_with("unnamed") ||
          is_one_of(names_[at], {"", "index", "idx", "edge", "edgeid", "rownames", "rowid"});
      if (!is_unnamed && !(is_one_of(names_[at], {"id", "x", "no", "row", "n"}) &&
                           !names_value(names_[at + 2]) && counts_rows(below_, at)))
        break;
    }
  }

  void pick_ends() {
    Names named = names_;
    std::fill_n(named.begin(), std::min(chosen_.index, named.size()), "");
    auto pair = paired_columns(named, true);
    if (!pair) pair = paired_columns(named, false);
    std::tie(chosen_.source, chosen_.target) =
        pair.value_or(Ends{chosen_.index, chosen_.index + 1});
    chosen_.is_certain = pair.has_value() || (!names_.empty() && chosen_.index != 0);
    if (pair || names_.size() <= chosen_.index + 2 || names_value(names_[chosen_.index + 2]))
      return;
    chosen_.warnings.add(
        Code::kColumnsGuessed,
        fmt::format("its header does not say which columns are the ends of the edges, so {} and {} "
                    "were taken; --columns A,B settles that",
                    title(chosen_.source), title(chosen_.target)));
  }

  void take_asked(size_t width) {
    std::vector<size_t> places;
    for (const std::string& name : asked_) {
      places.push_back(asks_by_number_ ? parse_count(name).value() - 1 : place_in(names_, name));
      if (places.back() < (asks_by_number_ ? width : names_.size()) &&
          std::ranges::count(places, places.back()) == 1)
        continue;
      RowReader first = start_;
      first.next();
      first.line().fail(
          "--columns asks for {}, and the table begins {}; give different names from its header, "
          "or numbers from 1 to {}",
          excerpt(name), excerpt(first.line().text()), width);
    }
    chosen_.source = places[0];
    chosen_.target = places[1];
    chosen_.is_certain = true;
    if (places.size() == 3) chosen_.value = places[2];
    chosen_.width = width;
    if (std::ranges::min(places) < chosen_.index) chosen_.index = 0;
  }

  void pick_value() {
    chosen_.width =
        std::max({names_.size(), chosen_.index + 3, asked_.empty() ? 0 : chosen_.width});
    std::vector<size_t> others;
    for (size_t column = chosen_.index; column < chosen_.width; ++column) {
      if (column != chosen_.source && column != chosen_.target) others.push_back(column);
    }
    if (others.size() > 1)
      std::erase_if(others, [this](size_t column) {
        return column >= names_.size() || !names_value(names_[column]);
      });
    chosen_.value = others.size() == 1 ? std::optional(others[0]) : std::nullopt;
  }

  const RowReader& start_;
  RowReader below_;  ///< at the last of the leading rows
  Header header_;
  bool has_couplings_;
  Names asked_, names_;
  bool asks_by_number_ = true;  ///< or not at all
  Columns chosen_;
};

}  // namespace

bool names_ends(const std::vector<std::string>& header) {
  return paired_columns(header, true).has_value();
}

Columns choose_columns(const RowReader& start, const ModelOptions& options) {
  return ColumnChooser(start, options).choose();
}

}  // namespace orbitmc
