// Turns PTX statements into instructions. Each ops_*.cpp decodes and executes one family of
// opcodes.
#pragma once
#include <initializer_list>

#include "program.h"

namespace ptxrun {

// Thrown for a statement that cannot be decoded. The statement then aborts the process if it is
// ever reached.
struct Unsupported {};

constexpr Type kPred{'p', 1}, kU32{'u', 32}, kU64{'u', 64}, kF32{'f', 32}, kF64{'f', 64};

// Decodes one function. A statement may become several instructions, which all share its guard.
class Decoder {
 public:
  Decoder(Module& module, Program& program, Routine& routine, int device);
  void decodeRoutine();

  // The statement's opcode and modifiers. Every modifier has to be taken, or the statement is
  // unsupported.
  std::string_view opcode() const { return opcode_; }
  bool take(std::string_view modifier);
  int takeOneOf(std::initializer_list<std::string_view> modifiers);  // index, or -1
  Type takeType();

  // Its operands. Every operand has to be used as well.
  const Statement& statement() const { return *statement_; }
  size_t operandCount() const { return statement_->operands.size(); }
  const Operand& operand(size_t index);
  Source source(const Operand& operand, Type type);
  Source source(size_t index, Type type) { return source(operand(index), type); }
  u32 dest(const Operand& operand);
  u32 dest(size_t index) { return dest(operand(index)); }
  // Fills in the state space, base (src[0]) and offset of a memory instruction.
  void address(Instr& in, const Operand& operand, Space space);
  Slice frameSlice(const Operand& operand);

  Source constant(u64 bits);
  u32 temporary(Type type = kU64);
  Instr& emit(Handler run, u32 dst = kSinkSlot, std::initializer_list<Source> sources = {});
  Instr& emit(Instr in);
  // Emits the usual form: operand 0 is the result, the others have the given types.
  Instr& emitPlain(Handler run, std::initializer_list<Type> sourceTypes);
  Instr& emitBranch(const Operand& label);

  const std::vector<Operand>& branchTable(const Operand& name) const;
  const Function* findFunction(std::string_view name) const {
    return module.findFunction(name, routine.function->unit);
  }
  // Adds a function to the program, to be decoded in its turn.
  const Routine& link(const Function& function);

  Module& module;
  Program& program;
  Routine& routine;

 private:
  struct Location {
    Space space;
    u64 address;  // for Local and Frame, relative to the current call
  };
  template <class T>
  const T* findInScopes(std::map<std::string_view, T> Scope::*table, std::string_view name) const;
  const Variable* findVariable(std::string_view name) const;
  std::optional<u32> findRegister(std::string_view name);
  Location locate(const Variable& variable);
  Source symbolValue(const Operand& operand);
  void decodeStatement(const Statement& statement);

  const int device_;
  const Body body_;
  std::vector<Instr> code_;
  std::map<std::pair<const Variable*, std::string_view>, u32> slots_;
  std::map<const Variable*, Location> locations_;

  const Statement* statement_ = nullptr;
  std::string_view opcode_;
  std::vector<std::string_view> modifiers_;
  size_t operandsUsed_ = 0;
  u32 guard_ = kTrueSlot, guardFlip_ = 0;
};

// Each returns false, having taken nothing, if the opcode is not of its family.
bool decodeInteger(Decoder& d, Type type);
bool decodeFloat(Decoder& d, Type type);
bool decodeMove(Decoder& d);
bool decodeMemory(Decoder& d);
bool decodeAsync(Decoder& d);
bool decodeSync(Decoder& d);
bool decodeControl(Decoder& d);
std::optional<Source> decodeSpecialRegister(Decoder& d, std::string_view name);

// Handlers that several families need.
void copyPredicate(Warp&, const Instr&, u32);  // dst = src ^ mode
Handler equalityTest();                        // 32-bit; dst = (src0 == src1) ^ mode
Handler addition();

}  // namespace ptxrun
