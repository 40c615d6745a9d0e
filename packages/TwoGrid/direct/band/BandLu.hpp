#pragma once

#include <vector>

#include "TwoGrid/direct/FactorCost.hpp"
#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

// P A = L U of a band matrix on the host, by LAPACK's gbtrf, for double and Complex. Pivots that
// are zero to rounding are replaced by 1, so the factors of a singular matrix can still
// precondition.
template <class Scalar>
class BandLu {
 public:
  // A zero matrix with so many diagonals on each side of the main one.
  BandLu(int order, int halfWidth);

  static double bytes(double order, double halfWidth) {
    return sizeof(Scalar) * order * (3 * halfWidth + 1);
  }

  double bytes() const { return bytes(order_, halfWidth_); }

  Scalar& operator()(int i, int j) { return band_(2 * halfWidth_ + i - j, j); }

  // Rows must have been scaled to about the same size.
  void factor();

  // Overwrites `count` columns, `stride` apart, with one pass over the factors.
  void solve(Scalar* B, int stride, int count) const;
  void solveTransposed(Scalar* B, int stride, int count) const;

 private:
  int order_, halfWidth_;
  Block<Scalar, Kokkos::HostSpace> band_;
  std::vector<int> pivots_;
  std::vector<int> heights_;  // of U's columns above the diagonal
};

FactorCost bandCost(double order, double halfWidth, bool complex);

// For the grid's unknowns in BandOrder.
FactorCost bandCost(const StencilExtent& extent, bool complex);

}  // namespace TwoGrid::detail
