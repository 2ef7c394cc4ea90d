#pragma once

#include "host/analysis/mixing/transitions.hpp"

namespace orbitmc {

/// One less the largest modulus among the other eigenvalues, by Arnoldi's method. Nothing if that
/// does not converge.
std::optional<double> spectral_gap(const Transitions& chain, const std::function<void()>& poll);

}  // namespace orbitmc
