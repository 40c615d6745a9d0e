#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/krylov/Arnoldi.hpp"
#include "TwoGrid/krylov/Monitor.hpp"

namespace TwoGrid::detail {

// The least-squares problem that GMRES and GMRES-DR share. Given A M V_j = V_(j+1) H and a starting
// residual V c, the correction with the least residual is
//
//   x = M V_j d,  where d minimises ||c - H d||.
//
// In GMRES c is ||r|| e_1. After a GMRES-DR restart c is full and H is not Hessenberg, so the
// residual norm is updated from H's left null vector in place of the usual Givens QR; see track().
template <class Space>
class MinimalResidual {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Dense = DenseMatrix<Scalar>;

  explicit MinimalResidual(Arnoldi<Space>& arnoldi) : arnoldi_(arnoldi) {}

  void start(const Vectors& r, double rNorm) {
    arnoldi_.start(r, rNorm);
    c_ = Dense::identity(1, 1) * Scalar(rNorm);
    track();
  }

  // Follows a restart of the basis to V P.
  void restart(const Dense& P) {
    c_ = P.adjoint() * c_.resized(P.rows(), 1);
    track();
  }

  // Grows the basis until it has `size` vectors, the estimate reaches `target`, or the monitor
  // says stop. False if a product was not finite.
  bool expand(int size, double target, Monitor& monitor) {
    while (const int steps = stepsWanted(size, target, monitor)) {
      if (!arnoldi_.grow(steps)) return false;
      follow(monitor);
    }
    return true;
  }

  // The parts of expand(): how far to grow next, and what to do after.
  int stepsWanted(int size, double target, const Monitor& monitor) const {
    if (arnoldi_.size() >= size || !(estimate_ > target) || !monitor.mayIterate()) return 0;
    // Near the target, single steps avoid taking products that are not needed.
    const bool nearTarget =
        estimate_ * std::pow(rate_, 2 * BlockGuard<Scalar>::largestBlock) <= target;
    if (nearTarget || !monitor.mayRunAhead()) return 1;
    return static_cast<int>(
        std::min<std::int64_t>(size - arnoldi_.size(), monitor.iterationsLeft()));
  }

  void follow(Monitor& monitor) {
    for (; followed_ < arnoldi_.size(); ++followed_) {
      followColumn(followed_);
      monitor.afterIteration(estimate_);
    }
  }

  // Gives the correction x and returns the norm of its residual, which becomes the new c.
  double solve(const Vectors& x) {
    const Dense H = arnoldi_.leadingH();
    c_ = c_.resized(H.rows(), 1);
    const Dense d = leastSquares(H, c_);
    arnoldi_.solution(d, x);
    c_ = c_ - H * d;
    return c_.norm();
  }

 private:
  // The least-squares residual lies along the unit vector q that is orthogonal to H's columns.
  // Tracking q gives its norm at each step, whatever the shape of H after a restart.
  void track() {
    followed_ = arnoldi_.size();
    estimate_ = c_.norm();
    q_ = c_.resized(arnoldi_.capacity() + 1, 1) * Scalar(estimate_ > 0 ? 1 / estimate_ : 0);
  }

  void followColumn(int j) {
    const Dense& H = arnoldi_.H();
    Scalar overlap{};
    for (int i = 0; i <= j; ++i) overlap += conjugate(H(i, j)) * q_(i);
    const double below = realPart(H(j + 1, j));
    const double length = std::hypot(magnitude(overlap), below);
    if (length == 0) return;
    for (int i = 0; i <= j; ++i) q_(i) *= below / length;
    q_(j + 1) = -overlap / length;
    rate_ = below / length;
    estimate_ *= rate_;
  }

  Arnoldi<Space>& arnoldi_;
  Dense c_, q_;
  int followed_ = 0;  // columns of H
  double estimate_ = 0;
  double rate_ = 1;  // of the last step
};

}  // namespace TwoGrid::detail
