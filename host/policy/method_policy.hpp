// Which method gets more work. Each has pilots of a first budget, and then of ten times more while
// that may repay itself. The judge says who leads, and the leader goes on to the goal.
#pragma once

#include "host/policy/growth.hpp"
#include "host/policy/judge.hpp"

namespace orbitmc {

/// The first budget is hardly noticed, and the last is some ten seconds.
inline constexpr double kFirstPilotWork = 1e9, kMostPilotWork = 1e11;

/// An exact sum ends all doubt, so its pilots get this many times the work.
inline constexpr double kExactBonus = 5;

/// Whether pilots of so much work may repay themselves, for the method that gave `candidate`.
/// An exact sum is never too far behind, since it would end all doubt.
bool is_worth_exploring(std::span<const Finding> findings, size_t leader, const Finding& candidate,
                        bool is_exact, double work, const Goal& goal);

/// Whether a phase that is added to the leader holds so much of Z that the leader needs no more
/// work.
bool is_settled_by_phase(std::span<const Finding> findings, size_t leader, const Goal& goal);

}  // namespace orbitmc
