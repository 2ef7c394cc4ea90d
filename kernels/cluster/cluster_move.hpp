// A symmetry g with g² = 1, applied to one part of a state.
//
// A site is a variable together with its image. Applying g to a site swaps their values, which
// changes nothing unless they differ: the site is then active. A link joins two sites that share
// factors. It is bonded with chance 1 - (their weight with one site swapped)/(their weight now), if
// that is positive. Swapping every site that bonds connect to some seeds then keeps the law, and is
// never rejected.
//
// All chains take g and the seeds from one fixed schedule, so bonds and clusters are bit-sliced.
#pragma once

#include "kernels/sliced/column_job.hpp"
#include "kernels/sliced/vertex_coins.hpp"

namespace orbitmc::kernels {

/// In place of a variable, for a node that only joins the sites of one wide factor.
inline constexpr uint32_t kNoSite = 0xFFFFFFFF;
/// In place of a chance, for a link that is bonded wherever both its sites are active.
inline constexpr uint32_t kAlwaysBonded = 0xFFFFFFFF;

struct ClusterNode {
  uint32_t first, second;  ///< its variables, which may be the same
  uint32_t values;         ///< how g maps them, as the kind of state has it
  uint32_t first_arc;      ///< the next node's is the end
};

struct ClusterArc {
  uint32_t node, link;
};

struct ClusterLink {
  uint32_t a, b;    ///< nodes
  uint32_t rule;    ///< as the kind of state has it
  uint32_t chance;  ///< the index of its threshold, or of a table of them
};

/// One involution. Its nodes are in breadth-first order, so that a pass carries a cluster far.
struct ClusterTurn {
  uint32_t first_node, nodes, first_link, links;
  uint32_t seed_stride;  ///< every so many nodes is a seed
};

struct ClusterTables {
  const ClusterTurn* turns = nullptr;
  const ClusterNode* nodes = nullptr;
  const ClusterArc* arcs = nullptr;
  const ClusterLink* links = nullptr;
  const uint32_t* code = nullptr;
  const uint64_t* thresholds = nullptr;
  uint32_t turn_count = 0;
};

/// A gap is what a link's log-weight would lose if one of its sites were swapped.
struct BondChanceJob {
  const double* gaps = nullptr;
  uint64_t* thresholds = nullptr;
  uint32_t count = 0;
  Scheduled<double> shares;  ///< of the log-weights, along an annealing path

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {count, 8}; }
  ORBITMC_INLINE void run(size_t index) const {
    const double kept = same_exp(-times(gaps[index], shares.now_or(1)));
    thresholds[index] = coin_threshold(1 - kept, kept);
  }
};

template <class Sites>
struct ClusterJob {
  Sites sites;
  ClusterTables tables;
  Slices bonds, members;     ///< scratch, with a row for each link and each node
  uint8_t* stale = nullptr;  ///< a processor's scratch: [column][node]
  uint32_t* parents =
      nullptr;  ///< a GPU's scratch: [column][node][chain], for `forest_columns` at a time
  uint32_t forest_columns = 0;
  uint32_t* streams = nullptr;     ///< a bank of [tile][part][column in tile] generators
  uint32_t* moves_made = nullptr;  ///< by column; all are equal

  [[nodiscard]] ORBITMC_INLINE Turns column_tiles() const {
    return {bonds.tiles, size_t{16} * bonds.vertices};
  }

  /// The involution that a column's next move applies.
  [[nodiscard]] ORBITMC_INLINE ClusterTurn turn_of(uint32_t column) const {
    return tables.turns[moves_made[column] % tables.turn_count];
  }

  /// The first of that move's seeds, which are `seed_stride` nodes apart.
  [[nodiscard]] ORBITMC_INLINE uint32_t first_seed(ClusterTurn turn, uint32_t column) const {
    // Multiples of the golden ratio spread the seeds evenly.
    constexpr uint32_t kGolden = 2654435769;
    return ScalarLanes::multiply(moves_made[column] * kGolden, turn.seed_stride).high;
  }

  /// Draws the bonds of the links in [first, last), which must be the next of their part.
  template <class L>
  ORBITMC_INLINE void draw_bonds(ClusterTurn turn, uint32_t column, uint32_t part, uint32_t first,
                                 uint32_t last) const {
    sites.template bond<L>(tables, tables.nodes + turn.first_node,
                           tables.links + turn.first_link + first, last - first, column, streams,
                           column_offset(column, kColumnParts) + size_t{part} * kRowWords,
                           bonds.column(column) + size_t{first} * kRowWords);
  }

  /// Swaps a site in the chains where it is a member of a seed's cluster.
  template <class L>
  ORBITMC_INLINE void swap_members(ClusterTurn turn, uint32_t column, uint32_t node) const {
    const ClusterNode site = tables.nodes[turn.first_node + node];
    if (site.first != kNoSite)
      sites.template swap<L>(tables, site, column,
                             members.column(column) + size_t{node} * kRowWords);
  }

  /// A whole move on a processor. A GPU finds the same clusters in cluster_kernels.cu.
  template <class L>
  ORBITMC_INLINE void run(uint32_t column, Solo solo) const {
    const ClusterTurn turn = turn_of(column);
    for_each_part(solo, turn.links,
                  [&](uint32_t part, uint32_t first, uint32_t last)
                      ORBITMC_INLINED { draw_bonds<L>(turn, column, part, first, last); });
    const uint32_t seed = first_seed(turn, column);
    uint32_t* const own_members = members.column(column);
    for (uint32_t node = 0; node < turn.nodes; ++node)
      L::store(own_members + size_t{node} * kRowWords,
               L::splat(node % turn.seed_stride == seed ? ~0U : 0));
    flood<L>(tables.nodes + turn.first_node, turn.nodes, column);
    for (uint32_t node = 0; node < turn.nodes; ++node) swap_members<L>(turn, column, node);
    L::store(moves_made + column, L::splat(moves_made[column] + 1));
  }

 private:
  /// Makes passes of alternating direction, until one adds nothing. The clusters do not depend on
  /// the order, so a pass looks only at nodes that are stale: a neighbour has grown since.
  template <class L>
  ORBITMC_INLINE void flood(const ClusterNode* nodes, uint32_t count, uint32_t column) const {
    const uint32_t* const own_bonds = bonds.column(column);
    uint32_t* const own_members = members.column(column);
    uint8_t* const own_stale = stale + size_t{column} * members.vertices;
    const ClusterArc* const arcs = tables.arcs;
    __builtin_memset(own_stale, 1, count);
    for (bool rising = true, grew = true; grew; rising = !rising) {
      grew = false;
      for (uint32_t at = 0; at < count; ++at) {
        const size_t node = rising ? at : count - 1 - at;
        if (own_stale[node] == 0) continue;
        const ClusterArc* const begin = arcs + nodes[node].first_arc;
        const ClusterArc* const end = arcs + nodes[node + 1].first_arc;
        auto reached = L::splat(0);
        ORBITMC_ROLLED
        for (const ClusterArc* arc = begin; arc != end; ++arc)
          reached |= L::load(own_members + size_t{arc->node} * kRowWords) &
                     L::load(own_bonds + size_t{arc->link} * kRowWords);
        const auto before = L::load(own_members + node * kRowWords);
        const bool grows = L::any(L::nonzero(reached & ~before));
        grew |= grows;
        L::store(own_members + node * kRowWords, before | reached);
        for (const ClusterArc* arc = begin; arc != end; ++arc)
          own_stale[arc->node] |= static_cast<uint8_t>(grows);
        own_stale[node] = 0;
      }
    }
  }
};

}  // namespace orbitmc::kernels
