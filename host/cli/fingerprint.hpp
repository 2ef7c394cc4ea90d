#pragma once

#include "host/cli/arguments.hpp"

namespace orbitmc::cli {

/// Lines that are equal exactly for runs with the same result, the seed aside. Paths, labels and
/// where the run happens are no part of it.
std::vector<std::string> fingerprint(const Arguments& args, const Model& model,
                                     const GroupOptions& group, bool keeps_draws);

}  // namespace orbitmc::cli
