#include "host/options/digests.hpp"

#include <fmt/format.h>

#include <bit>

#include "host/answers/common/settings.hpp"
#include "host/formats/start.hpp"
#include "host/model/hashing.hpp"

namespace orbitmc {
namespace {

struct Digest {
  WideHash hash;

  void add_real(double value) { hash.add(std::bit_cast<uint64_t>(value)); }

  template <class Words>
  void add_all(const Words& words) {
    hash.add(words.size());
    for (const uint64_t word : words) hash.add(word);
  }

  [[nodiscard]] std::string text() const {
    return fmt::format("{:016x}", hash.value[0] ^ hash.value[1]);
  }
};

}  // namespace

std::string model_digest(const Model& model) {
  Digest digest;
  digest.add_all(model.graph.offsets);
  digest.add_all(model.graph.targets);
  digest.add_all(model.colours);
  if (!model.factors) return digest.text();
  const FactorGraph& factors = *model.factors;
  digest.add_all(factors.first_points());
  digest.add_all(factors.evidence);
  digest.add_real(factors.constant);
  for (const Factor& factor : factors.factors()) {
    digest.hash.add(uint64_t{factor.table} << 8 | static_cast<uint64_t>(factor.kind));
    digest.add_all(factors.items(factor));
    digest.add_real(factor.outcomes.if_true);
    digest.add_real(factor.outcomes.if_false);
  }
  for (const FactorGraph::Table& table : factors.tables()) {
    for (const double log : table) digest.add_real(log);
  }
  return digest.text();
}

std::string start_digest(const std::string& text, const Model& model,
                         const GroupOptions& /*group*/) {
  if (is_drawn_start(text) || text == "empty") return text;
  Digest digest;
  digest.add_all(parse_start(text, model).state);
  return digest.text();
}

std::string generators_digest(const std::string& /*path*/, const Model& /*model*/,
                              const GroupOptions& group) {
  Digest digest;
  for (const Generator& generator : group.generators.value()) {
    digest.hash.add(generator.moves.size());
    for (const symmetry::Move move : generator.moves)
      digest.hash.add(uint64_t{move.from} << 32 | move.to);
  }
  return digest.text();
}

}  // namespace orbitmc
