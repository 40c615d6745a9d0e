#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid_Dense.hpp"
#include "TwoGrid_Operator.hpp"

namespace TwoGrid::detail {

// Builds A M V_j = V_{j+1} H with orthonormal V, by classical Gram-Schmidt with a delayed second
// pass (DCGS2: Bielich et al., Parallel Computing 112, 2022). The newest vector w is orthogonalised
// once and used as it is; its second pass shares the next step's reduction and sweeps over V. So a
// step costs what one pass does, and orthogonality is that of two.
template <class Space>
class Arnoldi {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Dense = Matrix<Scalar>;

  Arnoldi(const System<Space>& system, int capacity)
      : system_(system),
        space_(system.space()),
        capacity_(space_.fit(capacity)),
        V_(space_.zeros("V", capacity_ + 1)),
        work_(system.preconditionerOutput()),
        G_(capacity_ + 2, 2),
        C_(capacity_ + 2, 2) {}

  int capacity() const { return capacity_; }
  int size() const { return j_; }

  // Its last column is provisional until settle().
  const Dense& H() const { return H_; }
  Dense leadingH() const { return H_.resized(j_ + 1, j_); }

  void start(const Vectors& r, double rNorm) {
    flexible_ = system_.flexible && system_.M != nullptr;
    if (flexible_ && columnCount(Z_) == 0) Z_ = space_.zeros("Z", capacity_);
    space_.scale(column(V_, 0), 1 / rNorm, r);
    H_.reset(capacity_ + 1, capacity_);
    j_ = 0;
    settled_ = true;
  }

  // Adds a column to H. False, with nothing added, if the product is not finite.
  bool step() {
    const int j = j_;
    const Vectors w = column(V_, j);
    const Vectors output = flexible_ ? column(Z_, j) : work_;
    system_.A.apply(system_.precondition(w, output), column(V_, j + 1));

    // With z = A M w, one reduction gives [V w z]^H [w z].
    const Vectors basis = columns(V_, 0, j + 2);
    const Vectors newest = columns(V_, j, 2);
    space_.innerProducts(basis, newest, G_);
    if (!G_.finite()) return false;
    const double alpha = secondPass();

    // z = V s + sigma v + u,   and   ||u||^2 = ||z||^2 - ||s||^2 - |sigma|^2
    Scalar sigma = G_(j, 1);
    for (int i = 0; i < j; ++i) sigma -= conjugate(G_(i, 0)) * G_(i, 1);
    sigma /= alpha;
    const double zSquared = realPart(G_(j + 1, 1));
    double uSquared = zSquared - absSquared(sigma);
    for (int i = 0; i < j; ++i) uSquared -= absSquared(G_(i, 1));
    const bool cancelled = uSquared <= cancellation * zSquared;
    const double nu = zSquared > 0 ? std::sqrt(std::max(uSquared, cancellation * zSquared)) : 1;

    // v = (w - V c) / alpha,   and the next w = u / nu,   in one sweep
    C_.reset(j + 2, 2);
    for (int i = 0; i < j; ++i) {
      C_(i, 0) = -G_(i, 0) / alpha;
      C_(i, 1) = -(G_(i, 1) + sigma * C_(i, 0)) / nu;
    }
    C_(j, 0) = 1 / alpha;
    C_(j, 1) = -sigma / (alpha * nu);
    C_(j + 1, 1) = 1 / nu;
    space_.combine(newest, basis, C_);

    for (int i = 0; i < j; ++i) H_(i, j) = G_(i, 1);
    H_(j, j) = sigma;
    H_(j + 1, j) = nu;
    if (!flexible_) replaceWByV(alpha);
    ++j_;
    settled_ = false;
    if (cancelled || j_ == space_.dimension()) settle();
    return true;
  }

  // Gives the newest vector its second pass now. If nothing but rounding is left of it, the basis
  // spans an invariant subspace, and goes on from a random vector.
  void settle() {
    if (settled_) return;
    const Vectors basis = columns(V_, 0, j_ + 1);
    const Vectors w = column(V_, j_);
    space_.innerProducts(basis, w, G_);
    const double wNorm = std::sqrt(realPart(G_(j_, 0)));
    const double alpha = secondPass();
    if (alpha > wNorm / 2 && j_ < space_.dimension()) {
      C_.reset(j_ + 1, 1);
      for (int i = 0; i < j_; ++i) C_(i) = -G_(i, 0) / alpha;
      C_(j_) = 1 / alpha;
      space_.combine(w, basis, C_);
    } else {
      H_(j_, j_ - 1) = 0;
      continueAtRandom();
    }
    settled_ = true;
  }

  // Keeps V P, whose relation is A M V P(:, 0:k) = V P H. P's last row is zero but for its last
  // column.
  void restart(const Dense& P, const Dense& H) {
    space_.transform(V_, P);
    if (flexible_) space_.transform(Z_, P.resized(j_, H.columns()));
    H_ = H.resized(capacity_ + 1, capacity_);
    j_ = H.columns();
  }

  // x = M V d
  void solution(const Dense& d, const Vectors& x) {
    if (flexible_ || system_.M == nullptr) {
      space_.combine(x, columns(flexible_ ? Z_ : V_, 0, d.rows()), d);
    } else {
      space_.combine(work_, columns(V_, 0, d.rows()), d);
      system_.M->apply(work_, x);
    }
  }

  // M V, for the basis as it stands.
  Vectors solutionBasis() {
    Vectors Z = space_.zeros("Z", j_);
    if (flexible_ || system_.M == nullptr) {
      space_.copy(Z, columns(flexible_ ? Z_ : V_, 0, j_));
    } else {
      for (int j = 0; j < j_; ++j) system_.M->apply(column(V_, j), column(Z, j));
    }
    return Z;
  }

 private:
  // Below this, a squared norm found by subtraction has lost half of its digits.
  static constexpr double cancellation = 1e-8;

  // With c = V^H w and w^H w in G's first column, w = V c + alpha v. Moves that into the column of
  // H that made w, and returns alpha.
  double secondPass() {
    double square = realPart(G_(j_, 0));
    for (int i = 0; i < j_; ++i) square -= absSquared(G_(i, 0));
    const double alpha = std::sqrt(std::max(square, 0.0));
    for (int l = settled_ ? 0 : j_ - 1; l < j_; ++l) {
      for (int i = 0; i < j_; ++i) H_(i, l) += H_(j_, l) * G_(i, 0);
      H_(j_, l) *= alpha;
    }
    return alpha;
  }

  // The product was taken of w, and A M v = (A M w - V H c) / alpha.
  void replaceWByV(double alpha) {
    for (int l = 0; l < j_; ++l) {
      const Scalar c = G_(l, 0);
      for (int i = 0; i <= j_; ++i) H_(i, j_) -= H_(i, l) * c;
    }
    for (int i = 0; i <= j_ + 1; ++i) H_(i, j_) /= alpha;
  }

  void continueAtRandom() {
    const Vectors w = column(V_, j_);
    if (j_ == space_.dimension()) return space_.setZero(w);
    const Vectors V = columns(V_, 0, j_);
    constexpr std::uint64_t seed = 0xA2401D1;
    space_.setRandom(w, substream(seed, randomVectors_++));
    for (int pass = 0; pass < 2; ++pass) {
      space_.addCombination(w, w, V, space_.innerProducts(V, w) * Scalar(-1));
    }
    space_.scale(w, 1 / space_.norm(w), w);
  }

  const System<Space>& system_;
  Space& space_;
  int capacity_;
  Vectors V_, Z_, work_;
  Dense H_, G_, C_;
  int j_ = 0;
  bool settled_ = true;
  bool flexible_ = false;
  std::uint64_t randomVectors_ = 0;
};

}  // namespace TwoGrid::detail
