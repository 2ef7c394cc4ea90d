#include "host/model/symmetry_check.hpp"

#include <algorithm>
#include <bit>

#include "host/model/error.hpp"
#include "host/model/hashing.hpp"

namespace orbitmc {
namespace {

using symmetry::Permutation;
using symmetry::SparsePermutation;

uint64_t bits_of(double weight) { return std::bit_cast<uint64_t>(weight + 0.0); }

/// Hashes of what factors say of the images of their points, in whatever order they say it.
class Fingerprints {
 public:
  Fingerprints(const FactorGraph& factors, const Permutation& images)
      : factors_(factors), images_(images) {}

  [[nodiscard]] uint64_t of(const Factor& factor) const {
    uint64_t sum = 0;
    if (factor.kind == Factor::Kind::kTable) {
      const auto scope = factors_.items(factor);
      const double* log = factors_.tables()[factor.table].data();
      for_each_entry(domains_of(factors_, scope), [&](const std::vector<uint32_t>& values) {
        uint64_t entry = bits_of(*log++);
        for (size_t at = 0; at < scope.size(); ++at) entry += of(scope[at], values[at]);
        sum += scrambled(entry);
      });
      return sum;
    }
    if (factor.kind == Factor::Kind::kFormula) sum = of(factors_.expression(factor));
    if (factor.kind == Factor::Kind::kClause) {
      for (const Literal literal : factors_.items(factor)) sum += of(literal / 2, literal % 2);
    }
    return scrambled(sum + bits_of(factor.outcomes.gap()));
  }

 private:
  [[nodiscard]] uint64_t of(uint32_t variable, uint32_t value) const {
    return scrambled(images_[factors_.point(variable, value)]);
  }

  [[nodiscard]] uint64_t of(const Expression& formula) const {
    if (formula.kind == Expression::Kind::kLiteral)
      return of(formula.literal / 2, formula.literal % 2);
    std::vector<uint64_t> parts(formula.children.size());
    std::transform(formula.children.begin(), formula.children.end(), parts.begin(),
                   [this](const Expression& child) { return of(child); });
    std::sort(parts.begin(), parts.end());
    parts.erase(std::unique(parts.begin(), parts.end()), parts.end());
    auto hash = static_cast<uint64_t>(formula.kind);
    for (const uint64_t part : parts) hash = scrambled(hash + part);
    return hash;
  }

  const FactorGraph& factors_;
  const Permutation& images_;
};

class FactorCheck {
 public:
  explicit FactorCheck(const Model& model)
      : model_(model),
        factors_(*model.factors),
        incidence_(factors_),
        seen_(factors_.factors().size()) {
    const Permutation same = symmetry::identity(factors_.points());
    for (const Factor& factor : factors_.factors())
      originals_.push_back(Fingerprints(factors_, same).of(factor));
  }

  std::optional<std::string> operator()(const SparsePermutation& generator,
                                        const Permutation& images) {
    ++round_;
    std::vector<Entry> before;
    std::vector<Entry> after;
    for (const symmetry::Move move : generator) {
      const uint32_t variable = factors_.variable_of(move.from);
      const uint32_t image = factors_.variable_of(move.to);
      if (status(move.from) != status(move.to)) {
        return "the evidence on " +
               excerpt(model_.labels[status(move.from) != 0 ? variable : image]);
      }
      for (const uint32_t index : incidence_.of(variable)) {
        if (std::exchange(seen_[index], round_) == round_) continue;
        before.emplace_back(originals_[index], index);
        after.emplace_back(Fingerprints(factors_, images).of(factors_.factors()[index]), index);
      }
    }
    tidy(before);
    tidy(after);
    std::vector<Entry> strays;
    std::set_difference(after.begin(), after.end(), before.begin(), before.end(),
                        std::back_inserter(strays),
                        [](Entry a, Entry b) { return a.first < b.first; });
    if (strays.empty()) return std::nullopt;
    const auto first = std::min_element(strays.begin(), strays.end(),
                                        [](Entry a, Entry b) { return a.second < b.second; });
    return "the factor " + excerpt(factor_name(model_, first->second));
  }

 private:
  using Entry = std::pair<uint64_t, uint32_t>;  // a fingerprint, and its factor

  [[nodiscard]] int status(uint32_t point) const {
    const uint32_t observed = factors_.evidence[factors_.variable_of(point)];
    return observed == kUnobserved ? 0 : observed == model_.value_of(point) ? 1 : 2;
  }

  /// Sorts, and keeps one of each hard clause or formula.
  void tidy(std::vector<Entry>& entries) const {
    std::sort(entries.begin(), entries.end());
    const auto redundant = [this](Entry a, Entry b) {
      const Factor& factor = factors_.factors()[a.second];
      return a.first == b.first && factor.kind != Factor::Kind::kTable && factor.outcomes.hard();
    };
    entries.erase(std::unique(entries.begin(), entries.end(), redundant), entries.end());
  }

  const Model& model_;
  const FactorGraph& factors_;
  Incidence incidence_;
  std::vector<uint64_t> originals_;
  std::vector<uint32_t> seen_;
  uint32_t round_ = 0;
};

std::optional<std::string> broken_edge(const Model& model, const SparsePermutation& generator,
                                       const Permutation& images) {
  for (const symmetry::Move move : generator) {
    if (!model.colours.empty() && model.colours[move.from] != model.colours[move.to]) {
      return "the colour of " + excerpt(model.labels[move.from]);
    }
    for (const uint32_t other : model.graph.neighbours(move.from)) {
      if (model.graph.has_edge(move.to, images[other])) continue;
      return "the edge " + excerpt(model.labels[move.from] + "--" + model.labels[other]);
    }
  }
  return std::nullopt;
}

}  // namespace

symmetry::Orbits factor_orbits(const Model& model, std::span<const SparsePermutation> generators) {
  if (!model.factors) return symmetry::edge_orbits(generators, model.graph);
  const std::vector<Factor>& factors = model.factors->factors();
  symmetry::OrbitBuilder builder(factors.size());
  symmetry::DenseScratch scratch(model.points());
  std::unordered_map<uint64_t, uint32_t> by_fingerprint;
  for (size_t turn = 0; turn <= generators.size(); ++turn) {
    const Fingerprints moved(*model.factors,
                             scratch.load(turn == 0 ? SparsePermutation{} : generators[turn - 1]));
    for (uint32_t index = 0; index < factors.size(); ++index) {
      builder.join(index,
                   by_fingerprint.try_emplace(moved.of(factors[index]), index).first->second);
    }
  }
  return builder.finish();
}

std::optional<uint32_t> torn_variable(const Model& model, const SparsePermutation& generator,
                                      const Permutation& images) {
  for (const symmetry::Move move : generator) {
    if (!model.factors) break;
    // Each value is compared with the next, round the domain.
    const uint32_t variable = model.variable_of(move.from);
    const uint32_t image = model.variable_of(move.to);
    const uint32_t next =
        model.factors->point(variable, (model.value_of(move.from) + 1) % model.domain(variable));
    if (model.variable_of(images[next]) != image || model.domain(variable) != model.domain(image))
      return variable;
  }
  return std::nullopt;
}

std::vector<BrokenSymmetry> find_broken(const Model& model,
                                        std::span<const SparsePermutation> generators) {
  std::optional<FactorCheck> factor_check;
  if (model.factors && !generators.empty()) factor_check.emplace(model);
  symmetry::DenseScratch scratch(model.points());
  std::vector<size_t> last_hit_by(model.points(), SIZE_MAX);
  std::vector<BrokenSymmetry> broken;
  for (size_t index = 0; index < generators.size(); ++index) {
    const Permutation& images = scratch.load(generators[index]);
    std::optional<std::string> what;
    for (const symmetry::Move move : generators[index]) {
      if (std::exchange(last_hit_by[move.to], index) == index || images[move.to] == move.to)
        what = "the point " + excerpt(model.point_name(move.to));
    }
    if (const auto torn = torn_variable(model, generators[index], images))
      what = "the variable " + excerpt(model.labels[*torn]);
    if (!what)
      what = factor_check ? (*factor_check)(generators[index], images)
                          : broken_edge(model, generators[index], images);
    if (what) broken.push_back({index, *what});
  }
  return broken;
}

}  // namespace orbitmc
