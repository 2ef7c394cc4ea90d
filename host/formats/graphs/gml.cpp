#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <map>

#include "host/formats/common/node_table.hpp"
#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {
namespace {

/// What `&name;` stands for, or 0. GML has the entities of ISO 8859-1, and numbers.
uint64_t entity_code(std::string_view name) {
  static const std::map<std::string_view, uint64_t> kNamed = [] {
    std::map<std::string_view, uint64_t> named{
        {"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}, {"apos", '\''}};
    std::vector<std::string_view> from_160;
    split_fields(
        "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg "
        "plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 "
        "iquest "
        "Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute "
        "Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc "
        "Uuml "
        "Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc "
        "euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash "
        "ugrave uacute ucirc uuml yacute thorn yuml",
        ' ', from_160);
    for (size_t at = 0; at < from_160.size(); ++at) named[from_160[at]] = 160 + at;
    return named;
  }();
  uint64_t code = 0;
  if (name.starts_with("#x") || name.starts_with("#X"))
    return std::from_chars(name.data() + 2, name.data() + name.size(), code, 16).ptr ==
                   name.data() + name.size()
               ? code
               : 0;
  if (name.starts_with('#')) return parse_count(name.substr(1)).value_or(0);
  return kNamed.contains(name) ? kNamed.at(name) : 0;
}

std::string without_entities(std::string_view text) {
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    const size_t length = text[at] == '&' ? text.substr(at + 1, 9).find(';') : std::string::npos;
    const std::string_view name = length == std::string::npos ? "" : text.substr(at + 1, length);
    const uint64_t code = entity_code(name);
    if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) {
      plain += text[at];
    } else {
      std::array<utf8proc_uint8_t, 4> bytes{};
      plain.append(reinterpret_cast<const char*>(bytes.data()),
                   utf8proc_encode_char(static_cast<int32_t>(code), bytes.data()));
      at += length + 1;
    }
  }
  return plain;
}

class GmlParser {
 public:
  explicit GmlParser(const Source& source) : source_(source), rest_(source.text) {}

  GraphFile run(const ModelOptions& options) {
    GraphFile file;
    uint64_t graphs = 0;
    for (std::string_view key = next(); !key.empty(); key = next()) {
      const std::string_view value = value_of(key);
      if (value != "[") continue;
      const bool is_graph = equals_ignoring_case(key, "graph");
      if (is_graph && ++graphs == std::max<uint64_t>(options.graph_index, 1)) {
        file = read_graph(options);
      } else {
        skip_list();
      }
    }
    chosen_graph(source_, options, graphs);
    file.graphs = graphs;
    return file;
  }

 private:
  using Record = std::map<std::string, std::string>;

  /// A bracket, a string with its quotes, or a word. Empty at the end.
  std::string_view next() {
    while (!rest_.empty() && (is_space(rest_[0]) || rest_[0] == '#')) {
      take(rest_[0] == '#' ? rest_.find('\n') : 1);
    }
    if (rest_.starts_with('[') || rest_.starts_with(']')) return take(1);
    if (!rest_.starts_with('"')) return take(rest_.find_first_of(" \t\n\v\f[]"));
    const size_t close = rest_.find('"', 1);
    if (close == std::string_view::npos)
      reject_at(source_, line_, "a string is never closed; add its \"");
    return take(close + 1);
  }

  std::string_view take(size_t length) {
    const std::string_view taken = rest_.substr(0, length);
    rest_.remove_prefix(taken.size());
    line_ += std::count(taken.begin(), taken.end(), '\n');
    return taken;
  }

  std::string_view next_in_list() {
    const std::string_view token = next();
    if (token.empty())
      reject_at(source_, line_, "the file ends inside a [ list; it may be cut short");
    return token;
  }

  std::string_view value_of(std::string_view key) {
    if (key == "[" || key == "]" || key.starts_with('"')) {
      reject_at(source_, line_, "expected a key such as 'node', found {}", excerpt(key));
    }
    const std::string_view value = next();
    if (value.empty() || value == "]") {
      reject_at(source_, line_, "{} has no value; the file may be cut short", excerpt(key));
    }
    return value;
  }

  void skip_list() {
    for (size_t depth = 1; depth != 0;) {
      const std::string_view token = next_in_list();
      if (token == "[") ++depth;
      if (token == "]") --depth;
    }
  }

  Record read_record() {
    Record record;
    for (std::string_view key = next_in_list(); key != "]"; key = next_in_list()) {
      const std::string_view value = value_of(key);
      if (value == "[") skip_list();
      record[lower_case(key)] = without_entities(unquoted(value));
    }
    return record;
  }

  const std::string& required(const Record& record, const char* key, const char* owner) const {
    const auto found = record.find(key);
    if (found == record.end()) reject_at(source_, line_, "this {} has no {}; add one", owner, key);
    return found->second;
  }

  GraphFile read_graph(const ModelOptions& options) {
    struct NamedEdge {
      std::string source, target;
      size_t line;
      std::optional<std::string> weight;
    };
    GraphFile file;
    NodeTable nodes;
    NodeTable labels;
    NodeTable names;  // These are igraph's labels.
    std::vector<NamedEdge> edges;
    for (std::string_view key = next_in_list(); key != "]"; key = next_in_list()) {
      const std::string_view value = value_of(key);
      if (equals_ignoring_case(key, "directed")) file.directed = value == "1";
      if (value != "[") continue;
      const Record record = read_record();
      if (equals_ignoring_case(key, "node")) {
        const std::string& id = required(record, "id", "node");
        if (!nodes.declare(id))
          reject_at(source_, line_, "two nodes have the id {}; change one", excerpt(id));
        if (record.contains("weight")) {
          file.weigh(nodes.ids().size() - 1, record.at("weight"), options,
                     [&] { return fmt::format("{}:{}", source_.name, line_); });
        }
        if (record.contains("label")) labels.declare(record.at("label"));
        if (record.contains("name")) names.declare(record.at("name"));
      } else if (equals_ignoring_case(key, "edge")) {
        const auto weight = record.find(record.contains("weight") ? "weight" : "value");
        edges.push_back({required(record, "source", "edge"), required(record, "target", "edge"),
                         line_,
                         weight == record.end() ? std::nullopt : std::optional(weight->second)});
        file.has_weights |= weight != record.end();
      }
    }
    for (const NamedEdge& edge : edges) {
      const auto index = [&](const std::string& id) {
        const auto found = nodes.find(id);
        if (!found) reject_at(source_, edge.line, "no node has the id {}; declare it", excerpt(id));
        return *found;
      };
      file.edges.emplace_back(index(edge.source), index(edge.target));
      file.weigh_edge(edge.weight, options,
                      [&] { return fmt::format("{}:{}", source_.name, edge.line); });
    }
    file.name(Labels(nodes.ids()), labels.ids().empty() ? names : labels);
    if (labels.ids().empty() && file.aliases.size() != 0) file.notes.emplace_back(kNamedByName);
    // An id was never a point of a file with labels, and a label may be another node's id.
    if (!labels.ids().empty()) file.aliases = {};
    return file;
  }

  const Source& source_;
  std::string_view rest_;
  size_t line_ = 1;
};

}  // namespace

GraphFile read_gml(const Source& source, const ModelOptions& options) {
  return GmlParser(source).run(options);
}

}  // namespace orbitmc
