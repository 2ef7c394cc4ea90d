// One reader per format of factor models. Each fills in the factors and the labels.
#pragma once

#include "host/formats/load.hpp"
#include "host/formats/text.hpp"

namespace orbitmc {

/// CNF, WCNF and the model-counting dialects.
Model read_cnf(const Source& source, const ModelOptions& options);
Model read_uai(const Source& source, const ModelOptions& options);
/// Gset and COO; `options.format` says which.
Model read_ising(const Source& source, const ModelOptions& options);
/// Alchemy and Tuffy. It reads its own evidence, which decides what the variables are.
Model read_mln(const Source& source, const ModelOptions& options);

/// Whether the line begins with MARKOV or BAYES, as a model does.
bool opens_uai(LineReader& line);

/// UAI's two layouts for a UAI model, and for any model a list of points.
void read_evidence(const Source& source, Model& model);

/// Evidence against earlier evidence makes the model unsatisfiable. `place` is for the message.
void observe(Model& model, uint32_t variable, uint32_t value, const std::string& place);

}  // namespace orbitmc
