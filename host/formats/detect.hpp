#pragma once

#include <string>

#include "host/formats/source.hpp"

namespace orbitmc {

/// The name of the format that the content shows.
std::string detect_format(const Source& source);

/// "spin" or "binary" from a comment such as `# vartype=SPIN`; empty if there is none.
std::string stated_vartype(const Source& source);

}  // namespace orbitmc
