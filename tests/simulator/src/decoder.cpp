#include "decoder.h"

#include <algorithm>

#include "executor.h"

namespace ptxrun {
namespace {

void unsupportedInstruction(Warp& w, const Instr& in, u32 mask) {
  fatal("unsupported PTX instruction\n" + w.where(in, *Lanes{mask}));
}

void stackAddress(Warp& w, const Instr& in, u32 mask) {
  for (int lane : Lanes{mask}) w.out(in)[lane] = localAddress(w.depth, in.space) + in.offset;
}

bool mentions(const Operand& operand, std::string_view name) {
  return operand.name == name || std::any_of(operand.items.begin(), operand.items.end(),
                                             [&](auto& item) { return item.name == name; });
}

}  // namespace

Decoder::Decoder(Module& module, Program& program, Routine& routine, int device)
    : module(module),
      program(program),
      routine(routine),
      device_(device),
      body_(parseBody(*routine.function)) {}

bool Decoder::take(std::string_view modifier) {
  const auto it = std::find(modifiers_.begin(), modifiers_.end(), modifier);
  if (it == modifiers_.end()) return false;
  modifiers_.erase(it);
  return true;
}

int Decoder::takeOneOf(std::initializer_list<std::string_view> modifiers) {
  for (const auto& modifier : modifiers)
    if (take(modifier)) return &modifier - modifiers.begin();
  return -1;
}

Type Decoder::takeType() {
  for (std::string_view modifier : modifiers_) {
    const auto type = parseType(modifier);
    if (!type || type->bits > 64 || (type->kind == 'f' && type->bits < 32)) continue;
    take(modifier);
    return *type;
  }
  throw Unsupported{};
}

const Operand& Decoder::operand(size_t index) {
  if (index >= operandCount()) throw Unsupported{};
  operandsUsed_ = std::max(operandsUsed_, index + 1);
  return statement_->operands[index];
}

template <class T>
const T* Decoder::findInScopes(std::map<std::string_view, T> Scope::*table,
                               std::string_view name) const {
  for (int s = statement_->scope; s >= 0; s = body_.scopes[s].parent)
    if (const auto it = (body_.scopes[s].*table).find(name); it != (body_.scopes[s].*table).end())
      return &it->second;
  return nullptr;
}

const Variable* Decoder::findVariable(std::string_view name) const {
  if (const Variable* v = findInScopes(&Scope::variables, name); v && !v->family) return v;
  const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  if (const Variable* v = findInScopes(&Scope::variables, stem); v && v->family) return v;
  for (const auto* list : {&routine.function->params, &routine.function->results})
    for (const Variable& v : *list)
      if (v.name == name) return &v;
  return module.findVariable(name, routine.function->unit);
}

std::optional<u32> Decoder::findRegister(std::string_view name) {
  const Variable* v = findVariable(name);
  if (!v || v->space != Space::Register) return std::nullopt;
  const auto [it, isNew] = slots_.try_emplace({v, name});
  if (isNew) it->second = temporary(v->type);
  return it->second;
}

Decoder::Location Decoder::locate(const Variable& v) {
  if (const auto it = locations_.find(&v); it != locations_.end()) return it->second;
  const auto append = [&](u32& used) {
    used = alignUp(used, v.align) + v.size;
    return used - v.size;
  };
  switch (v.space) {
    case Space::Local:
      return locations_[&v] = {Space::Local, append(routine.localBytes)};
    case Space::Param:
      return locations_[&v] = {Space::Frame, append(routine.frameBytes)};
    case Space::Shared: {
      if (v.size == 0) return {Space::Shared, kDynamicShared << kVariableShift};
      auto& all = program.sharedVariables;
      const auto sameDeclaration = [&](const Variable& other) {
        return other.name.data() == v.name.data();
      };
      const u64 index = std::find_if(all.begin(), all.end(), sameDeclaration) - all.begin();
      if (index == all.size()) all.push_back(v), append(program.staticSharedBytes);
      return {Space::Shared, (kFirstStaticShared + index) << kVariableShift};
    }
    case Space::Register:
      throw Unsupported{};
    default:
      return {v.space, module.place(v, device_).inSpace};
  }
}

Source Decoder::symbolValue(const Operand& o) {
  if (const Variable* v = findVariable(o.name)) {
    const Location at = locate(*v);
    if (at.space != Space::Local && at.space != Space::Frame) return constant(at.address + o.value);
    return emit({.run = stackAddress,
                 .space = at.space,
                 .offset = at.address + o.value,
                 .dst = {temporary()}})
        .dst[0];
  }
  if (const Function* f = findFunction(o.name)) return constant(functionAddress(*f));
  if (const auto special = decodeSpecialRegister(*this, o.name)) return *special;
  throw Unsupported{};
}

Source Decoder::source(const Operand& o, Type type) {
  if (o.kind == Operand::List && o.items.size() == 1) return source(o.items[0], type);
  if (o.kind == Operand::List || o.kind == Operand::Address) throw Unsupported{};
  if (o.kind != Operand::Name) return constant(literalBits(o, type));
  const auto slot = findRegister(o.name);
  if (!slot) return symbolValue(o);
  if (program.isPredicate[*slot] != (type == kPred)) throw Unsupported{};
  if (o.value) return emit(addition(), temporary(), {*slot, constant(o.value)}).dst[0];
  if (!o.negated) return *slot;
  return emit({.run = copyPredicate, .mode = ~0u, .src = {*slot}, .dst = {temporary(kPred)}})
      .dst[0];
}

u32 Decoder::dest(const Operand& o) {
  if (o.kind == Operand::List && o.items.size() == 1) return dest(o.items[0]);
  if (o.kind != Operand::Name) throw Unsupported{};
  if (o.name == "_") return kSinkSlot;
  if (const auto slot = findRegister(o.name)) return *slot;
  throw Unsupported{};
}

void Decoder::address(Instr& in, const Operand& o, Space space) {
  if (o.kind != Operand::Address) throw Unsupported{};
  in.offset = o.value;
  in.space = space;
  if (o.name.empty()) {
    in.src[0] = constant(0);
  } else if (const auto slot = findRegister(o.name)) {
    in.src[0] = *slot;
    if (space == Space::Param && !routine.function->isKernel) in.space = Space::Local;
  } else if (const Variable* v = findVariable(o.name)) {
    const Location at = locate(*v);
    in.space = at.space;
    in.src[0] = at.space == Space::Frame ? constant(at.address) : symbolValue({.name = o.name});
  } else {
    throw Unsupported{};
  }
}

Slice Decoder::frameSlice(const Operand& o) {
  const Variable* v = findVariable(o.name);
  if (!v || locate(*v).space != Space::Frame) throw Unsupported{};
  return {u32(locate(*v).address), u32(v->size)};
}

Source Decoder::constant(u64 bits) {
  auto& reg = program.constants[bits];
  if (!reg) std::fill_n((reg = std::make_unique<Reg>())->lane, kWarpSize, bits);
  return reg.get();
}

u32 Decoder::temporary(Type type) {
  program.isPredicate.push_back(type == kPred);
  return program.isPredicate.size() - 1;
}

Instr& Decoder::emit(Instr in) {
  in.guard = guard_;
  in.guardFlip = guardFlip_;
  in.origin = statement_->origin;
  for (u32& slot : in.dst)
    if (slot == kTrueSlot) slot = kSinkSlot;  // left out of an initialiser
  return code_.emplace_back(in);
}

Instr& Decoder::emit(Handler run, u32 dst, std::initializer_list<Source> sources) {
  Instr in{.run = run, .dst = {dst}};
  std::copy(sources.begin(), sources.end(), in.src);
  return emit(in);
}

Instr& Decoder::emitPlain(Handler run, std::initializer_list<Type> sourceTypes) {
  Instr in{.run = run, .dst = {dest(0)}};
  for (size_t i = 0; i < sourceTypes.size(); ++i) in.src[i] = source(i + 1, sourceTypes.begin()[i]);
  return emit(in);
}

Instr& Decoder::emitBranch(const Operand& label) {
  const u32* statement = findInScopes(&Scope::labels, label.name);
  if (!statement) throw Unsupported{};
  return emit({.flow = Flow::Branch, .target = *statement});
}

const std::vector<Operand>& Decoder::branchTable(const Operand& name) const {
  const auto* table = findInScopes(&Scope::branchTables, name.name);
  if (!table) throw Unsupported{};
  return *table;
}

const Routine& Decoder::link(const Function& function) {
  for (const Routine& r : program.routines)
    if (r.function == &function) return r;
  return program.routines.emplace_back(Routine{&function});
}

void Decoder::decodeStatement(const Statement& s) {
  statement_ = &s;
  operandsUsed_ = 0;
  modifiers_.clear();
  for (size_t at = 0, dot = 0; dot != std::string_view::npos; at = dot + 1) {
    dot = s.opcode.find('.', at);
    (at ? modifiers_.emplace_back() : opcode_) = s.opcode.substr(at, dot - at);
  }

  const size_t first = code_.size();
  guard_ = kTrueSlot, guardFlip_ = 0;
  try {
    if (s.guard) {
      u32 slot = dest(*s.guard);
      if (!s.operands.empty() && mentions(s.operands[0], s.guard->name))
        slot = emit(copyPredicate, temporary(kPred), {slot}).dst[0];
      guard_ = slot, guardFlip_ = s.guard->negated ? ~0u : 0;
    }
    if (!decodeMove(*this) && !decodeMemory(*this) && !decodeControl(*this) && !decodeSync(*this) &&
        !decodeAsync(*this)) {
      const Type type = takeType();
      if (!(type.kind == 'f' ? decodeFloat(*this, type) : decodeInteger(*this, type)))
        throw Unsupported{};
    }
    if (!modifiers_.empty() || operandsUsed_ != operandCount()) throw Unsupported{};
  } catch (Unsupported) {
    code_.resize(first);
    guard_ = kTrueSlot, guardFlip_ = 0;
    emit(unsupportedInstruction);
  }
  code_[first].weight = 1;
}

void Decoder::decodeRoutine() {
  const Function& f = *routine.function;
  const auto slice = [&](const Variable& v) { return Slice{u32(locate(v).address), u32(v.size)}; };
  for (const Variable& v : f.params) {
    if (v.space != Space::Param) fatal("unsupported register parameter in " + demangle(f.name));
    if (f.isKernel)
      locations_[&v] = {Space::Param, u64(&v - f.params.data() + 1) << kVariableShift};
    else
      routine.params.push_back(slice(v));
  }
  for (const Variable& v : f.results) routine.results.push_back(slice(v));

  routine.firstSlot = program.isPredicate.size();
  std::vector<u32> starts;
  for (const Statement& s : body_.statements) {
    starts.push_back(code_.size());
    decodeStatement(s);
  }
  starts.push_back(code_.size());
  const Statement implicitReturn{.origin = {f.unit, f.line}, .opcode = "ret"};
  decodeStatement(implicitReturn);
  routine.endSlot = program.isPredicate.size();

  for (Instr& in : code_)
    if (in.flow == Flow::Branch) in.target = starts[in.target];
  routine.entry = program.code.size();
  for (Instr& in : layOutForReconvergence(code_)) {
    if (in.flow == Flow::Branch) in.target += routine.entry;
    program.code.push_back(in);
  }
}

std::unique_ptr<Program> decodeKernel(Module& module, const Function& kernel, int device) {
  auto program = std::make_unique<Program>();
  program->name = demangle(kernel.name);
  program->routines.push_back({&kernel});
  for (size_t i = 0; i < program->routines.size(); ++i)
    Decoder(module, *program, program->routines[i], device).decodeRoutine();
  if (program->code.size() > kPcMask) fatal("kernel too large: " + program->name);
  return program;
}

}  // namespace ptxrun
