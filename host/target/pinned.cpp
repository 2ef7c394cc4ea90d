#include "host/target/pinned.hpp"

namespace orbitmc {
namespace {

struct StoredGroup {
  std::vector<uint32_t> sizes;  ///< the moves of each generator
  std::vector<uint32_t> moves;  ///< a point, and then its image
  bool complete = true;

  bool operator==(const StoredGroup&) const = default;
  void transfer(Archive& archive) {
    archive("sizes", sizes, "moves", moves, "complete", complete);
    Archive::expect(moves.size() == 2 * std::accumulate(sizes.begin(), sizes.end(), size_t{0}));
  }
};

}  // namespace

std::vector<Sampler> pinned_samplers(Checkpoint& checkpoint, const std::vector<Sampler>& chosen) {
  std::vector<std::string> names(chosen.size());
  std::ranges::transform(chosen, names.begin(), &Sampler::name);
  checkpoint.settle("samplers", names);
  std::vector<Sampler> stored;
  std::ranges::transform(names, std::back_inserter(stored), sampler_named);
  return stored;
}

OrbitDraw pinned_orbit_draw(Checkpoint& checkpoint, const std::string& name, OrbitDraw chosen) {
  const std::vector<std::string> names = orbit_draw_names();
  std::string draw = name_of(chosen);
  checkpoint.settle(name, draw);
  const auto found = std::ranges::find(names, draw);
  if (found == names.end()) checkpoint.refuse("it draws group elements in an unknown way");
  return static_cast<OrbitDraw>(found - names.begin());
}

std::optional<symmetry::Group> other_pinned_group(Checkpoint& checkpoint, const std::string& name,
                                                  const symmetry::Group& found,
                                                  const std::function<void()>& poll) {
  if (!checkpoint.enabled()) return std::nullopt;
  StoredGroup ours{{}, {}, found.complete()};
  for (const symmetry::SparsePermutation& generator : found.generators()) {
    ours.sizes.push_back(generator.size());
    for (const symmetry::Move move : generator)
      ours.moves.insert(ours.moves.end(), {move.from, move.to});
  }
  StoredGroup theirs = ours;
  checkpoint.settle(name, theirs);
  // Two searches that both ran to their ends have found the same group.
  if (theirs == ours || (theirs.complete && ours.complete)) return std::nullopt;
  std::vector<symmetry::SparsePermutation> generators;
  const uint32_t* at = theirs.moves.data();
  for (const uint32_t size : theirs.sizes) {
    for (generators.emplace_back(); generators.back().size() < size; at += 2)
      generators.back().push_back({at[0], at[1]});
  }
  auto group = symmetry::Group::generated_by(std::move(generators), found.degree(), poll);
  if (!group)
    checkpoint.refuse("its group is not the one found here, and is too large to work out");
  return group;
}

}  // namespace orbitmc
