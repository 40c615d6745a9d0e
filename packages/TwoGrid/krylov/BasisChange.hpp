#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/linalg/dense/DenseMatrix.hpp"

namespace TwoGrid::detail {

// The small algebra of one Gram-Schmidt pass. V is orthonormal and W follows it; the pass replaces
// W by Q, where [V W] = [V Q] S and S = [I C; 0 R] is upper triangular. Only S's last columns are
// stored, and nothing here allocates once the matrices have reached their size.
template <class Scalar>
class BasisChange {
 public:
  using Dense = DenseMatrix<Scalar>;

  BasisChange(int mostColumns, int mostChanged)
      : S_(mostColumns, mostChanged), inverse_(mostColumns, mostChanged) {}

  // From G = [V W]^H W: C is its top, and R the Cholesky factor of W^H W - C^H C. It stops after
  // the first column of W of which no more than `least` of the squared norm is left, gives that
  // column this much, and returns true.
  bool factor(const Dense& G, double least) {
    fixed_ = G.rows() - G.columns();
    S_ = G;
    for (changed_ = 0; changed_ < G.columns();) {
      const int b = changed_++;
      for (int a = 0; a <= b; ++a) {
        Scalar& entry = S_(fixed_ + a, b);
        for (int i = 0; i < fixed_ + a; ++i) entry -= conjugate(S_(i, a)) * S_(i, b);
        if (a < b) entry /= S_(fixed_ + a, a);
      }
      const double whole = realPart(G(fixed_ + b, b));
      const double left = realPart(S_(fixed_ + b, b));
      S_(fixed_ + b, b) = whole > 0 ? std::sqrt(std::max(left, least * whole)) : 1;
      if (left <= least * whole) return true;
    }
    return false;
  }

  // The columns of [V Q].
  int size() const { return fixed_ + changed_; }
  void truncate(int size) { changed_ = size - fixed_; }

  // Q = [V W] times this.
  const Dense& inverse() {
    inverse_.reset(size(), changed_);
    for (int b = 0; b < changed_; ++b) {
      for (int i = 0; i < fixed_; ++i) inverse_(i, b) = -S_(i, b);
      inverse_(fixed_ + b, b) = 1;
      for (int a = 0; a < b; ++a) {
        for (int i = 0; i <= fixed_ + a; ++i) inverse_(i, b) -= inverse_(i, a) * S_(fixed_ + a, b);
      }
      for (int i = 0; i <= fixed_ + b; ++i) inverse_(i, b) /= S_(fixed_ + b, b);
    }
    return inverse_;
  }

  // X = S X, in X's first size() - 1 columns.
  void multiplyFromLeft(Dense& X) const {
    for (int l = 0; l + 1 < size(); ++l) {
      for (int b = 0; b < changed_; ++b) {
        const Scalar x = X(fixed_ + b, l);
        if (x == Scalar{}) continue;
        for (int i = 0; i < fixed_ + b; ++i) X(i, l) += S_(i, b) * x;
        X(fixed_ + b, l) = S_(fixed_ + b, b) * x;
      }
    }
  }

  // X = X S^-1, in X's first `rows` rows and size() - 1 columns.
  void divideFromRight(Dense& X, int rows) const {
    for (int b = 0; b + 1 < changed_; ++b) {
      Scalar* x = &X(0, fixed_ + b);
      for (int l = 0; l < fixed_ + b; ++l) {
        const Scalar s = S_(l, b);
        const Scalar* earlier = &X(0, l);
        for (int i = 0; i < rows; ++i) x[i] -= earlier[i] * s;
      }
      for (int i = 0; i < rows; ++i) x[i] /= realPart(S_(fixed_ + b, b));
    }
  }

 private:
  Dense S_, inverse_;
  int fixed_ = 0;
  int changed_ = 0;
};

}  // namespace TwoGrid::detail
