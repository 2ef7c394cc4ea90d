// Files packed by gzip or xz are known by their first bytes, and unpacked within fixed limits.
#pragma once

#include <string>

namespace orbitmc {

/// Leaves other bytes as they are. Throws InputError, which names the file, if they are damaged.
void unpack(const std::string& name, std::string& bytes);

}  // namespace orbitmc
