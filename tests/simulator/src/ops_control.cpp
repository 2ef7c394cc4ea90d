// Branches, calls, returns and exits.
#include <algorithm>
#include <cstring>

#include "builtins.h"
#include "decoder.h"
#include "executor.h"

namespace ptxrun {
namespace {

void exitThreads(Warp& w, const Instr&, u32 mask) {
  w.alive &= ~mask;
  completeCollectives(w);
}

void copySlices(Frame& to, const std::vector<Slice>& toSlices, const Frame& from,
                const std::vector<Slice>& fromSlices) {
  for (size_t i = 0; i < std::min(toSlices.size(), fromSlices.size()); ++i)
    std::memcpy(&to.params[toSlices[i].offset], &from.params[fromSlices[i].offset],
                std::min(toSlices[i].size, fromSlices[i].size));
}

const Routine& indirectCallee(Warp& w, const Instr& in, int lane) {
  const u64 address = w.in(in, 0)[lane];
  for (const Routine& r : w.grid->program.routines)
    if (functionAddress(*r.function) == address && !r.function->isKernel) return r;
  w.fail(in, lane, cudaErrorInvalidPc,
         format("call through 0x%lx, which is not a device function of this module", address));
}

void callFunction(Warp& w, const Instr& in, u32 mask) {
  const Program& program = w.grid->program;
  const CallSite& site = program.calls[in.target];
  if (w.depth == kMaxCallDepth)
    w.fail(in, *Lanes{mask}, cudaErrorHardwareStackError, "call stack overflow");
  for (int lane : Lanes{mask}) {
    const Routine& callee = site.callee ? *site.callee : indirectCallee(w, in, lane);
    std::vector<Frame>& frames = w.frames[lane];
    if (frames.size() == w.depth + 1) frames.emplace_back();
    Frame& frame = frames[w.depth + 1];
    frame.enter(callee);
    frame.returnPc = w.position[lane] & kPcMask;
    copySlices(frame, callee.params, frames[w.depth], site.args);
    // A function has one set of registers, so a recursive call must save this lane's share of them.
    frame.savedRegisters.clear();
    if (std::any_of(&frames[0], &frame,
                    [&](const Frame& outer) { return outer.routine == &callee; }))
      for (u32 slot = callee.firstSlot; slot < callee.endSlot; ++slot)
        frame.savedRegisters.push_back(w.regs[slot].lane[program.isPredicate[slot] ? 0 : lane]);
    w.position[lane] = positionOf(w.depth + 1, callee.entry);
  }
}

void returnFromFunction(Warp& w, const Instr&, u32 mask) {
  const Program& program = w.grid->program;
  for (int lane : Lanes{mask}) {
    const Frame& frame = w.frames[lane][w.depth];
    const CallSite& site = program.calls[program.code[frame.returnPc - 1].target];
    copySlices(w.frames[lane][w.depth - 1], site.results, frame, frame.routine->results);
    u32 slot = frame.routine->firstSlot;
    for (const u64 saved : frame.savedRegisters) {
      if (program.isPredicate[slot])
        w.setPredicate(slot, saved, 1u << lane);
      else
        w.regs[slot].lane[lane] = saved;
      ++slot;
    }
    w.position[lane] = positionOf(w.depth - 1, frame.returnPc);
  }
}

// call [(results),] function [, (arguments)] [, prototype]
void decodeCall(Decoder& d) {
  CallSite site;
  size_t next = 0;
  const auto takeList = [&](std::vector<Slice>& slices) {
    if (next < d.operandCount() && d.operand(next).kind == Operand::List)
      for (const Operand& item : d.operand(next++).items) slices.push_back(d.frameSlice(item));
  };
  takeList(site.results);
  const Operand& callee = d.operand(next++);
  takeList(site.args);

  Instr in{.run = callFunction, .flow = Flow::Reschedule, .target = u32(d.program.calls.size())};
  if (const Function* function = d.findFunction(callee.name)) {
    site.callee = &d.link(*function);
  } else if (const Handler builtin = findBuiltin(callee.name)) {
    in.run = builtin;
    in.flow = callee.name == "__assertfail" ? Flow::Leave : Flow::Next;
  } else {
    d.operand(next);  // the prototype, which only an indirect call has
    in.src[0] = d.source(callee, kU64);
    for (const Function* candidate : d.module.deviceFunctions()) d.link(*candidate);
  }
  d.program.calls.push_back(std::move(site));
  d.emit(in);
}

void trapThreads(Warp& w, const Instr& in, u32 mask) {
  w.fail(in, *Lanes{mask}, cudaErrorLaunchFailure, "trap");
}

// brx.idx becomes a chain of tests.
void decodeIndexedBranch(Decoder& d) {
  if (d.statement().guard || !d.take("idx")) throw Unsupported{};
  const Source index = d.source(0, kU32);
  const u32 hit = d.temporary(kPred);
  u32 value = 0;
  for (const Operand& label : d.branchTable(d.operand(1))) {
    d.emit(equalityTest(), hit, {index, d.constant(value++)});
    d.emitBranch(label).guard = hit;
  }
  d.emit(trapThreads).flow = Flow::Leave;
}

}  // namespace

bool decodeControl(Decoder& d) {
  const std::string_view op = d.opcode();
  if (op == "bra") {
    d.emitBranch(d.operand(0));
  } else if (op == "brx") {
    decodeIndexedBranch(d);
  } else if (op == "call") {
    decodeCall(d);
  } else if (op == "ret" || op == "exit") {
    d.emit(op == "exit" || d.routine.function->isKernel ? exitThreads : returnFromFunction).flow =
        Flow::Leave;
  } else if (op == "trap" || op == "brkpt") {
    d.emit(trapThreads).flow = Flow::Leave;
  } else if (op == "nanosleep") {
    d.takeType(), d.operand(0);
    d.emit([](Warp& w, const Instr&, u32) { ++w.polls; });
  } else {
    return false;
  }
  d.take("uni");
  return true;
}

}  // namespace ptxrun
