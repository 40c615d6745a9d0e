#pragma once

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/kernels/Scalar.hpp"

namespace TwoGrid::detail {

// The entries that couple the B unknowns of one node to those of another.
template <class Scalar, int B>
struct NodeBlock {
  Scalar at[B][B];

  KOKKOS_FORCEINLINE_FUNCTION NodeBlock operator*(const NodeBlock& other) const {
    NodeBlock product;
    TWOGRID_UNROLL
    for (int e = 0; e < B * B; ++e) {
      Scalar& sum = product.at[e / B][e % B] = at[e / B][0] * other.at[0][e % B];
      for (int k = 1; k < B; ++k) sum += at[e / B][k] * other.at[k][e % B];
    }
    return product;
  }

  // The columns, one for each row, whose entries have the largest product. Unlike the diagonal,
  // they do not depend on the order in which a node's equations are written.
  KOKKOS_FORCEINLINE_FUNCTION void findTransversal(int (&columns)[B]) const {
    // Up to three, every permutation is a rotation or a reflection. Of four, only those are tried.
    double best = -1;
    for (int k = 0; k < 2 * B; ++k) {
      int tried[B];
      double product = 1;
      for (int r = 0; r < B; ++r) {
        tried[r] = (k + (k < B ? r : B - r)) % B;
        product *= ::cbrt(abs1(at[r][tried[r]]));
      }
      if (!(product > best) && k > 0) continue;
      best = product;
      for (int r = 0; r < B; ++r) columns[r] = tried[r];
    }
  }

  // By Gauss-Jordan elimination, given the norms of the matrix's whole rows. Each pivot is the
  // largest of its column for its row's norm. One that is only rounding gives way to that norm.
  KOKKOS_FORCEINLINE_FUNCTION void invert(const double (&rowNorms)[B]) {
    constexpr double rounding = 1e-6;
    double norms[B];
    int from[B];
    for (int r = 0; r < B; ++r) norms[r] = rowNorms[r];
    for (int p = 0; p < B; ++p) {
      from[p] = p;
      for (int r = p + 1; r < B; ++r) {
        if (abs1(at[r][p]) * inverseOrZero(norms[r]) >
            abs1(at[from[p]][p]) * inverseOrZero(norms[from[p]]))
          from[p] = r;
      }
      exchange(norms[p], norms[from[p]]);
      for (int c = 0; c < B; ++c) exchange(at[p][c], at[from[p]][c]);
      const double inverseSize = inverseOrZero(abs1(at[p][p]));
      const Scalar unit = at[p][p] * inverseSize;
      eliminate(p, inverseSize > 0 && abs1(at[p][p]) > rounding * norms[p]
                       ? conjugate(unit) * (inverseSize / absSquared(unit))
                       : Scalar(inverseOrZero(norms[p])));
    }
    for (int p = B - 1; p >= 0; --p) {
      for (int r = 0; r < B; ++r) exchange(at[r][p], at[r][from[p]]);
    }
  }

 private:
  template <class Value>
  KOKKOS_FORCEINLINE_FUNCTION static void exchange(Value& a, Value& b) {
    const Value first = a;
    a = b;
    b = first;
  }

  KOKKOS_FORCEINLINE_FUNCTION void eliminate(int p, const Scalar& inversePivot) {
    at[p][p] = 1;
    for (int c = 0; c < B; ++c) at[p][c] *= inversePivot;
    for (int r = 0; r < B; ++r) {
      if (r == p) continue;
      const Scalar factor = at[r][p];
      at[r][p] = 0;
      for (int c = 0; c < B; ++c) at[r][c] -= factor * at[p][c];
    }
  }
};

}  // namespace TwoGrid::detail
