#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "TwoGrid/deflation/Projection.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

// A guess from what earlier solves added to theirs (Fischer, Comput. Methods Appl. Mech. Engrg.
// 163, 1998). It is the paper's projection, with Z spanning those corrections:
//
//   x += Z H^-1 T^H r,  H = T^H Y       Galerkin:  Y = A Z,    T = Z
//                                       MinRes:    Y = W A Z,  T = Y,  and W r for r
//
// W equilibrates the rows. Each column of Z is what one solve found beyond its projection, so H is
// nearly diagonal however alike the solutions are. Fischer starts afresh when Z is full. Here the
// columns of C give each whole correction as Z C, and Z is cut down to span the latest of them.
namespace TwoGrid::detail {

// All is collective.
template <class Space>
class EarlierSolutions {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;
  using Dense = DenseMatrix<Scalar>;

  int size() const { return Z_.used; }
  double localBytes() const { return Z_.bytes() + Y_.bytes(); }
  bool isBound() const { return bound_; }

  // For another operator.
  void unbind() {
    bound_ = false;
    Y_ = {};
    weights_ = {};
  }

  // Keeps the span of at most so many of the latest corrections.
  void keepLatest(Space& space, int count) {
    if (size() <= count) return;
    const Dense Q = basisOfLatest(count);
    Z_.transform(space, Q);
    const int first = std::max(C_.columns() - count, 0);
    C_ = Q.adjoint() * C_.columnRange(first, C_.columns() - first);
    if (!bound_) return;
    Y_.transform(space, Q);
    H_ = Q.adjoint() * H_ * Q;
  }

  // Prepares to project for A, with one product a vector.
  void bind(Operator<Space>& A, Projection projection, const Vectors& rowWeights, int capacity) {
    Space& space = A.space();
    weights_ = projection == Projection::MinRes ? rowWeights : Vectors();
    Y_ = {space.workVectors("A Z", capacity), size()};
    inBundles(size(), [&](int j, int count) {
      A.applyEach(columns(Z_.all, j, count), columns(Y_.all, j, count));
    });
    for (int j = 0; j < size(); ++j) weigh(space, column(Y_.all, j));
    H_ = space.innerProducts(test().inUse(), Y_.inUse());
    bound_ = true;
  }

  // Writes the correction for the residual r, and returns its coefficients. It is bound.
  Dense project(Space& space, const Vectors& r, const Vectors& x) const {
    space.copy(x, r);
    weigh(space, x);
    Dense c = leastSquares(H_, space.innerProducts(test().inUse(), x));
    space.combine(x, Z_.inUse(), c);
    return c;
  }

  // Adds the correction Z c + d. Returns the digits of it that Z c had, in the norm that the
  // projection minimises. Z has fewer vectors than the capacity, and none has gone since c was
  // found.
  double add(Operator<Space>& A, const Dense& c, const Vectors& d, int capacity) {
    Space& space = A.space();
    const int k = size();
    Dense whole = c.resized(k + 1, 1);
    const double projected = bound_ ? energyOf(whole.resized(k, 1)) : 0;
    double length = space.norm(d);
    if (std::isnormal(length)) {
      // One solve alone needs no room for more.
      space.scale(Z_.append(space, k == 0 ? 1 : capacity), 1 / length, d);
      whole(k) = length;
      if (bound_) extend(A, capacity, whole(k));
    }
    const int first = std::max(C_.columns() + 1 - capacity, 0);
    const int kept = C_.columns() - first;
    C_ = C_.columnRange(first, kept).resized(size(), kept + 1);
    C_.setBlock(0, kept, whole.resized(size(), 1));
    if (projected == 0) return 0;
    const double left = size() > k ? absSquared(whole(k)) * magnitude(H_(k, k)) : 0;
    return left > 0 ? std::log10(1 + projected / left) / 2 : HUGE_VAL;
  }

 private:
  // The leading columns of an array that grows.
  struct Columns {
    Vectors all;
    int used = 0;

    Vectors inUse() const { return columns(all, 0, used); }
    double bytes() const { return used == 0 ? 0 : bytesOf(all) * used / columnCount(all); }

    Vectors append(Space& space, int capacity) {
      if (used == columnCount(all)) {
        const Vectors larger = space.workVectors("earlier solutions", capacity);
        if (used > 0) space.copy(larger, all);
        all = larger;
      }
      return column(all, used++);
    }

    void transform(Space& space, const Dense& Q) {
      space.transform(all, Q);
      used = Q.columns();
    }
  };

  const Columns& test() const { return columnCount(weights_) > 0 ? Y_ : Z_; }

  void weigh(Space& space, const Vectors& y) const {
    if (columnCount(weights_) > 0)
      space.addWeighted(y.data(), nullptr, 1, weights_.data(), y.data());
  }

  double energyOf(const Dense& c) const {
    return c.size() == 0 ? 0 : magnitude((c.adjoint() * H_ * c)(0));
  }

  // Gives Y and H what Z's last column needs, and scales that and its coefficient so that H has a
  // diagonal entry of size 1.
  void extend(Operator<Space>& A, int capacity, Scalar& coefficient) {
    Space& space = A.space();
    const int k = size() - 1;
    const Vectors z = column(Z_.all, k);
    const Vectors y = Y_.append(space, capacity);
    A.apply(z, y);
    weigh(space, y);
    Dense above = space.innerProducts(test().inUse(), y);
    Dense beside = &test() == &Y_ ? above : space.innerProducts(Y_.inUse(), z);
    const double energy = magnitude(above(k));
    const double scale = std::isnormal(energy) ? 1 / std::sqrt(energy) : 1;
    space.scale(z, scale, z);
    space.scale(y, scale, y);
    coefficient /= scale;
    above(k) *= scale;
    H_ = H_.resized(k + 1, k + 1);
    H_.setBlock(k, 0, beside.adjoint() * Scalar(scale));
    H_.setBlock(0, k, above * Scalar(scale));
  }

  // By Gram-Schmidt, twice and from the newest, since the columns differ in their last digits.
  Dense basisOfLatest(int count) const {
    Dense Q(size(), 0);
    for (int j = C_.columns() - 1; j >= 0 && Q.columns() < count; --j) {
      Dense q = C_.columnRange(j, 1);
      const double before = q.norm();
      for (int pass = 0; pass < 2 && Q.columns() > 0; ++pass) q = q - Q * (Q.adjoint() * q);
      if (!(q.norm() > 100 * epsilon * before)) continue;
      Q = Q.resized(size(), Q.columns() + 1);
      Q.setBlock(0, Q.columns() - 1, q * Scalar(1 / q.norm()));
    }
    return Q;
  }

  Columns Z_, Y_;
  Dense H_, C_;
  Vectors weights_;  // W; empty for Galerkin
  bool bound_ = false;
};

}  // namespace TwoGrid::detail
