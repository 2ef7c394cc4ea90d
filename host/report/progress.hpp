// A progress bar as one line of text.
#pragma once

#include <string>

namespace orbitmc {

/// Writes "name [####      ] 40%  12 s left", at most `columns` wide.
std::string progress_line(std::string_view phase, double fraction, double seconds, size_t columns);

}  // namespace orbitmc
