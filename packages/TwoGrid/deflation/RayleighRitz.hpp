#pragma once

#include <cmath>
#include <vector>

#include "TwoGrid/deflation/Subspace.hpp"

// The check on a Rayleigh-Ritz extraction. For an orthonormal Z, each eigenpair (theta, x) of Z^H A
// Z gives the Ritz pair (theta, y = Z x). In real arithmetic a conjugate pair is two columns of X
// and a 2 x 2 block of D, and both columns get the pair's residual norm.
namespace TwoGrid::detail {

// ||A y - theta y|| / ||y||, recomputed, for the first `count` Ritz vectors y = Z X of an
// orthonormal Z.
template <class Space>
std::vector<double> ritzResiduals(Operator<Space>& A, const SpaceBasis<Space>& Z,
                                  const Eigenpairs<typename Space::Scalar>& pairs, int count) {
  using Scalar = typename Space::Scalar;
  Space& space = A.space();
  const auto Y = space.zeros("Ritz vectors", 2);
  const auto r = space.zeros("Ritz residual");
  std::vector<double> norms;
  for (int j = 0; j < count; j += pairs.width(j)) {
    const int width = pairs.width(j);
    const auto y = columns(Y, 0, width);
    Z.combine(space, y, pairs.X.columnRange(j, width));
    double norm = 0;
    for (int part = 0; part < width; ++part) {
      A.apply(column(y, part), r);
      space.addCombination(r, r, y, pairs.D.block(j, j + part, width, 1) * Scalar(-1));
      norm = std::hypot(norm, space.norm(r));
    }
    norms.insert(norms.end(), width, norm);
  }
  return norms;
}

}  // namespace TwoGrid::detail
