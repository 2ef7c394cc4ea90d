// Formats that people bring and orbitmc does not read. Many would pass for a list of edges.
#pragma once

#include "host/formats/common/source.hpp"

namespace orbitmc {

/// Throws InputError, naming the format and a way to convert it, if the text shows one.
void reject_foreign_text(const Source& source);

/// Refuses by the file's name, for content that has shown nothing more than rows of words.
void reject_foreign_name(const Source& source);

/// The name of an XML document's outermost element, in lower case; empty for other text.
std::string xml_root(const Source& source);

}  // namespace orbitmc
