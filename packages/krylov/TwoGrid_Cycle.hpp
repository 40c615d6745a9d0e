#pragma once

#include "TwoGrid_Monitor.hpp"
#include "TwoGrid_Operator.hpp"

namespace TwoGrid::detail {

// What a Krylov method supplies to be run between projections. It makes its work vectors once.
template <class Space>
class Cycle {
 public:
  using Vectors = typename Space::Vectors;

  Cycle() = default;
  Cycle(const Cycle&) = delete;
  Cycle& operator=(const Cycle&) = delete;
  virtual ~Cycle() = default;

  // Works on A x = b from x = 0, until its estimate of ||b - A x|| reaches `target`, the monitor
  // allows no more iterations, or the method's own cycle is over. x is finite even after a failure.
  virtual CycleReport run(const Vectors& b, double bNorm, double target, const Vectors& x,
                          Monitor& monitor) = 0;
};

// Once a short recurrence's residual has grown this much, rounding has left nothing of where it
// began.
inline constexpr double divergentGrowth = 1 / epsilon;

// Whether an inner product is too small, beside its vectors' squared norms, to divide by.
template <class Scalar>
bool vanishes(const Scalar& product, double leftSquared, double rightSquared) {
  return magnitude(product) <= epsilon * epsilon * std::sqrt(leftSquared) * std::sqrt(rightSquared);
}

// The omega that minimises ||r - omega y||. Where r and y are nearly orthogonal that would be tiny
// and spoil later coefficients, so below `leastCosine` it is enlarged as if their cosine were 0.7
// (Sleijpen and van der Vorst, Numer. Algorithms 10, 1995).
template <class Scalar>
Scalar stabilisingStep(const ProductAngles<Scalar>& angles, double leastCosine) {
  const double size = magnitude(angles.yR);
  if (size >= leastCosine * std::sqrt(angles.yY) * std::sqrt(angles.rR)) {
    return angles.yR / angles.yY;
  }
  const Scalar phase = size > 0 ? angles.yR / size : Scalar(1);
  return phase * (0.7 * std::sqrt(angles.rR) / std::sqrt(angles.yY));
}

}  // namespace TwoGrid::detail
