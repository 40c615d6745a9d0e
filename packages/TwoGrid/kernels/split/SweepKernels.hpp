#pragma once

#include "TwoGrid/kernels/sparse/SlicedProducts.hpp"
#include "TwoGrid/kernels/split/SplitForm.hpp"

// Sweeps and products with a SplitForm. relax/GaussSeidel.hpp puts them together.
namespace TwoGrid::detail {

// Forward:   x = D^-1 (b - known - L x),  and known = L x.   `known` is U x, or zero if `fromZero`.
// Backward:  x = D^-1 (b - known - U x).                     `known` is L x.
template <class Scalar, int B, bool Forward>
struct Sweep {
  static constexpr const char* name = "sweep";
  SplitForm<Scalar> T;
  const Scalar* b;
  Scalar *known, *x;
  bool fromZero;

  KOKKOS_FUNCTION void operator()(Index run) const {
    const Sweep own = *this;
    const Index first = T.firstOfRun(run);
    const Index last = T.firstOfRun(run + 1) - 1;
    for (Index step = 0; step <= last - first; ++step)
      own.relax(Forward ? first + step : last - step);
  }

  KOKKOS_FORCEINLINE_FUNCTION void relax(Index i) const {
    Scalar rest[B];
    T.template multiply<false>(Forward, i, x, rest);
    TWOGRID_UNROLL
    for (int r = 0; r < B; ++r) {
      const Scalar given = fromZero ? b[i * B + r] : b[i * B + r] - known[i * B + r];
      if (Forward) known[i * B + r] = rest[r];
      rest[r] = given - rest[r];
    }
    TWOGRID_UNROLL
    for (int r = 0; r < B; ++r) {
      Scalar sum = T.inverses[(i * B + r) * B] * rest[0];
      for (int c = 1; c < B; ++c) sum += T.inverses[(i * B + r) * B + c] * rest[c];
      x[i * B + r] = sum;
    }
  }
};

// Rounded:  y = U x,        or  y -= L x
// Exact:    y = (D + U) x,  or  y += L x
template <class Scalar, int B, bool Lower, bool Exact>
struct MultiplyTriangle {
  static constexpr const char* name = "multiplyTriangle";
  SplitForm<Scalar> T;
  const Scalar* x;
  Scalar* y;

  KOKKOS_FUNCTION void operator()(Index item) const {
    const Index i = Lower ? item : T.nodes - 1 - item;
    Scalar product[B];
    T.template multiply<Exact>(Lower, i, x, product);
    TWOGRID_UNROLL
    for (int r = 0; r < B; ++r) {
      for (int c = 0; Exact && !Lower && c < B; ++c)
        product[r] += T.diagonal[(i * B + r) * B + c] * x[i * B + c];
      y[i * B + r] = Lower ? y[i * B + r] + (Exact ? product[r] : -product[r]) : product[r];
    }
  }
};

// The whole exact product as work for RowsByLanes, which is how a GPU reads these rows well.
template <class Scalar, int B>
struct SharedSplitProduct : RowRelaxation<Scalar> {
  static constexpr const char* name = "sharedSplitProduct";
  SplitForm<Scalar> T;
  const Scalar* ghosts;

  KOKKOS_FORCEINLINE_FUNCTION Scalar part(Index row, int lane, int lanes) const {
    const Index rows = T.nodes * B;
    Scalar sum{};
    if (row >= rows) return sum;
    T.template alongRow<B>(
        row,
        [&](Index first, int count, const auto& valueOf) {
          const Scalar* const from = first < rows ? this->x + first : ghosts + (first - rows);
          for (int c = 0; c < count; ++c) sum += valueOf(c) * from[c];
        },
        lane, lanes);
    return sum;
  }
};

// y = b + sign E x; y may be b.
template <class Scalar>
struct AddOutside {
  static constexpr const char* name = "addOutside";
  SplitForm<Scalar> T;
  double sign;
  const Scalar *x, *ghosts, *b;
  Scalar* y;

  KOKKOS_FUNCTION void operator()(Index i) const {
    if (y == b && T.outsideStarts[i] == T.outsideStarts[i + 1]) return;
    const Index rows = T.nodes * T.blockSize;
    Scalar sum{};
    for (Index k = T.outsideStarts[i]; k < T.outsideStarts[i + 1]; ++k) {
      const int j = T.outsideColumns[k];
      sum += T.outsideValues[k] * *(j < rows ? x + j : ghosts + (j - rows));
    }
    y[i] = b[i] + sign * sum;
  }
};

}  // namespace TwoGrid::detail
