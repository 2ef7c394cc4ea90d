// The fields of one run of version 3, from the stage or the frames that version 2 had for it.
#pragma once

#include "host/checkpoint/migration/version2_fields.hpp"

namespace orbitmc::version2 {

/// `run` has its plan already, if it takes one.
void add_stage(Fields& run, const Fields& stage);

/// The frames are by the last part of their names. Chains that were not batched are `all_chains`.
void add_frames(Fields& run, Records frames, uint32_t all_chains);

/// Adds the fields that version 2 gained over time, where they are missing.
void fill_gaps(Fields& run);

}  // namespace orbitmc::version2
