#pragma once

#include "TwoGrid/kernels/Reduction.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

// Vector operations that treat each part of a vector by itself. `parts` gives each row's part, or
// -1 for a row that is in none.
namespace TwoGrid::detail {

// sums[p] += z^H x over part p, as a real and an imaginary number. A work item takes `run` rows,
// and adds to the sums only where the part changes.
template <class Scalar>
struct DotParts {
  static constexpr const char* name = "dotParts";
  static constexpr Index run = 512;
  const int* parts;
  const Scalar *z, *x;
  Index rows;
  double* sums;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index end = smaller(rows, (item + 1) * run);
    for (Index i = item * run; i < end;) {
      const Index part = parts[i];
      Scalar sum{};
      for (; i < end && parts[i] == part; ++i) sum += conjugate(z[i]) * x[i];
      if (part < 0) continue;
      Kokkos::atomic_add(&sums[2 * part], realPart(sum));
      Kokkos::atomic_add(&sums[2 * part + 1], imaginaryPart(sum));
    }
  }
};

// y = x + factors[p] z in each part p, with factors as DotParts gives its sums. x may be null.
template <class Scalar>
struct AddParts {
  static constexpr const char* name = "addParts";
  const int* parts;
  const Scalar *x, *z;
  const double* factors;
  Scalar* y;

  KOKKOS_FUNCTION void operator()(Index i) const {
    const Index part = parts[i];
    const Scalar factor =
        part < 0 ? Scalar{} : fromParts<Scalar>(factors[2 * part], factors[2 * part + 1]);
    y[i] = (x != nullptr ? x[i] : Scalar{}) + factor * z[i];
  }
};

// Sets the bit in each row where weights y is over the tolerance. sum[0] counts the other rows.
template <class Scalar>
struct MarkNonzeroRows {
  static constexpr const char* name = "markNonzeroRows";
  using Result = Reduction<1, 1>;
  const Scalar *weights, *y;
  double tolerance;
  unsigned bit;
  unsigned* marks;

  KOKKOS_FUNCTION void operator()(Index i, Result& result) const {
    const bool zero = realPart(weights[i]) * abs1(y[i]) <= tolerance;
    marks[i] |= zero ? 0 : bit;
    result.sum[0] += zero ? 1 : 0;
  }
};

}  // namespace TwoGrid::detail
