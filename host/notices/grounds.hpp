// The lack of a warning proves nothing, so a result is trusted only on one of these grounds.
// docs/method.md says why each suffices, and what it cannot see.
#pragma once

#include <string_view>

namespace orbitmc {

struct Ground {
  std::string_view name, phrase;
};

inline constexpr Ground kExactSum{"exact-sum", "an exact sum"},
    kSymmetryAlone{"symmetry", "the model's symmetry"},
    kChainsMet{"chains-met", "coupled chains that met"},
    kChainsForget{"chains-forget", "chains that forget, up to the group"},
    kReplicasAgree{"replicas-agree", "independent replicas that agree"},
    kNearBound{"near-bound", "an upper bound that is near"},
    kSecondMethod{"second-method", "a second method that agrees"};

}  // namespace orbitmc
