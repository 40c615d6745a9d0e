#pragma once

#include <algorithm>
#include <utility>

#include "TwoGrid/deflation/Projection.hpp"
#include "TwoGrid/deflation/SpaceBasis.hpp"
#include "TwoGrid/linalg/Operator.hpp"
#include "TwoGrid/linalg/Orthonormalise.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

// The projection over a deflation space with orthonormal basis Z. Both kinds are x += Z G W^H r,
// and leave the residual orthogonal to W:
//
//   Galerkin:  W = Z,  G = (Z^H A Z)^-1
//   MinRes:    W = A Z G, with G chosen to make W orthonormal; it minimises ||r||
namespace TwoGrid::detail {

// Z^H A Z. A Z is formed a few columns at a time, and is never held whole.
template <class Space>
DenseMatrix<typename Space::Scalar> rayleighQuotient(Operator<Space>& A,
                                                     const SpaceBasis<Space>& Z) {
  const int columnsAtOnce = Z.factored() ? 1 : 8;
  const int k = Z.size();
  const auto AZ = A.space().workVectors("AZ", std::min(k, columnsAtOnce));
  DenseMatrix<typename Space::Scalar> H(k, k);
  for (int first = 0; first < k; first += columnsAtOnce) {
    const int count = std::min(columnsAtOnce, k - first);
    A.applyEach(Z.vectors(A.space(), first, count), columns(AZ, 0, count));
    H.setBlock(0, first, Z.innerProducts(A.space(), columns(AZ, 0, count)));
  }
  return H;
}

// Holds Z, and the G and W of the operator that it was last bound to.
template <class Space>
class Subspace {
 public:
  using Scalar = typename Space::Scalar;
  using Vectors = typename Space::Vectors;

  explicit Subspace(SpaceBasis<Space> orthonormal) : Z_(std::move(orthonormal)) {}

  int size() const { return Z_.size(); }
  const SpaceBasis<Space>& basis() const { return Z_; }
  Projection projection() const { return projection_; }

  double localBytes() const {
    return Z_.localBytes() + (projection_ == Projection::MinRes ? W_.localBytes() : 0);
  }

  // A bound on how much longer a correction can be than its residual.
  double gain() const { return G_.norm(); }

  // Prepares to project for this operator, with one product a vector.
  // With weights, MinRes minimises the weighted residual.
  void bind(Operator<Space>& A, Projection projection, const Vectors& weights = {}) {
    projection_ = projection;
    W_ = Z_;
    if (projection == Projection::Galerkin) {
      G_ = leastSquares(rayleighQuotient(A, Z_), DenseMatrix<Scalar>::identity(size(), size()));
      return;
    }
    const Vectors AZ = A.space().workVectors("AZ", size());
    for (int j = 0; j < size(); ++j) A.apply(Z_.vectors(A.space(), j, 1), column(AZ, j));
    const auto weigh = [&] {
      for (int j = 0; j < size() && columnCount(weights) > 0; ++j)
        A.space().addWeighted(column(AZ, j).data(), nullptr, 1, weights.data(),
                              column(AZ, j).data());
    };
    weigh();
    G_ = orthonormalise(A.space(), AZ);
    weigh();
    W_ = SpaceBasis<Space>(columns(AZ, 0, G_.columns()));
  }

  // The corrections X for the residuals R, which may be X itself.
  void project(Space& space, const Vectors& R, const Vectors& X) const {
    Z_.combine(space, X, G_ * W_.innerProducts(space, R));
  }

  // The same over Z and one more direction g, whose scale does not matter. g is overwritten.
  void projectWith(Operator<Space>& A, const Vectors& g, const Vectors& r, const Vectors& x) const {
    Space& space = A.space();
    const Vectors Ag = space.zeros("Ag");
    // Block elimination: once W^H A g = 0, a step along g leaves W^H r = 0 as Z made it.
    const double lengthBefore = space.norm(g);
    A.apply(g, Ag);
    project(space, Ag, x);
    const bool addsToSpan = space.addWithNorm(g, g, -1, x) > std::sqrt(epsilon) * lengthBefore;
    project(space, r, x);
    if (!addsToSpan) return;

    const Vectors left = space.zeros("r");
    A.apply(x, left);
    space.add(left, r, -1, left);
    A.apply(g, Ag);
    const Vectors& test = projection_ == Projection::Galerkin ? g : Ag;
    const Scalar pivot = space.dot(test, Ag);
    if (magnitude(pivot) > std::sqrt(epsilon) * space.norm(test) * space.norm(Ag)) {
      space.add(x, x, space.dot(test, left) / pivot, g);
    }
  }

 private:
  SpaceBasis<Space> Z_, W_;
  DenseMatrix<Scalar> G_;
  Projection projection_ = Projection::Galerkin;
};

}  // namespace TwoGrid::detail
