#pragma once

#include <algorithm>
#include <cmath>

#include "TwoGrid/linalg/VectorSpace.hpp"
#include "TwoGrid/linalg/dense/DenseAlgebra.hpp"

// Orthonormalises a block of vectors by SVQB (Stathopoulos and Wu, SIAM J. Sci. Comput. 23, 2002).
// A pass costs one global reduction:
//   G = V^H V,   D = diag(G)^(-1/2),   D G D = U Lambda U^H,   V = V D U Lambda^(-1/2).
// Here only the first pass scales by D. Up to four passes are taken, until Lambda is well
// conditioned, so one is enough for a well-conditioned V.
namespace TwoGrid::detail {

// Given V^H V, the T for which V T is an orthonormal basis of V's left singular vectors with
// singular values above `leastLength`.
template <class Scalar>
DenseMatrix<Scalar> dominantDirections(const DenseMatrix<Scalar>& gram, double leastLength) {
  const auto [values, vectors] = hermitianEigenpairs(gram);
  const auto first = std::upper_bound(values.begin(), values.end(), leastLength * leastLength);
  const auto dropped = static_cast<int>(first - values.begin());
  DenseMatrix<Scalar> T = vectors.columnRange(dropped, gram.rows() - dropped);
  for (int j = 0; j < T.columns(); ++j) {
    for (int i = 0; i < T.rows(); ++i) T(i, j) /= std::sqrt(values[dropped + j]);
  }
  return T;
}

// Makes the leading columns of V an orthonormal basis V T of its span, and returns T. T has fewer
// columns than V if V is numerically rank deficient.
template <class Space>
DenseMatrix<typename Space::Scalar> orthonormalise(Space& space, const typename Space::Vectors& V) {
  using Dense = DenseMatrix<typename Space::Scalar>;
  // The Gram matrix squares the condition number. What the first pass cannot resolve is magnified,
  // and dropped only if it is still unresolved in the next.
  constexpr double resolution = 1e-12;
  constexpr double wellConditioned = 0.05;
  constexpr int mostPasses = 4;

  Dense T = Dense::identity(columnCount(V), columnCount(V));
  for (int pass = 0; pass < mostPasses && T.columns() > 0; ++pass) {
    const int k = T.columns();
    const auto active = columns(V, 0, k);
    const Dense gram = space.innerProducts(active, active);
    Dense unitLength = Dense::identity(k, k);
    for (int j = 0; j < k && pass == 0; ++j) {
      if (realPart(gram(j, j)) > 0) unitLength(j, j) = 1 / std::sqrt(realPart(gram(j, j)));
    }
    const auto [values, vectors] = hermitianEigenpairs(unitLength * gram * unitLength);

    const double floor = resolution * std::max(values.back(), 1.0);
    const auto firstResolved = std::lower_bound(values.begin(), values.end(), floor);
    const int dropped = pass == 0 ? 0 : static_cast<int>(firstResolved - values.begin());
    Dense step = unitLength * vectors.columnRange(dropped, k - dropped);
    for (int j = 0; j < step.columns(); ++j) {
      const double length = std::sqrt(std::max(values[dropped + j], floor));
      for (int i = 0; i < k; ++i) step(i, j) /= length;
    }
    space.transform(active, step);
    T = T * step;
    if (dropped < k && values[dropped] >= wellConditioned * values.back() &&
        values.back() > floor) {
      break;
    }
  }
  return T;
}

}  // namespace TwoGrid::detail
