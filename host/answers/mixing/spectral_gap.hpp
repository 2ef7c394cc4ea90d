// In the long run a chain's distance from its law shrinks at each step by the modulus of its
// matrix's second eigenvalue. The spectral gap is one less that modulus.
#pragma once

#include "host/answers/mixing/transitions.hpp"

namespace orbitmc {

/// One less the largest modulus among the other eigenvalues, by Arnoldi's method. Nothing if that
/// does not converge.
std::optional<double> spectral_gap(const Transitions& chain, const std::function<void()>& poll);

}  // namespace orbitmc
