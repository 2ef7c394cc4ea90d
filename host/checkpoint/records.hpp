// A checkpoint is a set of records, each a name and its fields.
#pragma once

#include "host/checkpoint/archive.hpp"

namespace orbitmc {

using Records = std::map<std::string, Fields>;

inline constexpr const char* kHeadingRecord = "heading";
inline constexpr const char* kRevisionsRecord = "revisions";

/// Which run this is, and which random streams it has used.
struct Heading {
  /// There is a line for each thing that decides the result.
  std::vector<std::string> fingerprint;
  uint64_t seed = 0;
  uint64_t step = 0;    ///< The running chains had reached this step.
  uint32_t rounds = 0;  ///< This many families of streams have been given out.
  uint32_t epoch = 0;   ///< This counts how often an upgrade has had to replace the streams.

  void transfer(Archive& archive) {
    archive("fingerprint", fingerprint, "seed", seed, "step", step, "rounds", rounds, "epoch",
            epoch);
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
