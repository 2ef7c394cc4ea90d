#include "parser.h"

#include <algorithm>
#include <cctype>
#include <cstdlib>

namespace ptxrun {
namespace {

using std::string_view;

std::optional<Space> declarationSpace(string_view directive) {
  if (directive == ".reg") return Space::Register;
  if (directive == ".global") return Space::Global;
  if (directive == ".shared") return Space::Shared;
  if (directive == ".local") return Space::Local;
  if (directive == ".const") return Space::Const;
  if (directive == ".param") return Space::Param;
  return std::nullopt;
}

class Parser {
 public:
  Parser(const Unit& unit, string_view text, int line)
      : unit_(unit), at_(text.data()), end_(at_ + text.size()), line_(line) {
    next();
  }

  void parseUnit(Unit& unit) {
    bool external = false;
    while (!token_.empty()) {
      if (accept(".extern")) {
        external = true;
        continue;
      }
      if (accept(".visible") || accept(".weak") || accept(".common")) continue;
      if (accept(".target")) {
        unit.arch = std::atoi(token_.data() + 3);
        skipLine();
      } else if (token_ == ".version" || token_ == ".address_size") {
        skipLine();
      } else if (accept(".file")) {
        const int index = integer();
        unit.files[index] = token_.substr(1, token_.size() - 2);
        skipLine();
      } else if (accept(".section")) {
        next();
        skipBraces();
      } else if (accept(".pragma")) {
        skipStatement();
      } else if (token_ == ".entry" || token_ == ".func") {
        Function f = function();
        if (f.body.data()) unit.functions[f.name] = std::move(f);
      } else {
        declarations(unit.variables, external);
      }
      external = false;
    }
  }

  Body parseBody() {
    Body body{{Scope{}}, {}};
    Statement pending{.origin = {&unit_}};
    while (!token_.empty()) {
      Scope& scope = body.scopes[pending.scope];
      if (accept("{")) {
        body.scopes.push_back({.parent = pending.scope});
        pending.scope = body.scopes.size() - 1;
      } else if (accept("}")) {
        pending.scope = scope.parent;
      } else if (accept(".loc")) {
        pending.origin.inner = {int(integer()), int(integer())};
        if (skipLine().find("inlined_at") == string_view::npos)
          pending.origin.outer = pending.origin.inner;
      } else if (accept(".pragma")) {
        constexpr string_view kPrefix = "\"used_bytes_mask ";
        if (token_.starts_with(kPrefix))
          pending.usedBytes =
              std::bit_width(std::strtoul(token_.data() + kPrefix.size(), nullptr, 0));
        skipStatement();
      } else if (token_[0] == '.') {
        declarations(scope.variables, false);
      } else if (!accept(";")) {
        Statement s = pending;
        s.origin.line = line_;
        if (accept("@")) s.guard = operand();
        s.opcode = next();
        if (accept(":")) {
          label(s.opcode, scope, body.statements.size());
          continue;
        }
        s.operands = operandsUntil(";");
        body.statements.push_back(std::move(s));
        pending.usedBytes = 0;
      }
    }
    return body;
  }

  std::vector<InitialValue> parseInitializer() {
    std::vector<InitialValue> values;
    while (!token_.empty()) {
      if (accept("{") || accept("}") || accept(",") || accept(")")) continue;
      InitialValue v;
      if (token_ != "generic") v.operand = operand();
      if (accept("(")) {  // 0xFF00(address) selects one byte
        v.shift = std::countr_zero(v.operand.value);
        if (token_ != "generic") v.operand = operand();
      }
      if ((v.generic = accept("generic"))) {
        expect("(");
        v.operand = operand();
        expect(")");
        v.operand.value += offset();
      }
      values.push_back(v);
    }
    return values;
  }

 private:
  [[noreturn]] void fail(const char* expected) const {
    fatal(format("cannot parse PTX line %d (expected %s): %s", line_, expected,
                 std::string(unit_.lineText(line_)).c_str()));
  }

  static bool isWordChar(char c) { return std::isalnum(u8(c)) || c == '_' || c == '$'; }
  bool lookingAt(char a, char b) const { return end_ - at_ > 1 && at_[0] == a && at_[1] == b; }

  void skipBlanks() {
    while (at_ < end_) {
      if (lookingAt('/', '/')) {
        at_ = std::find(at_, end_, '\n');
      } else if (lookingAt('/', '*')) {
        for (at_ += 2; at_ < end_ && !lookingAt('*', '/'); ++at_) line_ += *at_ == '\n';
        at_ = std::min(at_ + 2, end_);
      } else if (std::isspace(u8(*at_))) {
        line_ += *at_++ == '\n';
      } else {
        break;
      }
    }
  }

  // Returns the current token and reads the following one, which is empty at the end.
  string_view next() {
    const string_view previous = token_;
    skipBlanks();
    const char* start = at_;
    if (at_ < end_) {
      const char first = *at_++;
      if (first == '"') {
        at_ = std::min(std::find(at_, end_, '"') + 1, end_);
      } else if (isWordChar(first) || first == '%' || first == '.') {
        while (at_ < end_) {
          if (isWordChar(*at_) || (*at_ == '.' && first != '.'))
            ++at_;
          else if (lookingAt(':', ':'))
            at_ += 2;
          else
            break;
        }
      }
    }
    token_ = {start, at_};
    return previous;
  }

  bool accept(string_view token) { return token_ == token && (next(), true); }
  void expect(const char* token) {
    if (!accept(token)) fail(token);
  }

  string_view skipLine() {
    const char* start = at_;
    at_ = std::find(at_, end_, '\n');
    const string_view rest(start, at_);
    next();
    return rest;
  }

  void skipStatement() {
    while (!token_.empty() && next() != ";") {
    }
  }

  // Skips a braced block and returns what is inside.
  string_view skipBraces() {
    if (token_ != "{") fail("{");
    const char* start = at_;
    for (int depth = 1; depth; ++at_) {
      skipBlanks();
      if (at_ == end_) fail("}");
      depth += (*at_ == '{') - (*at_ == '}');
    }
    const string_view inside(start, at_ - 1);
    next();
    return inside;
  }

  u64 integer() {
    const Operand o = literal();
    if (o.kind != Operand::Integer) fail("an integer");
    return o.value;
  }

  Operand literal() {
    const bool negative = accept("-");
    if (token_.empty() || !std::isdigit(u8(token_[0]))) fail("a number");
    const string_view t = next();
    const char prefix = t.size() > 2 && t[0] == '0' ? std::tolower(t[1]) : 0;
    if (prefix == 'f')
      return {Operand::Float32, {}, std::strtoull(&t[2], nullptr, 16) ^ u64(negative) << 31};
    if (prefix == 'd')
      return {Operand::Float64, {}, std::strtoull(&t[2], nullptr, 16) ^ u64(negative) << 63};
    if (t.find('.') != string_view::npos)
      return {Operand::Float64,
              {},
              std::bit_cast<u64>(std::strtod(t.data(), nullptr)) ^ u64(negative) << 63};
    const u64 value =
        prefix == 'b' ? std::strtoull(&t[2], nullptr, 2) : std::strtoull(t.data(), nullptr, 0);
    return {Operand::Integer, {}, negative ? -value : value};
  }

  u64 offset() {
    u64 sum = 0;
    while (accept("+") || token_ == "-") sum += integer();
    return sum;
  }

  std::vector<Operand> operandsUntil(const char* close) {
    std::vector<Operand> items;
    while (!accept(close)) {
      if (!items.empty()) expect(",");
      items.push_back(operand());
    }
    return items;
  }

  Operand operand() {
    if (accept("{")) return {.kind = Operand::List, .items = operandsUntil("}")};
    if (accept("(")) return {.kind = Operand::List, .items = operandsUntil(")")};
    if (accept("[")) {
      Operand address = operand();
      address.kind = Operand::Address;
      expect("]");
      return address;
    }
    if (accept("WARP_SZ")) return {Operand::Integer, {}, kWarpSize};
    if (token_.empty()) fail("an operand");
    if (token_ == "-" || std::isdigit(u8(token_[0]))) return literal();
    Operand o{.negated = accept("!")};
    o.name = next();
    o.value = offset();
    if (accept("|")) return {.kind = Operand::List, .items = {o, operand()}};
    return o;
  }

  void label(string_view name, Scope& scope, u32 statement) {
    if (accept(".branchtargets"))
      scope.branchTables[name] = operandsUntil(";");
    else if (accept(".callprototype") || accept(".calltargets"))
      skipStatement();
    else
      scope.labels[name] = statement;
  }

  // The part of a declaration before the name.
  Variable specifiers() {
    Variable v{.unit = &unit_};
    const auto space = declarationSpace(next());
    if (!space) fail("a declaration");
    v.space = *space;
    u64 elements = 1;
    bool pointee = false;  // what follows .ptr describes the memory pointed to
    while (token_.starts_with('.')) {
      const string_view word = next().substr(1);
      if (word == "align") {
        const u64 align = integer();
        if (!pointee) v.align = align;
      } else if (word == "attribute") {
        while (!accept(")")) v.managed |= next() == ".managed";
      } else if (word == "ptr") {
        pointee = true;
      } else if (word == "v2" || word == "v4") {
        elements = word[1] - '0';
      } else if (const auto type = parseType(word)) {
        v.type = *type;
      }
    }
    v.size = elements * v.type.bits / 8;
    if (!v.align) v.align = std::max<u64>(v.size, 1);
    return v;
  }

  Variable declarator(Variable v) {
    v.name = next();
    if ((v.family = accept("<"))) integer(), expect(">");
    while (accept("[")) {
      v.size *= token_ == "]" ? 0 : integer();
      expect("]");
    }
    if (token_ == "=") {
      const char* start = at_;
      at_ = std::find(at_, end_, ';');
      line_ += std::count(start, at_, '\n');
      v.initializer = {start, at_};
      next();
    }
    return v;
  }

  void declarations(std::map<string_view, Variable>& into, bool external) {
    Variable common = specifiers();
    common.external = external;
    do {
      const Variable v = declarator(common);
      if (!external || !into.count(v.name)) into[v.name] = v;
    } while (accept(","));
    expect(";");
  }

  std::vector<Variable> parameters() {
    std::vector<Variable> list;
    if (!accept("(")) return list;
    while (!accept(")")) {
      if (!list.empty()) expect(",");
      list.push_back(declarator(specifiers()));
    }
    return list;
  }

  Function function() {
    Function f{.unit = &unit_, .isKernel = next() == ".entry"};
    f.results = parameters();
    f.name = next();
    f.params = parameters();
    while (token_ != "{") {
      if (token_.empty() || accept(";")) return f;
      const string_view directive = next();
      if (directive == ".pragma") skipStatement();
      if (directive != ".maxntid" && directive != ".reqntid") continue;
      u32 size[3] = {u32(integer()), 1, 1};
      for (int i = 1; i < 3 && accept(","); ++i) size[i] = integer();
      f.maxThreads = size[0] * size[1] * size[2];
      if (directive == ".reqntid") std::copy_n(size, 3, f.requiredBlock);
    }
    f.line = line_;
    f.body = skipBraces();
    return f;
  }

  const Unit& unit_;
  const char *at_, *end_;
  int line_;
  string_view token_;
};

}  // namespace

std::optional<Type> parseType(string_view name) {
  if (name == "pred") return Type{'p', 1};
  if (name.empty() || string_view("busf").find(name[0]) == string_view::npos) return std::nullopt;
  const string_view bits = name.substr(1);
  if (bits != "8" && bits != "16" && bits != "32" && bits != "64" && bits != "128")
    return std::nullopt;
  return Type{name[0], std::atoi(bits.data())};
}

Unit::Unit(std::string ptx) : text(std::move(ptx)) { Parser(*this, text, 1).parseUnit(*this); }

string_view Unit::lineText(int line) const {
  size_t start = 0;
  while (--line > 0) start = text.find('\n', start) + 1;
  start = std::min(text.find_first_not_of(" \t", start), text.size());
  return string_view(text).substr(start, text.find('\n', start) - start);
}

Body parseBody(const Function& f) { return Parser(*f.unit, f.body, f.line).parseBody(); }

std::vector<InitialValue> parseInitializer(const Variable& v) {
  return Parser(*v.unit, v.initializer, 1).parseInitializer();
}

}  // namespace ptxrun
