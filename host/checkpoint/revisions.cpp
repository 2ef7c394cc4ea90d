#include "host/checkpoint/revisions.hpp"

#include <algorithm>

#include "host/checkpoint/bytes.hpp"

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

bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

constexpr const char* kUpdates = "engine/updates";

uint64_t updates_in(const Fields& fields) {
  return fields.contains(kUpdates) ? ByteReader(fields.at(kUpdates)).number() : 0;
}

/// Revision 1 raised small weights without accounting for it, so its runs of guided particles may
/// be far too high. They are made again, from the same guides.
void drop_guided_runs(Records& records, uint32_t /*from*/) {
  constexpr std::string_view kNumbered = "/entrants/";
  const auto is_guided = [&](const std::string& name) {
    if (const size_t at = name.find(kNumbered); at != std::string::npos) {
      // Numbered runs are of particles or of annealing, which begins with more than 16 replicas.
      const auto first =
          records.find(name.substr(0, name.find('/', at + kNumbered.size())) + "/0/plan");
      return first != records.end() && first->second["next/replicas"] == bytes_of(uint32_t{16});
    }
    return (mentions(name, "/guides/") && mentions(name, "/runs/")) ||
           name.starts_with("particles/") || mentions(name, "contest/phases/");
  };
  Records kept;
  uint64_t updates = 0;
  for (auto& [name, fields] : records) {
    const bool is_guided_point =
        name.starts_with("points/") && mentions(fields["result"], R"("method": "guided")");
    if (is_guided(name)) updates = std::max(updates, updates_in(fields));
    if (!is_guided(name) && !is_guided_point) kept[name] = fields;
  }
  // The run's count of updates includes the work that was set aside, as it does that of pilots.
  for (auto& [name, fields] : kept) {
    if (fields.contains(kUpdates))
      fields[kUpdates] = bytes_of(std::max(updates, updates_in(fields)));
  }
  records = std::move(kept);
}

/// Revision 1 stored the refusal of a point as if it were its result.
void drop_refused_points(Records& records, uint32_t /*from*/) {
  for (auto at = records.begin(); at != records.end();) {
    const bool is_refusal =
        at->first.starts_with("points/") && mentions(at->second["result"], R"("error":)");
    at = is_refusal ? records.erase(at) : std::next(at);
  }
}

void keep_weights_soft(Records& records, uint32_t /*from*/) {
  records["hardens"]["plan"] = bytes_of(uint8_t{0});
}

void keep_empty_starts(Records& records, uint32_t /*from*/) {
  records["starts-stationary"]["plan"] = bytes_of(uint8_t{0});
}

struct Algorithm {
  const char* name;
  uint32_t revision;
  /// Takes records from any earlier revision to this one.
  void (*upgrade)(Records& records, uint32_t from);
};

constexpr std::array kAlgorithms{
    // The use of random words by steps, and by orbit moves.
    Algorithm{"word-chains", 1, renew_streams},
    Algorithm{"sliced-chains", 1, renew_streams},
    Algorithm{"factor-chains", 1, renew_streams},
    Algorithm{"orbit-moves", 1, renew_streams},
    // The number, order and meaning of product replacement's permutations.
    Algorithm{"product-replacement", 1, nullptr},
    // The model at each position of the path, and the weights.
    Algorithm{"annealing", 2, keep_weights_soft},
    // How a model is simplified, and its buckets are cut up, which gives particles their sites.
    Algorithm{"guides", 2, drop_guided_runs},
    // The numbering of the classes of points, and what is summed for each.
    Algorithm{"tallies", 1, nullptr},
    // What counts as a meeting of a pair.
    Algorithm{"coupling", 1, nullptr},
    // The packing of a state, in chains, histograms and the file of draws.
    Algorithm{"states", 1, nullptr},
    // Where the chains of `sample` begin, if the user has not said.
    Algorithm{"starts", 2, keep_empty_starts},
    // Which outcomes of a study's points are kept.
    Algorithm{"studies", 2, drop_refused_points},
};

static_assert(std::ranges::all_of(kAlgorithms,
                                  [](const Algorithm& algorithm) {
                                    return algorithm.revision == 1 || algorithm.upgrade != nullptr;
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
    Archive::expect(algorithm.upgrade != nullptr);
    algorithm.upgrade(records, revision);
  }
  return stored.empty() ? std::nullopt : std::optional(stored.begin()->first);
}

}  // namespace orbitmc
