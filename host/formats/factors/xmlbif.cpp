// XMLBIF. A table runs through the values of its parents in their order, and the child's fastest.
// In version 0.2 the child's change slowest.
#include "host/formats/factors/factor_readers.hpp"

#include "host/formats/common/xml.hpp"
#include "host/formats/factors/network.hpp"

namespace orbitmc {
namespace {

/// Those of an element's children that have either name, the second being that of version 0.2.
std::vector<pugi::xml_node> children_named(const pugi::xml_node& parent, std::string_view name,
                                           std::string_view older) {
  const std::vector<pugi::xml_node> found = XmlFile::children(parent, name);
  return found.empty() ? XmlFile::children(parent, older) : found;
}

std::vector<std::string> texts_of(const std::vector<pugi::xml_node>& elements) {
  std::vector<std::string> texts;
  texts.reserve(elements.size());
  for (const pugi::xml_node& element : elements) texts.emplace_back(trimmed(element.text().get()));
  return texts;
}

struct Definition {
  size_t line;
  std::vector<uint32_t> family;
  FactorGraph::Table logs;
};

/// Some writers mix the tags of version 0.2 with the order of 0.3, which only the sums betray.
bool fit_only_child_fastest(const std::vector<Definition>& tables, const NetworkBuilder& network) {
  const auto fit = [&](bool child_is_slowest) {
    return std::ranges::all_of(tables, [&](const Definition& table) {
      const size_t values = network.values_of(table.family.back()).size();
      const size_t stride = child_is_slowest ? table.logs.size() / values : 1;
      return std::abs(worst_row_sum(table.logs, values, stride) - 1) <= kRowRounding;
    });
  };
  return fit(false) && !fit(true);
}

}  // namespace

Model read_xmlbif(const Source& source, const ModelOptions& /*options*/) {
  const XmlFile xml(source);
  const std::vector<pugi::xml_node> networks = XmlFile::children(xml.root(), "network");
  if (!XmlFile::is(xml.root(), "bif") || networks.size() != 1)
    xml.fail(xml.root(), "expected <BIF> with one <NETWORK>");
  NetworkBuilder network(source);
  for (const pugi::xml_node& variable : XmlFile::children(networks[0], "variable")) {
    const std::vector<std::string> names = texts_of(XmlFile::children(variable, "name"));
    if (names.size() != 1) xml.fail(variable, "this variable needs one <NAME>");
    if (const std::string type = lower_case(variable.attribute("TYPE").value());
        type == "decision" || type == "utility")
      xml.fail(variable,
               "{} is a {} node of an influence diagram, which orbitmc does not read; keep only "
               "chance nodes",
               excerpt(names[0]), type);
    network.add_variable(xml.line_of(variable), names[0],
                         texts_of(children_named(variable, "outcome", "value")));
  }
  std::vector<Definition> tables;
  for (const pugi::xml_node& definition :
       children_named(networks[0], "definition", "probability")) {
    std::vector<std::string> names = texts_of(XmlFile::children(definition, "for"));
    if (names.size() != 1) xml.fail(definition, "this table needs one <FOR>");
    for (std::string& parent : texts_of(XmlFile::children(definition, "given")))
      names.push_back(std::move(parent));
    const size_t line = xml.line_of(definition);
    tables.push_back({line, network.family(line, names),
                      network.log_chances(line, XmlFile::words_under(definition, "table"))});
  }
  const bool is_older = XmlFile::children(networks[0], "definition").empty() &&
                        std::string_view(xml.root().attribute("VERSION").value()) != "0.3" &&
                        !fit_only_child_fastest(tables, network);
  for (auto& [line, family, logs] : tables) {
    const size_t values = network.values_of(family.back()).size();
    network.add_table(line, family, is_older ? with_child_fastest(logs, values) : std::move(logs));
  }
  Model model = network.finish();
  if (is_older)
    model.notes.emplace_back("read as XMLBIF 0.2, where the child changes slowest in a table");
  return model;
}

}  // namespace orbitmc
