// A name or a file becomes a model here, and the user's options are applied to it.
#pragma once

#include "host/formats/common/model_options.hpp"
#include "host/formats/common/source.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

Model parse_model(const Source& source, const ModelOptions& options);

/// Applies the options to a model that was built in code or read.
Model finish_model(Model model, const ModelOptions& options);

/// The name is a built-in model, a path, or "-" for standard input.
Model load_model(const std::string& name, const ModelOptions& options);

}  // namespace orbitmc
