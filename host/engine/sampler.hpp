#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace orbitmc {

enum class Step { kGibbs, kDrag, kSweep };

struct Sampler {
  Step step = Step::kGibbs;
  bool orbital = true;

  /// Throws InputError for an unknown name.
  static Sampler named(std::string_view name);
  [[nodiscard]] std::string name() const;

  /// Variables redrawn by one step.
  [[nodiscard]] uint64_t updates_per_step(uint32_t variables) const {
    return step == Step::kSweep ? variables : 1;
  }
  /// Steps that redraw each variable once, on average.
  [[nodiscard]] uint64_t steps_per_pass(uint32_t variables) const {
    return step == Step::kSweep ? 1 : variables;
  }
};

enum class OrbitDraw { kAuto, kTable, kTransversal, kProductReplacement };

/// In the order of OrbitDraw.
std::vector<std::string> orbit_draw_names();
std::string_view name_of(OrbitDraw draw);

}  // namespace orbitmc
