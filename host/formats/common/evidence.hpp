// Evidence fixes the values of some variables, or weighs them.
#pragma once

#include "host/formats/common/source.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

/// The file that `given` names, or else that text itself. Adds the warnings of reading it.
Source evidence_source(const std::string& given, Notices& warnings);

/// Reads UAI's two layouts for a UAI model, and for any model a list of points. The model must have
/// factors.
void read_evidence(const Source& source, Model& model);

}  // namespace orbitmc
