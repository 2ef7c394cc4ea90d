// A factor model as kernels see it: for each variable, a short program that sums integers.
#pragma once

#include "kernels/core/lanes.hpp"

namespace orbitmc::kernels {

/// A warp, and in 16-bit cells a cache line.
inline constexpr uint32_t kCellChains = 32;

/// States of a factor model, a 16-bit cell per variable. A variable of a tile is one cache line.
struct Cells {
  uint16_t* values = nullptr;  ///< [tile][variable][chain in tile]
  uint32_t variables = 0;
  uint32_t tiles = 0;

  /// Variable v of the chain is at [v * kCellChains].
  ORBITMC_INLINE uint16_t* chain(uint32_t index) const {
    return values + size_t{index / kCellChains} * variables * kCellChains + index % kCellChains;
  }
};

/// A term begins with the word `count << 2 | kind`. The words after it are:
enum TermKind : uint32_t {
  kTableTerm,    ///< the table's offset, the size of a row, then `count` of (variable, stride)
  kClauseTerm,   ///< the amount if no literal of another variable holds, and the literals' offset
  kFormulaTerm,  ///< the amount if it is false, its offset, and the value of the site's variable
};

/// The length of the term that begins with that word.
ORBITMC_INLINE uint32_t term_words(uint32_t first) {
  return (first & 3) == kTableTerm ? 3 + 2 * (first >> 2) : (first & 3) == kClauseTerm ? 3 : 4;
}

/// A formula is in postfix order. A literal is twice its variable plus the value that satisfies it.
inline constexpr uint32_t kAndToken = 0xFFFFFFFD, kOrToken = 0xFFFFFFFE, kXorToken = 0xFFFFFFFF;

/// A sum of integers that depends on the state. Offsets are into the program's `code`.
struct Terms {
  uint32_t bias = 0;
  uint32_t pairs = 0;  ///< (Boolean variable, amount if it is set), up to `coded`
  uint32_t coded = 0;  ///< terms of any kind, up to `end`
  uint32_t end = 0;
};

inline constexpr uint32_t kNoTable = 0xFFFFFFFF;
/// The most neighbours of a site with a table. Its 64 entries fill four AVX-512 registers.
inline constexpr uint32_t kLargestBlanket = 6;
/// The most states of the neighbours of a site with more values, and a table: four of four values.
inline constexpr uint32_t kMostPatterns = 256;

/// A variable, and the terms that score its values: in fixed point for the soft factors, and as
/// minus the number broken for the hard ones. A Boolean's terms give value 1 less value 0.
struct Site {
  uint32_t variable = 0, domain = 0;
  Terms soft, hard;
  /// A Boolean that depends on few others, all Boolean, has its chance of being set in a table.
  /// These are the offset and the number of those others, and the offset of the table.
  uint32_t blanket = 0, blanket_size = 0, chances = kNoTable;
  /// A site with more values may have a table too. Each neighbour is then followed by its stride,
  /// and for each value after 0 a row of this many entries has the chance of at least that value.
  uint32_t patterns = 0;
  /// A hub has far more terms than most sites, and a warp shares them. This is the offset of where
  /// each lane's coded terms begin, and the last one's end: first the soft ones, then the hard.
  uint32_t shares = kNoTable;

  ORBITMC_INLINE bool is_tabled_boolean() const { return chances != kNoTable && patterns == 0; }
  ORBITMC_INLINE bool has_hard_terms() const { return hard.bias != 0 || hard.pairs != hard.end; }
};

struct FactorProgram {
  const Site* sites = nullptr;
  const uint32_t* code = nullptr;  ///< terms, and the tables, clauses and formulas that they share
  uint32_t site_count = 0;
  bool has_hubs = false;
};

template <class L>
ORBITMC_INLINE typename L::Word sum_pairs(const uint32_t* code, const Terms& terms,
                                          const uint16_t* cells) {
  auto sum = L::splat(terms.bias);
  for (const uint32_t *at = code + terms.pairs, *end = code + terms.coded; at != end; at += 2) {
    const uint16_t* const cell = cells + size_t{at[0]} * kCellChains;
    sum = L::kWidth == 1 ? sum + L::load_cells(cell) * at[1]
                         : L::select(L::cells_set(cell), sum + at[1], sum);
  }
  return sum;
}

/// `amount` in the lanes where none of the literals holds, those of `own` aside.
template <class L>
ORBITMC_INLINE typename L::Word unless_satisfied(const uint32_t* literals, uint32_t count,
                                                 const uint16_t* cells, uint32_t own,
                                                 uint32_t amount) {
  // Asking whether every lane is done costs about as much as a few literals.
  constexpr uint32_t kLiteralsPerLook = 8;
  auto open = L::splat(amount);
  ORBITMC_ROLLED
  for (uint32_t index = 0; index < count; ++index) {
    const uint32_t variable = literals[index] / 2;
    if (variable == own) continue;
    // A cell that satisfies the literal gives a mask of 0, and the other value all ones.
    open = open &
           ((L::load_cells(cells + size_t{variable} * kCellChains) ^ (~literals[index] & 1)) - 1);
    if (index % kLiteralsPerLook == kLiteralsPerLook - 1 && !L::any(L::nonzero(open))) break;
  }
  return open;
}

/// 1 where the formula holds. Each lane's word is its stack, a bit per entry.
template <class L>
ORBITMC_INLINE typename L::Word evaluate_formula(const uint32_t* tokens, uint32_t count,
                                                 const uint16_t* cells, uint32_t own,
                                                 uint32_t own_value) {
  auto stack = L::splat(0);
  ORBITMC_ROLLED
  for (const uint32_t* const end = tokens + count; tokens != end; ++tokens) {
    const uint32_t token = *tokens;
    if (token < kAndToken) {
      const auto value = token / 2 == own ? L::splat(own_value)
                                          : L::load_cells(cells + size_t{token / 2} * kCellChains);
      stack = stack << 1 | (value ^ (~token & 1));
    } else if (token == kAndToken) {
      stack = stack >> 1 & (stack | ~1U);
    } else {
      stack = token == kOrToken ? stack >> 1 | (stack & 1) : stack >> 1 ^ (stack & 1);
    }
  }
  return stack & 1;
}

/// For the table term that begins at `term`.
template <class L>
ORBITMC_INLINE typename L::Word place_in_row(const uint32_t* term, const uint16_t* cells) {
  auto index = L::splat(0);
  ORBITMC_ROLLED
  for (const uint32_t *at = term + 3, *end = at + size_t{2} * (term[0] >> 2); at != end; at += 2) {
    const auto value = L::load_cells(cells + size_t{at[0]} * kCellChains);
    index = index + (L::kWidth > 1 && at[1] == 1 ? value : value * at[1]);
  }
  return index;
}

/// Adds the coded terms to `sum`. `own` is the variable being scored, and `row` its value, or 0 for
/// a Boolean.
template <class L, class Word = typename L::Word>
ORBITMC_INLINE Word add_coded(Word sum, const uint32_t* code, const Terms& terms,
                              const uint16_t* cells, uint32_t own, uint32_t row) {
  for (const uint32_t *at = code + terms.coded, *end = code + terms.end; at != end;) {
    const uint32_t kind = at[0] & 3;
    const uint32_t count = at[0] >> 2;
    if (kind == kTableTerm) {
      sum = sum + L::look_up(code + at[1] + size_t{row} * at[2], at[2], place_in_row<L>(at, cells));
      at += term_words(at[0]);
    } else if (kind == kClauseTerm) {
      sum = sum + unless_satisfied<L>(code + at[2], count, cells, own, at[1]);
      at += term_words(kClauseTerm);
    } else {
      sum = sum + ((evaluate_formula<L>(code + at[2], count, cells, own, at[3]) - 1) & at[1]);
      at += term_words(kFormulaTerm);
    }
  }
  return sum;
}

template <class L>
ORBITMC_INLINE typename L::Word sum_terms(const uint32_t* code, const Terms& terms,
                                          const uint16_t* cells, uint32_t own, uint32_t row) {
  return add_coded<L>(sum_pairs<L>(code, terms, cells), code, terms, cells, own, row);
}

}  // namespace orbitmc::kernels
