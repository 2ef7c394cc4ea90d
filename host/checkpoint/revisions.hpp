// What stored numbers mean depends on the algorithm that made them. So each algorithm has a
// revision, a checkpoint lists those that wrote it, and older records are upgraded on reading.
//
// A policy needs none, since it can go on from any runs.
#pragma once

#include "host/checkpoint/records.hpp"

namespace orbitmc {

void stamp_revisions(Records& records);

/// Brings the records to this release's revisions. Returns the name of an algorithm that they have
/// a later revision of, if there is one, and otherwise nothing.
std::optional<std::string> upgrade_records(Records& records);

}  // namespace orbitmc
