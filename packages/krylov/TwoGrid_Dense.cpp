#include "TwoGrid_Dense.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "TwoGrid_Lapack.hpp"

namespace TwoGrid::detail {
namespace {

using namespace lapack;

// Enough for the blocked algorithms of every routine used here.
template <class Scalar>
struct Work {
  explicit Work(int order) : size(80 * (order + 2)), scalars(size), reals(size) {}
  int size;
  std::vector<Scalar> scalars;
  std::vector<double> reals;
  int info = 0;

  void check(const char* task) const {
    if (info != 0) throw DenseFailure(std::string("LAPACK failed in ") + task);
  }
};

template <class Scalar>
void requireFinite(const Matrix<Scalar>& A) {
  if (!A.finite()) throw DenseFailure("a projected matrix holds a NaN or an infinity");
}

std::vector<Complex> joined(const double* real, const double* imaginary, int count) {
  std::vector<Complex> values(count);
  for (int i = 0; i < count; ++i) values[i] = Complex(real[i], imaginary[i]);
  return values;
}

// Stable, so that the halves of a conjugate pair stay side by side.
std::vector<int> nearestZeroFirst(const std::vector<Complex>& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return magnitude(values[a]) < magnitude(values[b]); });
  return order;
}

// Overwrites A with its Schur form and returns the eigenvalues along its diagonal.
template <class Scalar>
std::vector<Complex> schur(Matrix<Scalar>& A, Matrix<Scalar>& Q) {
  const int n = A.rows();
  Work<Scalar> work(n);
  std::vector<Complex> values(n);
  int sorted = 0;
  if constexpr (isComplex<Scalar>) {
    zgees_("V", "N", nullptr, n, A.data(), n, sorted, values.data(), Q.data(), n,
           work.scalars.data(), work.size, work.reals.data(), nullptr, work.info, 1, 1);
  } else {
    double* parts = work.reals.data();
    dgees_("V", "N", nullptr, n, A.data(), n, sorted, parts, parts + n, Q.data(), n,
           work.scalars.data(), work.size, nullptr, work.info, 1, 1);
    values = joined(parts, parts + n, n);
  }
  work.check("a Schur decomposition");
  return values;
}

template <class Scalar>
void moveToFront(const std::vector<int>& selected, Matrix<Scalar>& T, Matrix<Scalar>& Q) {
  const int n = T.rows();
  Work<Scalar> work(n);
  int count = 0;
  double unused = 0;
  if constexpr (isComplex<Scalar>) {
    std::vector<Complex> values(n);
    ztrsen_("N", "V", selected.data(), n, T.data(), n, Q.data(), n, values.data(), count, unused,
            unused, work.scalars.data(), work.size, work.info, 1, 1);
  } else {
    int integerWork = 0;
    dtrsen_("N", "V", selected.data(), n, T.data(), n, Q.data(), n, work.reals.data(),
            work.reals.data() + n, count, unused, unused, work.scalars.data(), work.size,
            &integerWork, 1, work.info, 1, 1);
  }
  work.check("ordering a Schur form");
}

}  // namespace

template <class Scalar>
Matrix<Scalar> operator*(const Matrix<Scalar>& A, const Matrix<Scalar>& B) {
  Matrix<Scalar> C(A.rows(), B.columns());
  if (C.size() == 0 || A.columns() == 0) return C;
  const auto multiply = [&](auto gemm) {
    gemm("N", "N", C.rows(), C.columns(), A.columns(), Scalar(1), A.data(), A.rows(), B.data(),
         B.rows(), Scalar(0), C.data(), C.rows(), 1, 1);
  };
  if constexpr (isComplex<Scalar>) {
    multiply(zgemm_);
  } else {
    multiply(dgemm_);
  }
  return C;
}

template <class Scalar>
Matrix<Scalar> leastSquares(Matrix<Scalar> A, const Matrix<Scalar>& B) {
  const int m = A.rows();
  const int n = A.columns();
  if (A.size() == 0) return {n, B.columns()};
  requireFinite(A);
  Matrix<Scalar> X = B.resized(std::max(m, n), B.columns());
  Work<Scalar> work(std::max({m, n, B.columns()}));
  std::vector<int> pivots(n);
  const double singularBelow = 4 * epsilon;
  int rank = 0;
  if constexpr (isComplex<Scalar>) {
    zgelsy_(m, n, X.columns(), A.data(), m, X.data(), X.rows(), pivots.data(), singularBelow, rank,
            work.scalars.data(), work.size, work.reals.data(), work.info);
  } else {
    dgelsy_(m, n, X.columns(), A.data(), m, X.data(), X.rows(), pivots.data(), singularBelow, rank,
            work.scalars.data(), work.size, work.info);
  }
  work.check("a least-squares problem");
  return X.resized(n, B.columns());
}

template <class Scalar>
Matrix<Scalar> leftNullVector(Matrix<Scalar> A) {
  const int m = A.rows();
  const int n = A.columns();
  requireFinite(A);
  Work<Scalar> work(m);
  std::vector<Scalar> tau(m);
  Matrix<Scalar> q(m, 1);
  q(m - 1) = 1;
  const auto lastColumnOfQ = [&](auto factor, auto applyQ) {
    factor(m, n, A.data(), m, tau.data(), work.scalars.data(), work.size, work.info);
    applyQ("L", "N", m, 1, n, A.data(), m, tau.data(), q.data(), m, work.scalars.data(), work.info,
           1, 1);
  };
  if constexpr (isComplex<Scalar>) {
    lastColumnOfQ(zgeqrf_, zunm2r_);
  } else {
    lastColumnOfQ(dgeqrf_, dorm2r_);
  }
  work.check("a QR decomposition");
  return q;
}

template <class Scalar>
HermitianEigenpairs<Scalar> hermitianEigenpairs(Matrix<Scalar> A) {
  const int n = A.rows();
  if (n == 0) return {};
  requireFinite(A);
  Work<Scalar> work(n);
  std::vector<double> values(n);
  if constexpr (isComplex<Scalar>) {
    zheev_("V", "U", n, A.data(), n, values.data(), work.scalars.data(), work.size,
           work.reals.data(), work.info, 1, 1);
  } else {
    dsyev_("V", "U", n, A.data(), n, values.data(), work.scalars.data(), work.size, work.info, 1,
           1);
  }
  work.check("a Hermitian eigenproblem");
  return {values, A};
}

template <class Scalar>
InvariantSubspace<Scalar> smallestInvariantSubspace(Matrix<Scalar> A, int wanted, int most) {
  const int n = A.rows();
  if (wanted == 0) return {{n, 0}, {}};
  requireFinite(A);
  Matrix<Scalar> Q(n, n);
  const std::vector<Complex> values = schur(A, Q);
  const std::vector<int> order = nearestZeroFirst(values);
  int k = wanted;
  // LAPACK puts the half with the positive imaginary part first.
  if (!isComplex<Scalar> && values[order[k - 1]].imag() > 0) k += k < most ? 1 : -1;
  std::vector<int> selected(n);
  for (int i = 0; i < k; ++i) selected[order[i]] = 1;
  moveToFront(selected, A, Q);
  return {Q.columnRange(0, k), A.resized(k, k)};
}

template <class Scalar>
Eigenpairs<Scalar> eigenpairs(Matrix<Scalar> A) {
  const int n = A.rows();
  if (n == 0) return {};
  requireFinite(A);
  Work<Scalar> work(n);
  std::vector<Complex> values(n);
  Matrix<Scalar> X(n, n);
  if constexpr (isComplex<Scalar>) {
    zgeev_("N", "V", n, A.data(), n, values.data(), nullptr, 1, X.data(), n, work.scalars.data(),
           work.size, work.reals.data(), work.info, 1, 1);
  } else {
    double* parts = work.reals.data();
    dgeev_("N", "V", n, A.data(), n, parts, parts + n, nullptr, 1, X.data(), n, work.scalars.data(),
           work.size, work.info, 1, 1);
    values = joined(parts, parts + n, n);
  }
  work.check("an eigenproblem");

  Eigenpairs<Scalar> sorted{{}, {n, n}, {n, n}};
  for (const int from : nearestZeroFirst(values)) {
    const int j = static_cast<int>(sorted.values.size());
    const Complex value = values[from];
    sorted.values.push_back(value);
    sorted.X.setBlock(0, j, X.columnRange(from, 1));
    sorted.D(j, j) = fromParts<Scalar>(value.real(), value.imag());
    if (sorted.width(j) == 2) sorted.D(value.imag() > 0 ? j + 1 : j - 1, j) = -value.imag();
  }
  return sorted;
}

#define TWOGRID_INSTANTIATE_DENSE(S)                                            \
  template Matrix<S> operator*(const Matrix<S>&, const Matrix<S>&);             \
  template Matrix<S> leastSquares(Matrix<S>, const Matrix<S>&);                 \
  template Matrix<S> leftNullVector(Matrix<S>);                                 \
  template HermitianEigenpairs<S> hermitianEigenpairs(Matrix<S>);               \
  template InvariantSubspace<S> smallestInvariantSubspace(Matrix<S>, int, int); \
  template Eigenpairs<S> eigenpairs(Matrix<S>);

TWOGRID_INSTANTIATE_DENSE(double)
TWOGRID_INSTANTIATE_DENSE(Complex)

}  // namespace TwoGrid::detail
