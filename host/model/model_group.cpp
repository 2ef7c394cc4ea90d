#include "host/model/model_group.hpp"

#include <stdexcept>

#include "host/model/coloured_factors.hpp"
#include "host/model/error.hpp"
#include "host/model/symmetry_check.hpp"

namespace orbitmc {
namespace {

symmetry::Orbits orbits_of_owners(const ColouredFactors& coloured, const symmetry::Group& group) {
  symmetry::OrbitBuilder builder(coloured.originals.size());
  for (uint32_t factor = 0; factor < coloured.originals.size(); ++factor)
    builder.join(factor, coloured.originals[factor]);
  for (const symmetry::SparsePermutation& generator : group.generators()) {
    for (const symmetry::Move move : generator) {
      if (coloured.owners[move.from] != symmetry::kNoNode)
        builder.join(coloured.owners[move.from], coloured.owners[move.to]);
    }
  }
  return builder.finish();
}

std::vector<symmetry::SparsePermutation> moves_of(const std::vector<Generator>& generators) {
  std::vector<symmetry::SparsePermutation> moves;
  for (const Generator& generator : generators) moves.push_back(generator.moves);
  return moves;
}

symmetry::Group given_group(const Model& model, std::vector<Generator> generators, bool approximate,
                            const std::function<void()>& poll) {
  if (!approximate) require_symmetries(model, generators);
  for (const BrokenSymmetry& broken : find_broken(model, moves_of(generators)))
    generators[broken.generator].moves.clear();
  std::erase_if(generators, [](const Generator& generator) { return generator.moves.empty(); });
  return generated_group(model, generators, poll);
}

}  // namespace

symmetry::Group generated_group(const Model& model, const std::vector<Generator>& generators,
                                const std::function<void()>& poll) {
  auto group = symmetry::Group::generated_by(moves_of(generators), model.points(), poll);
  if (!group)
    reject(
        "the group of --generators is too large to work out from generators alone; give fewer, or "
        "leave them out to have it found");
  return std::move(*group);
}

void require_symmetries(const Model& model, const std::vector<Generator>& generators) {
  for (const BrokenSymmetry& broken : find_broken(model, moves_of(generators))) {
    reject(
        "{}: this generator breaks {}, so it is no symmetry; remove it, or use --sampler lifted-mh",
        generators[broken.generator].place, broken.what);
  }
}

symmetry::Group find_group(const Model& model, const GroupOptions& options,
                           const std::function<void()>& poll, Notices& warnings,
                           GroupDetails* details) {
  const bool searches = options.kind != SymmetryKind::kNone && !options.generators;
  symmetry::Group group = options.generators
                              ? given_group(model, *options.generators, options.approximate, poll)
                              : symmetry::Group(model.points());
  if (!searches && details == nullptr) return group;
  ColouredFactors coloured =
      model.factors ? colour_factors(*model.factors, options.kind == SymmetryKind::kValues)
                    : ColouredFactors{{model.graph, model.colours, {}}, {}, {}};
  coloured.graph.colours.resize(coloured.graph.nodes());
  if (details != nullptr) *details = {{}, coloured.graph.nodes(), coloured.graph.edges()};
  if (searches) group = symmetry::Group(std::move(coloured.graph), {options.search_nodes, poll});
  if (details != nullptr) {
    details->factor_orbits = model.factors && searches ? orbits_of_owners(coloured, group)
                                                       : factor_orbits(model, group.generators());
  }
  group.restrict_to(model.points());
  if (const auto broken = find_broken(model, group.generators()); !broken.empty()) {
    throw std::logic_error("a generator that the search found breaks " + broken[0].what +
                           "; please report this");
  }
  if (!group.complete()) {
    warnings.add(
        Code::kSubgroup,
        "the symmetry search passed its budget, so this may be only a subgroup: sampling with it "
        "is still exact, but its order is a lower bound; raise --search-nodes to search further");
  }
  return group;
}

symmetry::Orbits variable_orbits(const Model& model, const symmetry::Group& group) {
  symmetry::OrbitBuilder builder(model.variables());
  for (const symmetry::SparsePermutation& generator : group.generators()) {
    for (const symmetry::Move move : generator)
      builder.join(model.variable_of(move.from), model.variable_of(move.to));
  }
  return builder.finish();
}

}  // namespace orbitmc
