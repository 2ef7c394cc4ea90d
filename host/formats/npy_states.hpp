// States from a NumPy file: one, one for each chain, or the last draw of each chain of a run.
#pragma once

#include "host/model/model.hpp"

namespace orbitmc {

/// Throws InputError unless they are whole numbers, and each state has a positive weight.
State read_npy_states(const std::string& path, const Model& model);

}  // namespace orbitmc
