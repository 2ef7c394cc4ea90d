// One reader per format of factor models. Each fills in the factors and the labels.
#pragma once

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/text.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

/// Reads CNF, WCNF and the model-counting dialects.
Model read_cnf(const Source& source, const ModelOptions& options);
/// Reads UAI, whose entries are logarithms under the format `lg`.
Model read_uai(const Source& source, const ModelOptions& options);
Model read_bif(const Source& source, const ModelOptions& options);
Model read_xmlbif(const Source& source, const ModelOptions& options);
Model read_hugin(const Source& source, const ModelOptions& options);
Model read_xdsl(const Source& source, const ModelOptions& options);

/// Finds the line that begins with MARKOV or BAYES, below any title and comments.
std::optional<size_t> uai_opening(const Source& source);

}  // namespace orbitmc
