// Special registers such as %tid.
#include <chrono>

#include "lanewise.h"

namespace ptxrun {
namespace {

template <class F>
void readSpecial(Warp& w, const Instr& in, u32 mask) {
  u64* out = w.out(in);
  for (int lane : Lanes{mask}) out[lane] = F{}(w, u32(lane));
}

template <class F>
Handler special(F) {
  return readSpecial<F>;
}

u64 nanoseconds() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Handler specialRegister(std::string_view name) {
#define SPECIAL(text, ...)                                                              \
  if (name == text)                                                                     \
  return special([]([[maybe_unused]] const Warp& w, [[maybe_unused]] u32 lane) -> u64 { \
    return __VA_ARGS__;                                                                 \
  })
#define SPECIAL_XYZ(text, vector) \
  SPECIAL(text ".x", (vector).x); \
  SPECIAL(text ".y", (vector).y); \
  SPECIAL(text ".z", (vector).z)
  SPECIAL("%tid.x", w.grid->launch.block.y * w.grid->launch.block.z == 1
                        ? w.index * kWarpSize + lane
                        : w.threadIndex(lane).x);
  SPECIAL("%tid.y", w.threadIndex(lane).y);
  SPECIAL("%tid.z", w.threadIndex(lane).z);
  SPECIAL_XYZ("%ntid", w.grid->launch.block);
  SPECIAL_XYZ("%ctaid", w.block->index);
  SPECIAL_XYZ("%nctaid", w.grid->launch.grid);
  SPECIAL("%laneid", lane);
  SPECIAL("%warpid", w.index);
  SPECIAL("%nwarpid", 64);
  SPECIAL("%smid", w.block->linearIndex % options().multiprocessors);
  SPECIAL("%nsmid", options().multiprocessors);
  SPECIAL("%lanemask_eq", 1u << lane);
  SPECIAL("%lanemask_lt", (1u << lane) - 1);
  SPECIAL("%lanemask_le", (2u << lane) - 1);
  SPECIAL("%lanemask_gt", ~((2u << lane) - 1));
  SPECIAL("%lanemask_ge", ~((1u << lane) - 1));
  SPECIAL("%clock", nanoseconds());
  SPECIAL("%clock64", nanoseconds());
  SPECIAL("%globaltimer", nanoseconds());
  SPECIAL("%dynamic_smem_size", w.grid->launch.dynamicSharedBytes);
  SPECIAL("%total_smem_size",
          w.grid->launch.dynamicSharedBytes + w.grid->program.staticSharedBytes);
  // Cooperative groups find their scratch memory through these.
  SPECIAL("%envreg1", w.grid->cooperativeWorkspace >> 32);
  SPECIAL("%envreg2", w.grid->cooperativeWorkspace);
  SPECIAL("%reserved_smem_offset_1", kReservedShared << kVariableShift);
#undef SPECIAL_XYZ
#undef SPECIAL
  return nullptr;
}

}  // namespace

std::optional<Source> decodeSpecialRegister(Decoder& d, std::string_view name) {
  const Handler run = specialRegister(name);
  if (!run) return std::nullopt;
  return d.emit(run, d.temporary()).dst[0];
}

}  // namespace ptxrun
