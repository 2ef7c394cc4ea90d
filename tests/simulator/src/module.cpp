#include "module.h"

#include <algorithm>
#include <cstring>

namespace ptxrun {

u64 literalBits(const Operand& literal, Type type) {
  if (type.kind == 'p') return literal.value ? ~0ull : 0;
  if (literal.kind == Operand::Float64 && type.bits == 32)
    return std::bit_cast<u32>(float(std::bit_cast<double>(literal.value)));
  if (literal.kind == Operand::Float32 && type == Type{'f', 64})
    return std::bit_cast<u64>(double(std::bit_cast<float>(u32(literal.value))));
  return literal.value;
}

int Module::newestArch() const {
  int common = 0;
  for (const auto& unit : images_) {
    int newest = 0;
    for (const PtxImage& image : unit) newest = std::max(newest, image.arch);
    if (newest && (!common || newest < common)) common = newest;
  }
  return common;
}

void Module::load(int arch) {
  if (!units_.empty()) return;
  if (!newestArch())
    fatal(
        "the program holds no PTX for this code; build with a virtual architecture "
        "(code=compute_XX, not only sm_XX)");
  for (const auto& unit : images_) {
    const PtxImage* best = nullptr;
    for (const PtxImage& image : unit)
      if (image.arch <= arch && (!best || image.arch > best->arch)) best = &image;
    if (best) units_.push_back(std::make_unique<Unit>(best->text()));
  }
  if (units_.empty())
    throw Error{cudaErrorNoKernelImageForDevice,
                format("the program holds no PTX for compute_%d or older", arch)};
}

const Function* Module::findFunction(std::string_view name, const Unit* from) const {
  const Function* found = nullptr;
  for (const auto& unit : units_)
    if (const auto it = unit->functions.find(name);
        it != unit->functions.end() && (!found || unit.get() == from))
      found = &it->second;
  return found;
}

const Variable* Module::findVariable(std::string_view name, const Unit* from) const {
  const Variable* found = nullptr;
  for (const auto& unit : units_) {
    const auto it = unit->variables.find(name);
    if (it == unit->variables.end()) continue;
    const bool isDynamicShared = it->second.space == Space::Shared && it->second.size == 0;
    if ((!it->second.external || isDynamicShared) && (!found || unit.get() == from))
      found = &it->second;
  }
  return found;
}

std::vector<const Function*> Module::deviceFunctions() const {
  std::vector<const Function*> functions;
  for (const auto& unit : units_)
    for (const auto& [name, function] : unit->functions)
      if (!function.isKernel) functions.push_back(&function);
  return functions;
}

Module::Placement Module::place(const Variable& variable, int device) {
  const std::pair key{&variable, variable.managed ? -1 : device};
  if (const auto it = placements_.find(key); it != placements_.end()) return it->second;

  const auto values = parseInitializer(variable);
  const u64 width = variable.type.bits / 8,
            size = std::max<u64>({variable.size, values.size() * width, 1});
  Allocation& storage =
      memory().allocate(variable.managed ? Allocation::Managed : Allocation::Device, size, device);
  storage.isSymbol = true;
  std::memset(storage.data, 0, size);
  const Placement placement{
      storage.base, variable.space == Space::Const ? memory().mapConstant(storage) : storage.base};
  placements_[key] = placement;  // before the initialiser, which may refer back to this variable
  for (size_t i = 0; i < values.size(); ++i) {
    const u64 bits = evaluate(values[i], variable, device);
    std::memcpy(storage.data + i * width, &bits, width);
  }
  return placement;
}

u64 Module::evaluate(const InitialValue& value, const Variable& variable, int device) {
  const Operand& operand = value.operand;
  if (operand.kind != Operand::Name) return literalBits(operand, variable.type);
  if (const Function* function = findFunction(operand.name, variable.unit))
    return functionAddress(*function) >> value.shift;
  const Variable* target = findVariable(operand.name, variable.unit);
  if (!target)
    fatal("the initialiser of " + demangle(variable.name) + " names the unknown symbol " +
          demangle(operand.name));
  return (place(*target, device).inSpace + operand.value +
          (value.generic ? windowBase(target->space) : 0)) >>
         value.shift;
}

void Module::forgetDevice(int device) {
  std::erase_if(placements_, [&](const auto& entry) { return entry.first.second == device; });
}

}  // namespace ptxrun
