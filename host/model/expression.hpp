// A propositional formula is a tree over literals, which kernels read in postfix.
#pragma once

#include <compare>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace orbitmc {

/// A literal is twice a Boolean variable, plus the value that satisfies it.
using Literal = uint32_t;

inline Literal literal_of(uint32_t variable, bool value) { return 2 * variable + (value ? 1 : 0); }

/// A Boolean formula with its negations on the literals. Constants are folded as it is built, so
/// one appears only as the whole: true is a conjunction of nothing, and false a disjunction.
struct Expression {
  enum class Kind : uint8_t { kLiteral, kAnd, kOr, kXor };

  Kind kind = Kind::kAnd;
  Literal literal = 0;
  std::vector<Expression> children;  ///< An exclusive or has exactly two.

  static Expression constant(bool value) { return {value ? Kind::kAnd : Kind::kOr, 0, {}}; }
  static Expression of(Literal literal) { return {Kind::kLiteral, literal, {}}; }
  static Expression join(Kind kind, Expression left, Expression right);
  static Expression from_postfix(std::span<const uint32_t> tokens);

  [[nodiscard]] bool is_constant() const { return kind != Kind::kLiteral && children.empty(); }
  [[nodiscard]] bool is(bool value) const { return is_constant() && (kind == Kind::kAnd) == value; }
  [[nodiscard]] size_t literals() const;
  void negate();
  /// Replaces each literal by what `replace` makes of it.
  [[nodiscard]] Expression substituted(const std::function<Expression(Literal)>& replace) const;
  /// Writes the tokens of kernels/factor/factor_terms.hpp. The largest part of each connective goes
  /// first, so that the stack grows only as the logarithm of the size, and fits a kernel's 32 bits.
  void append_postfix(std::vector<uint32_t>& tokens) const;
};

/// Brackets and quantifiers are handled by recursion, so their depth is limited.
inline constexpr uint32_t kMaxFormulaDepth = 100;

/// Whether a postfix token is a literal.
bool is_literal(uint32_t token);

bool evaluate_postfix(std::span<const uint32_t> tokens,
                      const std::function<uint32_t(uint32_t variable)>& value_of);

}  // namespace orbitmc
