#include "symmetry/group.hpp"

#include <algorithm>
#include "symmetry/reductions.hpp"
#include "symmetry/schreier_sims.hpp"

namespace orbitmc::symmetry {
namespace {

/// By halves, since a million factors one at a time would take quadratic time.
mpz_class product(std::span<const uint32_t> factors) {
  if (factors.size() <= 1) return factors.empty() ? 1 : factors[0];
  return product(factors.first(factors.size() / 2)) * product(factors.subspan(factors.size() / 2));
}

}  // namespace

Group::Group(uint32_t degree) : degree_(degree), lifts_(1) { lifts_[0].layout = identity(degree); }

Group::Group(ColouredGraph graph, const SearchOptions& options)
    : degree_(graph.nodes()),
      lifts_(reduce(graph, options.poll)),
      cores_(search_cores(graph, options)),
      generators_(cores_.generators()) {
  graph = {};
  for (auto lift = lifts_.rbegin(); lift != lifts_.rend(); ++lift) lift->lift(generators_);
  find_order();
}

std::optional<Group> Group::generated_by(std::vector<SparsePermutation> generators, uint32_t degree,
                                         const std::function<void()>& poll) {
  std::optional<StabiliserChain> chain = chain_from_generators(generators, degree, poll);
  if (!chain) return std::nullopt;
  Group group(degree);
  group.lifts_.clear();
  group.cores_.nodes = degree;
  group.cores_.cores.push_back({identity(degree), Shuffle{0, degree, 1}, std::move(*chain)});
  group.generators_ = std::move(generators);
  group.find_order();
  return group;
}

void Group::find_order() {
  static_cast<void>(element([this](uint32_t bound) {
    radices_.push_back(bound);
    return 0;
  }));
  order_ = product(radices_);
}

void Group::restrict_to(uint32_t points) {
  degree_ = points;
  for (SparsePermutation& generator : generators_) {
    std::erase_if(generator, [points](Move move) { return move.from >= points; });
    generator.shrink_to_fit();
  }
}

Permutation Group::element(const Chooser& choose) const {
  Permutation images = cores_.element(choose);
  for (auto lift = lifts_.rbegin(); lift != lifts_.rend(); ++lift) {
    images = lift->lift(images, choose);
  }
  images.resize(degree_);
  return images;
}

Factorisation Group::inverse_factorisation() const {
  Factorisation factorisation = cores_.factorisation();
  for (auto lift = lifts_.rbegin(); lift != lifts_.rend(); ++lift) lift->lift(factorisation);
  for (SparsePermutation& letter : factorisation.letters) {
    std::erase_if(letter, [this](Move move) { return move.from >= degree_; });
    for (Move& move : letter) std::swap(move.from, move.to);
    // Neighbouring threads then write neighbouring points.
    std::ranges::sort(letter, {}, &Move::to);
  }
  return factorisation;
}

// A core's letter may move every node, and the letters of a shuffle move each of its nodes twice.
double Group::factorisation_moves() const {
  size_t letters = 0;
  for (const Core& core : cores_.cores) letters = std::max(letters, core.chain.letter_count());
  const double nodes = lifts_.empty() ? cores_.nodes : lifts_.front().nodes();
  return nodes * static_cast<double>(letters + 2 * (lifts_.size() + 1));
}

}  // namespace orbitmc::symmetry
