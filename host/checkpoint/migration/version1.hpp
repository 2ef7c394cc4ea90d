// Reads a checkpoint of version 1, as records of version 2 at revision 1 of every algorithm.
//
// Version 1 stored results in the order in which the analysis reached them, with no names and no
// plans. This follows that order, and works each plan out from what was stored and from that
// release's rules. The folder is frozen: it describes files that exist, so it repeats those rules
// and must not follow later changes to them.
#pragma once

#include <functional>

#include "host/archive/bytes.hpp"
#include "host/checkpoint/records.hpp"
#include "host/model/model.hpp"

namespace orbitmc::version1 {

/// The body follows the version number. `check` sees the heading before the model is used. Throws
/// DamagedArchive.
Records convert(ByteReader body, const Model& model,
                const std::function<void(const Heading&)>& check);

}  // namespace orbitmc::version1
