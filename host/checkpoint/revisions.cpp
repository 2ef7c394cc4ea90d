#include "host/checkpoint/revisions.hpp"

#include <algorithm>

#include "host/archive/bytes.hpp"

namespace orbitmc {
namespace {

/// For a change in which random word decides what, or in how generators are laid out. The chains
/// keep their states, and go on with the streams of a new epoch. No stored state depends on those,
/// so the law is right.
void renew_streams(Records& records, uint32_t /*from*/) {
  for (auto& record : records)
    std::erase_if(record.second,
                  [](const auto& field) { return field.first.ends_with("_streams"); });
  Heading heading = Heading::of(records);
  ++heading.epoch;
  heading.put_into(records);
}

struct Algorithm {
  const char* name;
  uint32_t revision;
  /// Takes records from any earlier revision to this one.
  std::optional<void (*)(Records& records, uint32_t from)> upgrade = {};
};

constexpr std::array kAlgorithms{
    // The use of random words by steps, and by orbit moves.
    Algorithm{"word-chains", 1, renew_streams},
    Algorithm{"sliced-chains", 1, renew_streams},
    Algorithm{"factor-chains", 1, renew_streams},
    Algorithm{"orbit-moves", 1, renew_streams},
    // The number, order and meaning of product replacement's permutations.
    Algorithm{"product-replacement", 1},
    // The model at each position of the path, and the weights.
    Algorithm{"annealing", 1},
    // How a model is simplified, and its buckets are cut up, which gives particles their sites.
    Algorithm{"guides", 1},
    // The numbering of the classes of points, and what is summed for each.
    Algorithm{"tallies", 1},
    // What counts as a meeting of a pair.
    Algorithm{"coupling", 1},
    // The packing of a state, in chains, histograms and the file of draws.
    Algorithm{"states", 1},
};

static_assert(std::ranges::all_of(kAlgorithms,
                                  [](const Algorithm& algorithm) {
                                    return algorithm.revision == 1 || algorithm.upgrade.has_value();
                                  }),
              "a new revision needs an upgrade for the checkpoints that users hold");

}  // namespace

void stamp_revisions(Records& records) {
  for (const Algorithm& algorithm : kAlgorithms)
    records[kRevisionsRecord][algorithm.name] = bytes_of(algorithm.revision);
}

std::optional<std::string> upgrade_records(Records& records) {
  Fields stored = records[kRevisionsRecord];
  for (const Algorithm& algorithm : kAlgorithms) {
    const auto entry = stored.extract(algorithm.name);
    // An algorithm that the file does not list had not yet been revised.
    const uint32_t revision = entry.empty() ? 1 : ByteReader(entry.mapped()).number<uint32_t>();
    if (revision > algorithm.revision) return algorithm.name;
    if (revision == algorithm.revision) continue;
    Archive::expect(algorithm.upgrade.has_value());
    algorithm.upgrade.value()(records, revision);
  }
  return stored.empty() ? std::nullopt : std::optional(stored.begin()->first);
}

}  // namespace orbitmc
