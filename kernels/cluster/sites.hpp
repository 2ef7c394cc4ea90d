// What a cluster move needs of each kind of state: to draw bonds, and to swap sites.
#pragma once

#include "kernels/cluster/cluster_move.hpp"
#include "kernels/factor/factor_terms.hpp"
#include "kernels/sliced/sliced_coin.hpp"

namespace orbitmc::kernels {

/// Booleans whose factors are on pairs. A node's `values` is all ones if g negates them. Where both
/// its sites are active, a link may be bonded if their first variables differ, or if its `rule` is
/// all ones, agree.
struct SlicedSites {
  /// About the most words that drawing one link's bonds reads.
  static constexpr uint32_t kLinkReads = 16;

  Slices slices;

  template <class L>
  ORBITMC_INLINE void bond(const ClusterTables& tables, const ClusterNode* nodes,
                           const ClusterLink* links, uint32_t count, uint32_t column,
                           uint32_t* streams, size_t stream, uint32_t* bonds) const {
    const uint32_t* const words = slices.column(column);
    const auto word = [words](uint32_t variable)
                          ORBITMC_INLINED { return L::load(words + size_t{variable} * kRowWords); };
    auto random = Xoshiro<L>::load(streams, stream);
    ORBITMC_ROLLED
    for (uint32_t at = 0; at < count; ++at) {
      const ClusterLink link = links[at];
      const ClusterNode a = nodes[link.a];
      const ClusterNode b = nodes[link.b];
      auto bonded = (word(a.first) ^ word(a.second) ^ a.values) &
                    (word(b.first) ^ word(b.second) ^ b.values) &
                    (word(a.first) ^ word(b.first) ^ link.rule);
      if (link.chance != kAlwaysBonded)
        bonded = flip_coins(random, bonded, LeanCoin{tables.thresholds[link.chance]});
      L::store(bonds + size_t{at} * kRowWords, bonded);
    }
    random.store(streams, stream);
  }

  template <class L>
  ORBITMC_INLINE void swap(const ClusterTables& /*tables*/, ClusterNode node, uint32_t column,
                           const uint32_t* members) const {
    uint32_t* const first = slices.column(column) + size_t{node.first} * kRowWords;
    uint32_t* const second = slices.column(column) + size_t{node.second} * kRowWords;
    const auto one = L::load(first);
    const auto other = L::load(second);
    const auto change = (one ^ other ^ node.values) & L::load(members);
    L::store(first, one ^ change);
    L::store(second, other ^ change);
  }
};

/// Any factor model. For each value, the code at a node's `values` has in its lower half what g
/// makes of the second variable's, and in its upper half of the first's. That at a link's `rule` is
/// a count, and so many pairs of a variable and its stride in the table of thresholds.
struct CellSites {
  static constexpr uint32_t kLinkReads = 16 * kCellChains;

  Cells cells;

  template <class L>
  ORBITMC_INLINE void bond(const ClusterTables& tables, const ClusterNode* nodes,
                           const ClusterLink* links, uint32_t count, uint32_t column,
                           uint32_t* streams, size_t stream, uint32_t* bonds) const {
    for (uint32_t lane = 0; lane < L::kWidth; ++lane) {
      auto random = ScalarXoshiro::load(streams, stream + lane);
      const uint16_t* const values =
          column + lane < cells.tiles ? cells.chain((column + lane) * kCellChains) : nullptr;
      ORBITMC_ROLLED
      for (uint32_t at = 0; at < count; ++at) {
        const ClusterLink link = links[at];
        bonds[size_t{at} * kRowWords + lane] =
            values == nullptr ? 0
            : link.chance == kAlwaysBonded
                ? active(tables, nodes[link.a], values) & active(tables, nodes[link.b], values)
                : draw_bonds(tables, link, values, random);
      }
      random.store(streams, stream + lane);
    }
  }

  template <class L>
  ORBITMC_INLINE void swap(const ClusterTables& tables, ClusterNode node, uint32_t column,
                           const uint32_t* members) const {
    for (uint32_t lane = 0; lane < L::kWidth && column + lane < cells.tiles; ++lane) {
      uint16_t* const first =
          cells.chain((column + lane) * kCellChains) + size_t{node.first} * kCellChains;
      uint16_t* const second =
          cells.chain((column + lane) * kCellChains) + size_t{node.second} * kCellChains;
      for (uint32_t left = members[lane]; left != 0; left &= left - 1) {
        const uint32_t chain = lowest_member(left);
        const uint32_t image = tables.code[node.values + first[chain]] >> 16;
        first[chain] = static_cast<uint16_t>(tables.code[node.values + second[chain]]);
        second[chain] = static_cast<uint16_t>(image);
      }
    }
  }

 private:
  static ORBITMC_INLINE uint32_t active(const ClusterTables& tables, ClusterNode node,
                                        const uint16_t* values) {
    uint32_t chains = 0;
    ORBITMC_ROLLED
    for (uint32_t chain = 0; chain < kCellChains; ++chain) {
      const auto image = static_cast<uint16_t>(
          tables.code[node.values + values[size_t{node.second} * kCellChains + chain]]);
      chains |= (image != values[size_t{node.first} * kCellChains + chain] ? 1U : 0U) << chain;
    }
    return chains;
  }

  static ORBITMC_INLINE uint32_t draw_bonds(const ClusterTables& tables, ClusterLink link,
                                            const uint16_t* values, ScalarXoshiro& random) {
    const uint32_t* const scope = tables.code + link.rule + 1;
    const uint32_t* const end = scope + size_t{2} * scope[-1];
    uint32_t chains = 0;
    ORBITMC_ROLLED
    for (uint32_t chain = 0; chain < kCellChains; ++chain) {
      uint32_t entry = link.chance;
      ORBITMC_ROLLED
      for (const uint32_t* at = scope; at != end; at += 2)
        entry += values[size_t{at[0]} * kCellChains + chain] * at[1];
      // With the lower half all ones, a certain bond never fails and an impossible one never forms.
      const uint64_t threshold = tables.thresholds[entry];
      chains |= ((uint64_t{random.next()} << 32 | 0xFFFFFFFF) <= threshold ? 1U : 0U) << chain;
    }
    return chains;
  }
};

}  // namespace orbitmc::kernels
