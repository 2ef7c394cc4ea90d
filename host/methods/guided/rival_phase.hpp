// Where a model orders in several ways, mini-bucket tables may send every particle into one of
// them. ln Z is then too low with a small error bar. The tables can favour that phase by no more
// than the gap up to their bound, so a field of that strength against the particles' values brings
// out a rival.
//
// Two laws differ on any one value by no more than they do in all (the data-processing inequality
// for relative entropy). The field and the two estimates of Z give the whole. If one value has
// moved by more than that allows, the first particles have missed some of the weight.
#pragma once

#include "host/methods/guided/guides.hpp"

namespace orbitmc {

/// Runs particles like the pilot's, with about so much work, and makes a guide of `guide_work`.
/// Its runs are named after `name`.
bool misses_a_phase(const Guides& guides, const std::string& name, const ParticleTuner& pilot,
                    double work, double guide_work);

}  // namespace orbitmc
