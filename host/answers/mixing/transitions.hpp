// A sampler's step as sparse matrices over all the states, one for each of its passes.
#pragma once

#include <Eigen/SparseCore>

#include "host/methods/orbits/state_orbits.hpp"

namespace orbitmc {

/// One step of a sampler, exactly. Laws are columns.
struct Transitions {
  using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  /// A law in each column, stored so that a sparse matrix acts on all of them in one pass.
  using Laws = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

  std::vector<Sparse> stages;  ///< One step applies these in order.
  Eigen::VectorXd stationary;
  std::vector<uint32_t> starts;  ///< A worst start is among these.
  bool lumped = false;           ///< The matrix is over orbits instead of states.

  [[nodiscard]] Laws step(Laws laws) const;
  /// Multiplications in one step of one law.
  [[nodiscard]] double cost() const;
};

/// Returns nothing if one step from all the starts would take more than `most_work`
/// multiplications.
std::optional<Transitions> transitions_of(Target& target, const Sampler& sampler,
                                          const StateSpace& space, const symmetry::Orbits& orbits,
                                          double most_work);

}  // namespace orbitmc
