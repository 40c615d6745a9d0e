#pragma once

#include <algorithm>

#include "TwoGrid/kernels/Block.hpp"
#include "TwoGrid/linalg/dense/Lapack.hpp"

// Steps of elimination on column-major arrays, for double and Complex. The order n is
// positive; the other sizes may be zero.
namespace TwoGrid::detail {

// Whether a pivot is zero to rounding, given its column of U down to the diagonal. Callers replace
// such a pivot by 1, which keeps small the unknown that a singular matrix leaves free.
template <class Scalar>
bool isLostInRounding(const Scalar* column, int height) {
  double largest = 0;
  for (int i = 0; i < height; ++i) largest = std::max(largest, abs1(column[i]));
  return abs1(column[height - 1]) <= 1e-13 * largest;
}

// Rows must have been scaled to about the same size.
template <class Scalar>
void factorDense(int n, Scalar* A, int* exchanges) {
  int firstZeroPivot = 0;
  routineFor<Scalar>(lapack::dgetrf_, lapack::zgetrf_)(n, n, A, n, exchanges, firstZeroPivot);
  for (int j = 0; j < n; ++j, A += n) {
    if (isLostInRounding(A, j + 1)) A[j] = 1;
  }
}

template <class Scalar>
void solveDense(int n, const Scalar* LU, const int* exchanges, int columns, Scalar* B, int stride) {
  int info = 0;
  routineFor<Scalar>(lapack::dgetrs_, lapack::zgetrs_)("N", n, columns, LU, n, exchanges, B, stride,
                                                       info, 1);
}

// A -= x y^T, where y is a row of the same array as A.
template <class Scalar>
void subtractOuter(int rows, int count, const Scalar* x, const Scalar* y, Scalar* A, int stride) {
  routineFor<Scalar>(lapack::dger_, lapack::zgeru_)(rows, count, -1, x, 1, y, stride, A, stride);
}

// C -= A B, where A is m by k and B is k by n.
template <class Scalar>
void subtractProduct(int m, int n, int k, const Scalar* A, const Scalar* B, int strideB, Scalar* C,
                     int strideC) {
  if (m == 0 || k == 0) return;
  // The product of matrices would begin by copying A.
  if (n == 1)
    return routineFor<Scalar>(lapack::dgemv_, lapack::zgemv_)("N", m, k, -1, A, m, B, 1, 1, C, 1,
                                                              1);
  routineFor<Scalar>(lapack::dgemm_, lapack::zgemm_)("N", "N", m, n, k, -1, A, m, B, strideB, 1, C,
                                                     strideC, 1, 1);
}

}  // namespace TwoGrid::detail
