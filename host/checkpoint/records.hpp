// A checkpoint is a set of records, each a name and its fields. docs/long-runs.md describes them.
#pragma once

#include "host/archive/archive.hpp"

namespace orbitmc {

using Records = std::map<std::string, Fields>;

inline constexpr const char* kHeadingRecord = "heading";
inline constexpr const char* kRevisionsRecord = "revisions";
/// The names of the other kinds begin with these.
inline constexpr const char* kSetupRecords = "setup/";
inline constexpr const char* kRunRecords = "runs/";

/// Which command this is, and which random streams it has used.
struct Heading {
  /// There is a line for each thing that decides the result.
  std::vector<std::string> fingerprint;
  uint64_t seed = 0;
  std::string release = {};       ///< This wrote the file.
  uint64_t step = 0;              ///< The running chains had reached this step.
  uint32_t rounds = 0;            ///< So many families of streams have been given out.
  uint32_t inherited_rounds = 0;  ///< So many of those were given out by other releases.
  uint32_t epoch = 0;  ///< This counts how often an upgrade has had to replace the streams.
  /// An upgrade says here how many updates it has set aside, and why it doubts what it has kept.
  uint64_t updates = 0;
  std::vector<std::string> doubts = {};

  void transfer(Archive& archive) {
    archive("fingerprint", fingerprint, "seed", seed, "release", release, "step", step, "rounds",
            rounds, "inherited_rounds", inherited_rounds, "epoch", epoch, "updates", updates,
            "doubts", doubts);
  }

  static Heading of(const Records& records) {
    Archive::expect(records.contains(kHeadingRecord));
    Heading heading;
    Archive archive = Archive::from(records.at(kHeadingRecord));
    heading.transfer(archive);
    return heading;
  }

  void put_into(Records& records) {
    Archive archive = Archive::into(records[kHeadingRecord]);
    transfer(archive);
  }
};

}  // namespace orbitmc
