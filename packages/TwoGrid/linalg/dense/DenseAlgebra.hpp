#pragma once

#include <stdexcept>
#include <vector>

#include "TwoGrid/linalg/dense/DenseMatrix.hpp"

// Small dense algebra through LAPACK, for double and Complex.
namespace TwoGrid::detail {

// LAPACK did not converge, or was about to be given a NaN or an infinity.
class DenseFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// OpenBLAS maps a buffer of 128 MB when it first needs one, and tries for ever if it cannot. This
// has it do so now, or throws std::bad_alloc. Later calls do nothing.
void reserveBlasBuffer();

template <class Scalar>
DenseMatrix<Scalar> operator*(const DenseMatrix<Scalar>& A, const DenseMatrix<Scalar>& B);

// The X of least norm that minimises ||B - A X||, treating what is singular to rounding as
// singular.
template <class Scalar>
DenseMatrix<Scalar> leastSquares(DenseMatrix<Scalar> A, const DenseMatrix<Scalar>& B);

// A unit vector orthogonal to the columns of A, which has more rows than columns.
template <class Scalar>
DenseMatrix<Scalar> leftNullVector(DenseMatrix<Scalar> A);

template <class Scalar>
struct HermitianEigenpairs {
  std::vector<double> values;  // ascending
  DenseMatrix<Scalar> vectors;
};

template <class Scalar>
HermitianEigenpairs<Scalar> hermitianEigenpairs(DenseMatrix<Scalar> A);

// A Q = Q T, with orthonormal Q.
template <class Scalar>
struct InvariantSubspace {
  DenseMatrix<Scalar> Q, T;
};

// The subspace of the `wanted` eigenvalues nearest zero. A real matrix's conjugate pair is never
// split: one more is taken if that stays within `most`, and otherwise one fewer.
template <class Scalar>
InvariantSubspace<Scalar> smallestInvariantSubspace(DenseMatrix<Scalar> A, int wanted, int most);

// A X = X D, nearest zero first. In real arithmetic a conjugate pair takes two columns of X, its
// real and imaginary parts, and a 2x2 block of D.
template <class Scalar>
struct Eigenpairs {
  std::vector<Complex> values;
  DenseMatrix<Scalar> X, D;

  // The columns that belong together, starting from column j.
  int width(int j) const { return !isComplex<Scalar> && values[j].imag() != 0 ? 2 : 1; }
};

template <class Scalar>
Eigenpairs<Scalar> eigenpairs(DenseMatrix<Scalar> A);

}  // namespace TwoGrid::detail
