#pragma once

#include <stdexcept>
#include <vector>

#include "TwoGrid_Matrix.hpp"

// Small dense algebra through LAPACK, for double and Complex.
namespace TwoGrid::detail {

// LAPACK did not converge, or was about to be given a NaN or an infinity.
class DenseFailure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

template <class Scalar>
Matrix<Scalar> operator*(const Matrix<Scalar>& A, const Matrix<Scalar>& B);

// The X of least norm that minimises ||B - A X||, treating what is singular to rounding as
// singular.
template <class Scalar>
Matrix<Scalar> leastSquares(Matrix<Scalar> A, const Matrix<Scalar>& B);

// A unit vector orthogonal to the columns of A, which has more rows than columns.
template <class Scalar>
Matrix<Scalar> leftNullVector(Matrix<Scalar> A);

template <class Scalar>
struct HermitianEigenpairs {
  std::vector<double> values;  // ascending
  Matrix<Scalar> vectors;
};

template <class Scalar>
HermitianEigenpairs<Scalar> hermitianEigenpairs(Matrix<Scalar> A);

// A Q = Q T, with orthonormal Q.
template <class Scalar>
struct InvariantSubspace {
  Matrix<Scalar> Q, T;
};

// The subspace of the `wanted` eigenvalues nearest zero. A real matrix's conjugate pair is never
// split: one more is taken if that stays within `most`, and otherwise one fewer.
template <class Scalar>
InvariantSubspace<Scalar> smallestInvariantSubspace(Matrix<Scalar> A, int wanted, int most);

// A X = X D, nearest zero first. In real arithmetic a conjugate pair takes two columns of X, its
// real and imaginary parts, and a 2x2 block of D.
template <class Scalar>
struct Eigenpairs {
  std::vector<Complex> values;
  Matrix<Scalar> X, D;

  // The columns that belong together, starting from column j.
  int width(int j) const { return !isComplex<Scalar> && values[j].imag() != 0 ? 2 : 1; }
};

template <class Scalar>
Eigenpairs<Scalar> eigenpairs(Matrix<Scalar> A);

}  // namespace TwoGrid::detail
