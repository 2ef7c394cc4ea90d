#include "host/formats/start.hpp"

#include "host/formats/common/points.hpp"
#include "host/formats/npy_states.hpp"

namespace orbitmc {

GivenStart parse_start(const std::string& text, const Model& model) {
  GivenStart start{model.empty_state(), {}};
  if (text == "empty") return start;
  if (text.starts_with('@') && lower_case(text).ends_with(".npy"))
    return {read_npy_states(text.substr(1), model), {}, true};
  const PointNames names(model, &start.warnings);
  const StateLayout layout = model.layout();
  std::vector<bool> given(model.variables());
  const auto add = [&](std::string_view list, const std::string& place) {
    for (const auto& [variable, value] : names.parse_list(list, place)) {
      const std::string name = excerpt(model.labels[variable]);
      const bool changes = layout.get(start.state.data(), variable) != value;
      if (changes && given[variable]) reject("{}: {} is given both values; keep one", place, name);
      if (changes && model.factors && !model.factors->is_free(variable)) {
        reject("{}: the evidence gives {} another value; leave it out", place, name);
      }
      given[variable] = true;
      start.given.push_back(variable);
      layout.set(start.state.data(), variable, value);
      if (model.factors || value == 0) continue;
      for (const uint32_t neighbour : model.graph.neighbours(variable)) {
        if (!contains(start.state.data(), neighbour)) continue;
        reject("{}: {} and {} are neighbours, so this is not an independent set; leave one out",
               place, excerpt(model.labels[neighbour]), name);
      }
    }
  };
  if (!text.starts_with('@')) {
    add(text, "--start");
    return start;
  }
  const Source source = read_source(text.substr(1));
  if (trimmed(source.text).empty())
    reject_at(source, 1, "the start is empty; give its points, or --start empty");
  for (LineReader lines(source); lines.next_content("#");) add(lines.text(), lines.place());
  return start;
}

}  // namespace orbitmc
