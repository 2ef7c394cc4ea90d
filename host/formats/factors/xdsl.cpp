// GeNIe's XDSL. In a table the child changes fastest and then the last parent, except that pyAgrum
// takes the parents the other way round.
#include "host/formats/factors/factor_readers.hpp"

#include <numeric>

#include "host/formats/common/xml.hpp"
#include "host/formats/factors/noisy_max.hpp"

namespace orbitmc {
namespace {

class XdslReader {
 public:
  explicit XdslReader(const Source& source) : source_(source), xml_(source), network_(source) {}

  Model read(const ModelOptions& options) {
    const std::vector<pugi::xml_node> nodes = read_variables();
    const bool is_marked =
        lower_case(xml_.root().child("extensions").child("genie").attribute("app").value())
            .find("agrum") != std::string::npos;
    const bool order_matters = std::ranges::any_of(nodes, [](const pugi::xml_node& node) {
      return XmlFile::words_under(node, "parents").size() > 1;
    });
    Notices warnings;
    const bool is_reversed =
        takes_agrum_order(source_, options.table_order, is_marked, order_matters, warnings);
    uint32_t helpers = 0;
    for (const pugi::xml_node& node : nodes) {
      const size_t line = xml_.line_of(node);
      std::vector<std::string> names = XmlFile::words_under(node, "parents");
      const bool is_table = XmlFile::is(node, "cpt");
      if (is_reversed && is_table) std::ranges::reverse(names);
      names.emplace(names.begin(), node.attribute("id").value());
      if (XmlFile::is(node, "noisymax")) {
        helpers +=
            add_noisy_max(network_, line, names, noisy_laws(node, names), options.may_add_helpers);
        continue;
      }
      const std::vector<uint32_t> family = network_.family(line, names);
      network_.add_table(line, family,
                         is_table ? chances(node, "probabilities") : certainties(node, family));
    }
    Model model = network_.finish();
    model.warnings.add(warnings);
    model.helpers = helpers;
    if (helpers != 0)
      model.notes.push_back(
          fmt::format("added {}, named NODE~K, in place of large noisy-MAX tables",
                      counted(helpers, "helper variable")));
    return model;
  }

 private:
  std::vector<pugi::xml_node> read_variables() {
    const std::vector<pugi::xml_node> lists = XmlFile::children(xml_.root(), "nodes");
    if (!XmlFile::is(xml_.root(), "smile") || lists.size() != 1)
      xml_.fail(xml_.root(), "expected <smile> with one <nodes>");
    for (const pugi::xml_node& part : XmlFile::children(xml_.root(), "dynamic"))
      xml_.fail(part, "this network is dynamic, which orbitmc does not read; unroll it first");
    std::vector<pugi::xml_node> nodes;
    for (const pugi::xml_node& node : lists[0]) {
      if (node.type() != pugi::node_element) continue;
      if (!XmlFile::is(node, "cpt") && !XmlFile::is(node, "deterministic") &&
          !XmlFile::is(node, "noisymax"))
        xml_.fail(node, "orbitmc does not read {} nodes; keep only cpt, deterministic and noisymax",
                  excerpt(node.name()));
      std::vector<std::string> states;
      for (const pugi::xml_node& state : XmlFile::children(node, "state"))
        states.emplace_back(state.attribute("id").value());
      network_.add_variable(xml_.line_of(node), node.attribute("id").value(), std::move(states));
      nodes.push_back(node);
    }
    return nodes;
  }

  [[nodiscard]] FactorGraph::Table chances(const pugi::xml_node& node, std::string_view tag) const {
    return network_.log_chances(xml_.line_of(node), XmlFile::words_under(node, tag));
  }

  /// A deterministic node names its state for each row.
  [[nodiscard]] FactorGraph::Table certainties(const pugi::xml_node& node,
                                               const std::vector<uint32_t>& family) const {
    const std::vector<std::string>& states = network_.values_of(family.back());
    const std::vector<std::string> results = XmlFile::words_under(node, "resultingstates");
    FactorGraph::Table logs(network_.size_of(family), kImpossible);
    if (results.size() * states.size() != logs.size())
      xml_.fail(node, "this node has {}, and needs {}", counted(results.size(), "resulting state"),
                logs.size() / states.size());
    for (size_t row = 0; row < results.size(); ++row) {
      const auto state = std::ranges::find(states, results[row]);
      if (state == states.end())
        xml_.fail(node, "this node has no state {}", excerpt(results[row]));
      logs[row * states.size() + (state - states.begin())] = 0;
    }
    return logs;
  }

  /// The file lists each parent's laws by strength, and `strengths` says which state has each.
  [[nodiscard]] FactorGraph::Table noisy_laws(const pugi::xml_node& node,
                                              const std::vector<std::string>& names) const {
    const auto size_of = [&](const std::string& name) {
      return network_.values_of(network_.variable(xml_.line_of(node), name)).size();
    };
    const size_t values = size_of(names[0]);
    const size_t rows =
        std::transform_reduce(names.begin() + 1, names.end(), size_t{0}, std::plus(), size_of);
    const FactorGraph::Table listed = chances(node, "parameters");
    const std::vector<std::string> strengths = XmlFile::words_under(node, "strengths");
    if (listed.size() != (rows + 1) * values || strengths.size() != rows)
      xml_.fail(node, "this node has {} parameters and {} strengths, and needs {} and {}",
                listed.size(), strengths.size(), (rows + 1) * values, rows);
    FactorGraph::Table logs = listed;
    for (size_t parent = 1, first = 0; parent < names.size(); first += size_of(names[parent++])) {
      std::vector<bool> is_taken(size_of(names[parent]));
      for (size_t rank = 0; rank < is_taken.size(); ++rank) {
        const uint64_t state = parse_count(strengths[first + rank]).value_or(UINT64_MAX);
        if (state >= is_taken.size() || is_taken[state])
          xml_.fail(node, "the strengths of {} must number each of its states once, from 0",
                    excerpt(names[parent]));
        is_taken[state] = true;
        std::copy_n(&listed[(first + rank) * values], values, &logs[(first + state) * values]);
      }
    }
    return logs;
  }

  const Source& source_;
  XmlFile xml_;
  NetworkBuilder network_;
};

}  // namespace

Model read_xdsl(const Source& source, const ModelOptions& options) {
  return XdslReader(source).read(options);
}

}  // namespace orbitmc
