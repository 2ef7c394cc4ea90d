// Compiles involutions of a model into the tables of kernels/cluster.
#pragma once

#include <map>

#include "host/model/spins.hpp"
#include "kernels/cluster/cluster_move.hpp"
#include "symmetry/permutation.hpp"

namespace orbitmc {

struct ClusterPlan {
  std::vector<kernels::ClusterTurn> turns;  ///< The schedule is empty if no move is of use.
  /// Each turn has its nodes, and one more that ends their arcs.
  std::vector<kernels::ClusterNode> nodes;
  std::vector<kernels::ClusterArc> arcs;
  std::vector<kernels::ClusterLink> links;
  std::vector<uint32_t> code;
  std::vector<double> gaps;

  [[nodiscard]] size_t bytes() const;
};

class ClusterCompiler {
 public:
  /// Compiles moves for the bit-sliced chains of a graph, or else of these spins. Both must outlive
  /// the compiler.
  ClusterCompiler(const Model& model, const SpinModel* spins);
  /// Compiles moves for the chains of a general factor model.
  explicit ClusterCompiler(const Model& model);

  /// Adds the tables of an involution of the model's points, and returns its turn, with one seed.
  /// That has no nodes if it moves no free variable.
  kernels::ClusterTurn add(const symmetry::Permutation& involution);
  /// Leaves the compiler empty.
  ClusterPlan take();
  [[nodiscard]] size_t bytes() const { return plan_.bytes(); }

 private:
  using Words = std::vector<uint32_t>;

  void find_sites(const symmetry::Permutation& involution);
  void link_pairs();
  void link_factors();
  void link_two_sites(uint32_t a, uint32_t b, const Words& fixed, const Words& factors);
  void fill_gaps(uint32_t a, uint32_t b, const Words& scope, const Words& factors);
  void swap_site(uint32_t site, uint64_t* state) const;
  uint32_t code_of(const Words& words);
  kernels::ClusterTurn append_in_order();

  const Model& model_;
  std::vector<Coupling> couplings_;
  /// The factors have the evidence put in. Bit-sliced chains have none.
  std::optional<FactorGraph> factors_;
  ClusterPlan plan_;
  std::map<Words, uint32_t> value_maps_, tables_;
  std::map<double, uint32_t> gap_places_;
  // Of the involution in hand.
  std::vector<kernels::ClusterNode> sites_;
  std::vector<kernels::ClusterLink> links_;
  std::vector<symmetry::Edge> ends_;  ///< Each link has its two ends here.
  Words site_of_;                     ///< Each variable has its site here.
};

}  // namespace orbitmc
