// Binary DIMACS: the length of a preamble, that preamble as text, and then the lower triangle of
// the adjacency matrix, with row i in i/8 + 1 bytes and the highest bit first.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace orbitmc {

/// Returns the same graph as DIMACS text, or nothing if the bytes are of another format.
std::optional<std::string> unpacked_dimacs(const std::string& name, std::string_view bytes);

}  // namespace orbitmc
