#include "builtins.h"

#include <cstdio>
#include <cstring>

#include "executor.h"

namespace ptxrun {
namespace {

// One thread's view of a call.
struct BuiltinCall {
  Warp& w;
  const Instr& in;
  int lane;

  const CallSite& site() const { return w.grid->program.calls[in.target]; }
  u8* frame() const { return w.frames[lane][w.depth].params.data(); }
  const u8* read(u64 address, u32 bytes) const {
    return checkedRange(w, in, lane, Space::Generic, address, bytes, bytes, kLoad);
  }

  u64 argument(size_t index) const {
    u64 value = 0;
    std::memcpy(&value, frame() + site().args.at(index).offset,
                std::min(site().args[index].size, 8u));
    return value;
  }
  void setResult(u64 value) const {
    for (const Slice& result : site().results)
      std::memcpy(frame() + result.offset, &value, std::min(result.size, 8u));
  }
  std::string stringAt(u64 address) const {
    if (!address) return "(null)";
    std::string text;
    while (const char c = *read(address++, 1)) text += c;
    return text;
  }
};

void devicePrintf(const BuiltinCall& call) {
  const std::string pattern = call.stringAt(call.argument(0));
  u64 cursor = call.argument(1), consumed = 0;
  const auto next = [&](u32 bytes) {
    u64 value = 0;
    cursor = alignUp(cursor, bytes) + bytes, ++consumed;
    std::memcpy(&value, call.read(cursor - bytes, bytes), bytes);
    return value;
  };
  std::string text;
  for (size_t at = 0; at < pattern.size(); ++at) {
    const size_t end = pattern[at] == '%'
                           ? pattern.find_first_not_of("#+- .*0123456789hlzjt", at + 1)
                           : std::string::npos;
    if (end == std::string::npos) {
      text += pattern[at];
      continue;
    }
    std::string spec;
    for (; at < end; ++at)
      spec += pattern[at] == '*' ? std::to_string(i32(next(4))) : std::string{pattern[at]};
    const bool wide = spec.find_first_of("lzjt") != std::string::npos;
    const char kind = pattern[end];
    spec += kind;
    if (kind == '%')
      text += '%';
    else if (kind == 's')
      text += format(spec.c_str(), call.stringAt(next(8)).c_str());
    else if (std::strchr("aAeEfFgG", kind))
      text += format(spec.c_str(), std::bit_cast<double>(next(8)));
    else if (std::strchr("cdiouxXp", kind))
      text +=
          wide || kind == 'p' ? format(spec.c_str(), next(8)) : format(spec.c_str(), u32(next(4)));
    else
      text += spec;
  }
  std::fwrite(text.data(), 1, text.size(), stdout);
  call.setResult(consumed);
}

void deviceAssert(const BuiltinCall& call) {
  call.w.fail(call.in, call.lane, cudaErrorAssert,
              format("%s:%u: %s: Assertion `%s` failed", call.stringAt(call.argument(1)).c_str(),
                     u32(call.argument(2)), call.stringAt(call.argument(3)).c_str(),
                     call.stringAt(call.argument(0)).c_str()));
}

void deviceMalloc(const BuiltinCall& call) {
  try {
    call.setResult(memory()
                       .allocate(Allocation::Device, std::max<u64>(call.argument(0), 1),
                                 call.w.grid->launch.device)
                       .base);
  } catch (const Error&) {
    call.setResult(0);
  }
}

void deviceFree(const BuiltinCall& call) {
  const u64 address = call.argument(0);
  if (!address) return;
  const Allocation* a = memory().find(address);
  if (!a || a->base != address || a->kind != Allocation::Device || a->isSymbol)
    call.w.fail(call.in, call.lane, cudaErrorIllegalAddress,
                format("free(0x%lx) of something that malloc did not return", address));
  memory().release(*a);
  for (Allocation& cached : call.w.grid->recent) cached = {};
}

template <void (*kFunction)(const BuiltinCall&)>
void perThread(Warp& w, const Instr& in, u32 mask) {
  for (int lane : Lanes{mask}) kFunction({w, in, lane});
}

}  // namespace

Handler findBuiltin(std::string_view name) {
  if (name == "vprintf") return perThread<devicePrintf>;
  if (name == "__assertfail") return perThread<deviceAssert>;
  if (name == "malloc") return perThread<deviceMalloc>;
  if (name == "free") return perThread<deviceFree>;
  return nullptr;
}

}  // namespace ptxrun
