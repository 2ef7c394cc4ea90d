#include "host/answers/mixing/spectral_gap.hpp"

#include <Eigen/Eigenvalues>
#include <random>

namespace orbitmc {

std::optional<double> spectral_gap(const Transitions& chain, const std::function<void()>& poll) {
  // A search that has not converged by then seldom does.
  constexpr int kRestarts = 12;
  // On the residual, which bounds the error of a reversible chain's eigenvalue.
  constexpr double kTolerance = 1e-10;
  const Eigen::Index size = chain.stationary.size();
  const Eigen::Index most =
      std::min<Eigen::Index>(size, std::clamp<Eigen::Index>(40'000'000 / size, 30, 300));
  // In these coordinates a reversible chain is symmetric, and its eigenvalues well conditioned.
  const Eigen::VectorXd root = chain.stationary.cwiseMax(1e-200).cwiseSqrt();
  const auto apply = [&](const Eigen::VectorXd& vector) -> Eigen::VectorXd {
    const Eigen::VectorXd law = vector.cwiseProduct(root);
    const Eigen::VectorXd next = chain.step(law).col(0);
    return (next - chain.stationary * next.sum()).cwiseQuotient(root);
  };
  std::mt19937 random(1);
  Eigen::VectorXd start(size);
  for (double& value : start) value = static_cast<double>(random()) / 0x1p32 - 0.5;
  for (int restart = 0; restart < kRestarts; ++restart) {
    Eigen::MatrixXd basis(size, most + 1);
    Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(most + 1, most);
    basis.col(0) = start.normalized();
    for (Eigen::Index count = 1; count <= most; ++count) {
      poll();
      Eigen::VectorXd next = apply(basis.col(count - 1));
      for (int pass = 0; pass < 2; ++pass) {
        const Eigen::VectorXd overlaps = basis.leftCols(count).transpose() * next;
        next -= basis.leftCols(count) * overlaps;
        hessenberg.col(count - 1).head(count) += overlaps;
      }
      const double rest = hessenberg(count, count - 1) = next.norm();
      basis.col(count) = next / rest;
      if (count % 30 != 0 && count != most && rest > kTolerance) continue;
      const Eigen::EigenSolver<Eigen::MatrixXd> solver(hessenberg.topLeftCorner(count, count));
      Eigen::Index top = 0;
      const double modulus = solver.eigenvalues().cwiseAbs().maxCoeff(&top);
      const Eigen::VectorXcd ritz = solver.eigenvectors().col(top);
      if (rest * std::abs(ritz[count - 1]) <= kTolerance) return std::clamp(1 - modulus, 0.0, 1.0);
      start = basis.leftCols(count) * (ritz.real() + ritz.imag());
    }
  }
  return std::nullopt;
}

}  // namespace orbitmc
