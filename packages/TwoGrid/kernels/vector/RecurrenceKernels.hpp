#pragma once

#include "TwoGrid/kernels/Pack.hpp"

// The fused updates of the short-recurrence methods, as kernels for runVectorKernel().
namespace TwoGrid::detail {

// The end of a BiCGStab iteration; r holds s on entry, and Mp and Ms may be p and r themselves.
//   x += alpha Mp + omega Ms,   r = s - omega t,   p = r + beta (p - omega v)
template <class Scalar>
struct BicgstabUpdate {
  static constexpr const char* name = "bicgstabUpdate";
  static constexpr int sums = 0;
  Scalar *x, *r, *p;
  const Scalar *Mp, *Ms, *v, *t;
  Scalar alpha, omega, beta;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* /*sum*/) const {
    const Lanes solution =
        Lanes::load(x + i) + Lanes::load(Mp + i) * alpha + Lanes::load(Ms + i) * omega;
    const Lanes residual = Lanes::load(r + i) - Lanes::load(t + i) * omega;
    const Lanes direction = residual + (Lanes::load(p + i) - Lanes::load(v + i) * omega) * beta;
    solution.store(x + i);
    residual.store(r + i);
    direction.store(p + i);
  }
};

// A step along u, where g = A u; u may be r itself.
//   x += beta u,   r -= beta g,   with the sum r^H r
template <class Scalar>
struct StepAlong {
  static constexpr const char* name = "stepAlong";
  static constexpr int sums = 1;
  Scalar *x, *r;
  const Scalar *u, *g;
  Scalar beta;

  template <class Lanes>
  KOKKOS_FORCEINLINE_FUNCTION void operator()(Index i, Lanes* sum) const {
    const Lanes solution = Lanes::load(x + i) + Lanes::load(u + i) * beta;
    const Lanes residual = Lanes::load(r + i) - Lanes::load(g + i) * beta;
    solution.store(x + i);
    residual.store(r + i);
    sum[0].addInnerProduct(residual, residual);
  }
};

}  // namespace TwoGrid::detail
