#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

namespace TwoGrid::detail {

// The small dense part of a GMRES-DR restart (Morgan, SIAM J. Sci. Comput. 24, 2002). From the
// (m+1) x m matrix H of an Arnoldi relation, whose top is H_m and last row h e_m^T, it finds the k
// harmonic Ritz vectors nearest zero and the relation that they satisfy:
//
//   Q = Schur vectors of H_m + |h|^2 H_m^-H e_m e_m^T, for its k smallest eigenvalues
//   P = [Q q], orthonormalised, where H^H q = 0 and Q has gained a row of zeros
//   new H = P^H H Q
template <class Scalar>
class HarmonicRestart {
 public:
  using Dense = DenseMatrix<Scalar>;

  // Keeps `wanted` vectors, or up to `most` so as not to split a conjugate pair.
  HarmonicRestart(const Dense& oldH, int wanted, int most) : scale_(oldH.norm()) {
    const int m = oldH.columns();

    // The residuals of the linear system and of every harmonic Ritz pair lie along q. Taking it
    // from H, not from the linear system, lets eigenpairs converge after that has.
    Dense q = leftNullVector(oldH);

    // Harmonic Ritz pairs are eigenpairs of H_m + |h|^2 H_m^-H e_m e_m^T = H_m - q_m h^T / q_(m+1).
    Dense harmonic = oldH.resized(m, m);
    if (magnitude(q(m)) > epsilon) {
      harmonic = harmonic - q.resized(m, 1) * oldH.block(m, 0, 1, m) * (Scalar(1) / q(m));
    }
    // Schur vectors span what the eigenvectors do, and are orthonormal however close those are.
    const auto [Q, T] = smallestInvariantSubspace(harmonic, wanted, most);
    const int k = Q.columns();

    const Dense kept = Q.resized(m + 1, k);
    for (int pass = 0; pass < 2; ++pass) q = q - kept * (kept.adjoint() * q);
    P_ = kept.resized(m + 1, k + 1);
    if (q.norm() > 0) P_.setBlock(0, k, q * Scalar(1 / q.norm()));

    const Dense image = oldH * Q;
    H_ = P_.adjoint() * image;
    T_ = T;
    exact_ = q.norm() > 0 && (image - P_ * H_).norm() <= std::sqrt(epsilon) * scale_;
  }

  // The new basis is V P, and H its matrix.
  const Dense& P() const { return P_; }
  const Dense& H() const { return H_; }
  // The Schur form of the harmonic Ritz values that are kept.
  const Dense& T() const { return T_; }

  // Whether the relation holds well enough to build on. It does not when GMRES has stagnated.
  bool exact() const { return exact_; }

  // Whether the `count` pairs nearest zero have residual norms of at most `tolerance` times the
  // largest of their eigenvalues, or as small as rounding allows.
  bool converged(int count, double tolerance) const {
    count = std::min(count, T_.rows());
    if (count == 0) return true;
    const Eigenpairs<Scalar> pairs = eigenpairs(T_);
    const double bound =
        std::max(tolerance * magnitude(pairs.values[count - 1]), 10 * epsilon * scale_);
    const Dense residuals = H_ * pairs.X - (pairs.X * pairs.D).resized(H_.rows(), H_.columns());
    for (int j = 0; j < count; j += pairs.width(j)) {
      if (residuals.columnRange(j, pairs.width(j)).norm() > bound) return false;
    }
    return true;
  }

 private:
  double scale_;
  Dense P_, H_, T_;
  bool exact_ = false;
};

}  // namespace TwoGrid::detail
