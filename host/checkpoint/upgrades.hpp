// Each takes the records of an earlier revision to today's, so that no other code need know what
// earlier releases did. revisions.cpp says when each applies.
#pragma once

#include "host/checkpoint/records.hpp"

namespace orbitmc {

/// For a change in which random word decides what, or in how generators are laid out. The chains
/// keep their states, and go on with the streams of a new epoch. No stored state depends on those,
/// so the law is right.
void renew_streams(Records& records, uint32_t from);

/// Stores what was no decision yet when the run began, and gives numbered runs their names.
void pin_implied_decisions(Records& records, uint32_t from);

/// Guides raised small weights without accounting for it, so their estimates may be far too high.
/// Those are made again. Chains that began at their draws are kept, in doubt.
void drop_guided_runs(Records& records, uint32_t from);

/// A study tries again a point that was refused, or whose answer may be another model's.
void drop_unsound_points(Records& records, uint32_t from);

/// Stored chains go on with the weights, and from the starts, that they began with.
void keep_weights_soft(Records& records, uint32_t from);
void keep_empty_starts(Records& records, uint32_t from);

}  // namespace orbitmc
