#include "host/model/model_group.hpp"

#include <stdexcept>

#include "symmetry/orbits.hpp"

namespace orbitmc {

symmetry::Group find_group(const Model& model, const symmetry::SearchOptions& options,
                           std::vector<std::string>& warnings) {
  symmetry::ColouredGraph coloured{model.graph, model.colours, {}};
  coloured.colours.resize(model.variables());
  symmetry::Group group(std::move(coloured), options);
  if (!symmetry::are_automorphisms(group.generators(), model.graph, model.colours)) {
    throw std::logic_error("a generator is not a symmetry of the model; please report this");
  }
  if (!group.complete()) {
    warnings.emplace_back(
        "the symmetry search passed its budget, so this may be only a subgroup: sampling with it "
        "is still exact, but its order is a lower bound; raise --search-nodes to search further");
  }
  return group;
}

}  // namespace orbitmc
