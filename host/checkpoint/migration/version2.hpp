// Turns the records of version 2 into those of version 3, at revision 1 of every algorithm.
//
// Version 2 was a replay of the analysis. A "plan" held a decision, a "stage" a finished result,
// and a "frame" the variables of one of the loops that were under way. The plans that size runs,
// their stages and their frames become runs. The plans that give sums their meaning become the
// setup. All other decisions are dropped, and so are the warnings, which follow from the runs
// again.
#pragma once

#include "host/checkpoint/records.hpp"
#include "host/model/model.hpp"

namespace orbitmc::version2 {

/// Throws DamagedArchive.
Records convert(Records old, const Model& model);

}  // namespace orbitmc::version2
