// Chooses the schedule of cluster moves. Involutions come from powers of the group's elements, and
// a short run tries one of each kind. The schedule is made of conjugates of the best. It follows
// from the model and the seed alone, and is fixed before any chain that counts takes a step.
#pragma once

#include "host/chains/cluster/cluster_plan.hpp"
#include "host/target/target.hpp"

namespace orbitmc {

/// A schedule's tables take at most this much, unless one involution alone takes more.
inline constexpr size_t kMostClusterBytes = 64'000'000;

/// Makes one column of chains on this process's own device.
using MakePilotChains =
    std::function<std::unique_ptr<MovedChains>(const Sampler&, const ClusterPlan*)>;

/// It has no turns if no involution takes a state out of its orbit.
ClusterPlan plan_cluster_moves(Target& target, ClusterCompiler& compiler,
                               const MakePilotChains& make);

}  // namespace orbitmc
