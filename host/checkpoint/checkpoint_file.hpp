// The container of a checkpoint's records; docs/long-runs.md gives its format.
#pragma once

#include <functional>

#include "host/checkpoint/records.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

std::string encode_checkpoint(const Records& records);

/// Reads any released version, and gives records of this release's revisions. `check` sees the
/// heading before the rest is read against the model. Throws InputError, naming the file, for bytes
/// that are damaged, foreign, or of a later release.
Records decode_checkpoint(const std::string& name, std::string_view bytes, const Model& model,
                          const std::function<void(const Heading&)>& check);

/// Continues a CRC-32 from `so_far`.
uint32_t checksum(std::string_view bytes, uint32_t so_far = 0);

}  // namespace orbitmc
